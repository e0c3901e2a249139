"""A profile as tables, for the terminal and the report."""

import math
from collections.abc import Iterable

import numpy as np

from fadecast.fit.models import as_two_states
from fadecast.model.profile import Kalman2, Profile
from fadecast.model.weights import dargie_weights
from fadecast.util.text import Table


def model_table(profile: Profile) -> Table:
    models = {"kalman1": as_two_states(profile.kalman1), "kalman2": profile.kalman2}
    rows = [
        (
            name,
            _dynamics(model, profile.slot_ms / 1000),
            f"{model.shadow_sigma_db:.2f}",
            f"{model.noise_sigma_db:.2f}",
        )
        for name, model in models.items()
    ]
    title = f"Samples {profile.slot_ms} ms apart; readings spread by {profile.sigma_db:.2f} dB"
    return Table(title, ("model", "shadowing", "shadow dB", "noise dB"), rows, 2)


def weight_table(profile: Profile, lags: Iterable[int]) -> Table:
    weights = dargie_weights(profile)
    rows = [
        (
            str(lag),
            *(f"{value:z.3f}" for value in (profile.autocorrelation[lag], *weights.mmse[lag - 1])),
            f"{weights.mmse_sigma_db[lag - 1]:.2f}",
        )
        for lag in lags
    ]
    header = ("lag", "correlation", "on level", "on slope", "expected RMSE dB")
    return Table("MMSE weights", header, rows)


def _dynamics(model: Kalman2, slot_s: float) -> str:
    if model.shadow_sigma_db < 0.05:
        return "none to speak of"
    poles = sorted(np.linalg.eigvals(model.transition).astype(complex), key=abs, reverse=True)
    decays = [_seconds(-slot_s / math.log(abs(pole)) if pole else 0) for pole in poles]  # to 1/e
    if poles[0].imag:
        period = _seconds(2 * math.pi * slot_s / abs(np.angle(poles[0])))
        return f"swings every {period}, decays in {decays[0]}"
    return "decays in " + " and ".join(dict.fromkeys(decays))


def _seconds(time_s: float) -> str:
    return f"{time_s:.0f} s" if time_s >= 100 else f"{time_s:.3g} s"
