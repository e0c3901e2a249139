"""Estimates where the transmitter is, from the path loss alone."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from fadecast.maps.samples import Samples
from fadecast.util.arrays import Floats

_MIN_POSITIONS, _MAX_POSITIONS = 12, 2000
_EXPONENTS = (1.0, 6.0)
_MARGIN = 0.25  # of the survey's width: how far outside it the search goes
_MIN_EXPLAINED = 0.3  # of the variance, beyond what three free parameters explain by chance


def blur_m(samples: Samples) -> float:
    """How close to an estimated transmitter distances stop meaning anything."""
    return samples.spread_m / 30


def locate(samples: Samples) -> tuple[float, float] | None:
    """The position whose path loss line fits best, or None if the survey does not show one."""
    if len(samples) < _MIN_POSITIONS or samples.on_one_line:  # a line has a mirror image
        return None
    some = samples.shuffled(_MAX_POSITIONS)
    power = some.rssi_dbm - some.rssi_dbm.mean()
    near_m = blur_m(samples)

    def squared_error(candidates_m: Floats) -> Floats:
        loss = -10 * np.log10(np.maximum(cdist(candidates_m, some.xy_m), near_m))
        loss -= loss.mean(axis=1, keepdims=True)
        exponent = np.clip(loss @ power / (np.sum(loss**2, axis=1) + 1e-12), *_EXPONENTS)
        return np.mean((power - exponent[:, None] * loss) ** 2, axis=1)

    margin_m = _MARGIN * np.ptp(some.xy_m, axis=0).max()
    low, high = some.xy_m.min(axis=0) - margin_m, some.xy_m.max(axis=0) + margin_m
    lattice = np.stack(np.meshgrid(*np.linspace(low, high, 25).T), axis=-1).reshape(-1, 2)
    candidates = np.concatenate([lattice, some.xy_m[np.argsort(-power)[:25]]])
    start = candidates[squared_error(candidates).argmin()]
    found = minimize(
        lambda step: squared_error(start[None] + step * near_m)[0],
        np.zeros(2),
        method="Nelder-Mead",
        options={"initial_simplex": [[0, 0], [1, 0], [0, 1]], "xatol": 0.01, "maxiter": 200},
    )
    position = start + found.x * near_m
    unexplained = found.fun * (len(some) - 1) / (len(some) - 4)
    inside = np.all((low < position) & (position < high))
    if not inside or unexplained >= (1 - _MIN_EXPLAINED) * power.var():
        return None
    return float(position[0]), float(position[1])
