"""A profile without measurements, from Gudmundson's exponentially correlated shadowing."""

import math

from fadecast.errors import require_range, require_whole
from fadecast.fit.models import (
    MAX_POLE,
    MIN_NOISE_SIGMA_DB,
    model_autocorrelation,
    two_decays,
)
from fadecast.model.profile import MAX_SLOT_MS, Kalman1, Kalman2, Profile

RAYLEIGH_SIGMA_DB = 10 / math.log(10) * math.pi / math.sqrt(6)
_MAX_SIGMA_DB = 45.0  # both spreads together stay within a profile's limit


def profile_from_motion(
    speed_m_s: float,
    correlation_distance_m: float,
    shadow_sigma_db: float,
    multipath_sigma_db: float,
    slot_ms: int,
    *,
    second_distance_m: float | None = None,
) -> Profile:
    """Shadowing falls to 1/e of its correlation over `correlation_distance_m`; multipath is white.

    With `second_distance_m`, half of the shadow variance decorrelates over that distance instead,
    in every method but kalman1.
    """
    require_range("The speed in m/s", speed_m_s, 0, 1000)
    require_range("The shadow spread in dB", shadow_sigma_db, 0, _MAX_SIGMA_DB)
    require_range("The multipath spread in dB", multipath_sigma_db, 0, _MAX_SIGMA_DB)
    slot_ms = require_whole("The sample interval in ms", slot_ms, 1, MAX_SLOT_MS)

    def pole(distance_m: float) -> float:
        require_range("The correlation distance in m", distance_m, 0.001, 1e6)
        return min(math.exp(-speed_m_s * slot_ms / 1000 / distance_m), MAX_POLE)

    first = pole(correlation_distance_m)
    transition = two_decays(first, first, 0)
    distances = f"{correlation_distance_m:g} m"
    if second_distance_m is not None:
        transition = two_decays(first, pole(second_distance_m), math.pi / 4)
        distances += f" and {second_distance_m:g} m"
    spreads_db = float(shadow_sigma_db), max(float(multipath_sigma_db), MIN_NOISE_SIGMA_DB)
    kalman2 = Kalman2(transition, *spreads_db)
    return Profile(
        slot_ms=slot_ms,
        sigma_db=math.hypot(*spreads_db),
        autocorrelation=tuple(model_autocorrelation(kalman2).tolist()),
        kalman1=Kalman1(first, *spreads_db),
        kalman2=kalman2,
        source=f"motion at {speed_m_s:g} m/s through shadowing correlated over {distances}",
    )
