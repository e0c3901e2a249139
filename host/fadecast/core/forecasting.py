"""Forecasts for a whole trace, in one call into C."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadecast.core.methods import KALMAN, ProfileLike, native_method, native_tables
from fadecast.core.native import ffi, lib
from fadecast.core.units import as_channels, as_readings
from fadecast.errors import InputError, require_whole
from fadecast.util.arrays import Floats

MAX_LAG = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Forecast:
    """Entry t is for sample t + lag, from samples 0 to t. Both are NaN before the first reading."""

    mean_dbm: Floats
    sigma_db: Floats  # mean_dbm ± 1.645 sigma_db holds about 90 % of the readings


def forecast(
    rssi_dbm: ArrayLike,
    lag: int = 1,
    method: str = "auto",
    profile: ProfileLike = None,
    channel: ArrayLike | None = None,
) -> Forecast:
    """Forecast `lag` samples ahead of every sample. `rssi_dbm` has one value a sample, NaN if lost.

    `auto` and `periodic` need no profile. The other methods use a generic one if given none.

    With `kalman1` or `kalman2`, a lag of 0 gives the filtered local mean: the power without the
    multipath. Sigma is then the error of that estimate, not the spread of a reading.

    If the link hops, `channel` has each sample's, 0 to 255 or NaN. Forecasts are then for the
    channel of sample t + lag.
    """
    return forecast_with_tables(rssi_dbm, lag, method, native_tables(method, profile), channel)


def forecast_with_tables(
    rssi_dbm: ArrayLike, lag: int, method: str, tables: Any, channel: ArrayLike | None = None
) -> Forecast:
    """As `forecast`, from an `fc_profile_t *` that has passed fc_profile_check."""
    readings = as_readings(rssi_dbm)
    estimator, lag = native_method(method), require_whole("lag", lag, 0, MAX_LAG)
    if lag == 0 and method not in KALMAN:
        raise InputError(
            f"lag is 0, which asks for the local mean, and {method} estimates none",
            f"Use the method {' or '.join(KALMAN)}, or a lag of at least 1",
        )
    result = Forecast(np.empty_like(readings), np.empty_like(readings))
    lib.fc_batch_forecast(
        estimator,
        tables,
        lag,
        ffi.from_buffer("double[]", readings),
        ffi.NULL
        if channel is None
        else ffi.from_buffer("double[]", as_channels(channel, len(readings))),
        len(readings),
        ffi.from_buffer("double[]", result.mean_dbm),
        ffi.from_buffer("double[]", result.sigma_db),
    )
    return result
