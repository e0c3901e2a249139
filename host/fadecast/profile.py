"""A released import path. The code is in `fadecast.model.profile`."""

from fadecast.model.profile import (
    LAGS,
    MAX_SIGMA_DB,
    MAX_SLOT_MS,
    Kalman1,
    Kalman2,
    Profile,
    generic_profile,
)

__all__ = [
    "LAGS",
    "MAX_SIGMA_DB",
    "MAX_SLOT_MS",
    "Kalman1",
    "Kalman2",
    "Profile",
    "generic_profile",
]
