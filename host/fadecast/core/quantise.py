"""Rounds a profile's coefficients to the fields of fc_profile_t."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadecast.core.native import ffi, lib
from fadecast.errors import InputError, require_type
from fadecast.model.profile import Kalman1, Kalman2, Profile
from fadecast.model.weights import WARM_EXPERIENCE, dargie_weights, warm_start
from fadecast.util.arrays import Floats, Ints

_REFIT = "Fit the profile again with `fadecast fit`, on a longer trace if there is one"


@dataclass(frozen=True, eq=False)
class Field:
    """One member of `fc_profile_t`: its exact values, and the integers that stand for them."""

    name: str  # the member of fc_profile_t, such as "kalman1.noise_q30"
    exact: Floats
    stored: Ints
    fraction_bits: int

    @property
    def worst_error(self) -> float:
        """The largest rounding error, in the field's own unit."""
        return float(np.max(np.abs(self.stored / 2**self.fraction_bits - self.exact)))


def _field(name: str, value: ArrayLike, fraction_bits: int, limit: float) -> Field:
    exact = np.asarray(value, dtype=float)
    scaled = np.rint(exact * 2**fraction_bits)
    misfits = exact[~(np.abs(scaled) < limit * 2**fraction_bits)]
    if misfits.size:
        cause = f"{name} would hold {misfits[0]:.6g}, but only values within ±{limit:g} fit"
        raise InputError(cause, _REFIT)
    return Field(name, exact, scaled.astype(np.int64), fraction_bits)


def _kalman_spreads(name: str, model: Kalman1 | Kalman2) -> list[Field]:
    sigma_db = math.hypot(model.shadow_sigma_db, model.noise_sigma_db)
    return [
        _field(f"{name}.noise_q30", (model.noise_sigma_db / sigma_db) ** 2, 30, 2),
        _field(f"{name}.sigma_db", sigma_db, 7, 256),
    ]


def quantise(profile: Profile) -> list[Field]:
    """Every field, in the struct's order. A value that does not fit raises InputError."""
    require_type("profile", profile, Profile)
    dargie, warm = dargie_weights(profile), warm_start(profile)
    return [
        _field("slot_ms", profile.slot_ms, 0, 2**31),
        _field("dargie.mmse_q24", dargie.mmse, 24, 128),
        _field("dargie.orthonormal_q24", dargie.orthonormal, 24, 128),
        _field("dargie.basis_q24", dargie.basis, 24, 128),
        _field("dargie.decay_q30", dargie.decay, 30, 1),
        _field("dargie.mmse_sigma_db", dargie.mmse_sigma_db, 7, 256),
        _field("dargie.taylor_sigma_db", dargie.taylor_sigma_db, 7, 256),
        _field("dargie.long_run_sigma_db", profile.sigma_db, 7, 256),
        _field("kalman1.coefficient_q30", profile.kalman1.coefficient, 30, 1),
        *_kalman_spreads("kalman1", profile.kalman1),
        _field("kalman2.transition_q30", profile.kalman2.transition, 30, 1),
        *_kalman_spreads("kalman2", profile.kalman2),
        _field("warm_start.weight_q13", warm.weights, 13, 4),
        _field("warm_start.error_q10", warm.error_db, 10, 64),
        _field("warm_start.swing_q10", warm.swing_db, 10, 64),
        _field("warm_start.spread_q10", warm.spread_db, 10, 64),
        _field("warm_start.experience", WARM_EXPERIENCE, 0, 65),
    ]


def native_profile(profile: Profile) -> Any:
    """A new `fc_profile_t *` that has passed the node's own check."""
    native = ffi.new("fc_profile_t *", {"version": lib.FC_PROFILE_VERSION})
    for field in quantise(profile):
        *parents, member = field.name.split(".")
        setattr(reduce(getattr, parents, native), member, field.stored.tolist())
    if lib.fc_profile_check(native) != lib.FC_OK:
        raise InputError("A node would refuse this profile once it is rounded", _REFIT)
    return native


def profile_bytes(profile: Profile) -> bytes:
    """The profile as a node stores it, and as it is sent to one."""
    return bytes(ffi.buffer(native_profile(profile)))
