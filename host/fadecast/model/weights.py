"""The coefficients that follow from a profile, in floating point.

Correlations are relative to the variance. r is a reading less the mean, and r' = r(t) - r(t - 1).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fadecast.model.profile import LAGS, Profile
from fadecast.util.arrays import Floats

SIGMA_RANGE_DB = (0.1, 255.0)
AVERAGE_MEMORIES = (1, 2, 8, 32, 256)  # the running averages whose differences `auto` weighs
WARM_EXPERIENCE = 8  # how many readings a warm start counts for


@dataclass(frozen=True, eq=False)
class DargieWeights:
    """Row n - 1 of each table is for a lag of n slots."""

    mmse: Floats  # on r and r'
    orthonormal: Floats  # on p1 = r and p2
    basis: Floats  # p2 from r and r'
    mmse_sigma_db: Floats
    taylor_sigma_db: Floats
    decay: float  # what each slot past the tables leaves


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What `auto` would learn on a link that follows the profile. Distances are mean absolute."""

    weights: Floats
    error_db: float
    swing_db: float
    spread_db: float


def _error_sigma_db(weights: Floats, gram: Floats, cross: Floats, sigma_db: float) -> Floats:
    variance = 1 - 2 * (weights * cross).sum(axis=1) + (weights @ gram * weights).sum(axis=1)
    return np.clip(sigma_db * np.sqrt(np.maximum(variance, 0)), *SIGMA_RANGE_DB)


def dargie_weights(profile: Profile) -> DargieWeights:
    rho = np.array(profile.autocorrelation, dtype=float)
    lags = np.arange(1, LAGS + 1)
    level_slope = 1 - rho[1]  # E[r r'], which a sampled slope does not make zero
    gram = np.array([[1, level_slope], [level_slope, 2 * level_slope]])
    cross = np.column_stack([rho[lags], rho[lags] - rho[lags + 1]])

    mmse = np.linalg.solve(gram, cross.T).T
    basis = np.array([-level_slope, 1]) / np.sqrt(2 * level_slope - level_slope**2)
    taylor = np.array([(1, lag) for lag in lags], dtype=np.float64)
    return DargieWeights(
        mmse=mmse,
        orthonormal=np.column_stack([cross[:, 0], cross @ basis]),
        basis=basis,
        mmse_sigma_db=_error_sigma_db(mmse, gram, cross, profile.sigma_db),
        taylor_sigma_db=_error_sigma_db(taylor, gram, cross, profile.sigma_db),
        decay=max(0.5, float(abs(rho[LAGS])) ** (1 / LAGS)),
    )


@lru_cache(maxsize=64)
def warm_start(profile: Profile) -> WarmStart:
    """The Wiener solution for `auto`'s bands under the second-order model."""
    model, taps = profile.kalman2, 2048
    covariance, state = np.empty(taps), np.array([model.shadow_sigma_db**2, 0.0])
    transition = np.array(model.transition, dtype=float)
    for lag in range(taps):
        covariance[lag], state = state[0], transition @ state
    covariance[0] += model.noise_sigma_db**2
    two_sided = np.concatenate([covariance[:0:-1], covariance])

    def expect(first: Floats, second: Floats) -> float:
        """E[xy] for two filters over the next reading and those before it."""
        return float(np.correlate(first, second, "full") @ two_sided)

    def mean_distance(taps_: Floats) -> float:
        return min(63.0, float(np.sqrt(2 / np.pi * expect(taps_, taps_))))

    following = np.eye(1, taps)[0]
    averages = np.array([np.r_[0, (1 - 1 / n) ** np.arange(taps - 1)] for n in AVERAGE_MEMORIES])
    averages /= averages.sum(axis=1, keepdims=True)
    bands, target = -np.diff(averages, axis=0), following - averages[-1]
    gram = np.array([[expect(a, b) for b in bands] for a in bands])
    ridge = 1e-3 * np.diag(np.diag(gram))
    weights = np.linalg.solve(gram + ridge, [expect(band, target) for band in bands])
    weights = np.clip(weights, -3.9, 3.9)
    weights.flags.writeable = False  # every caller gets this same array
    return WarmStart(
        weights=weights,
        error_db=mean_distance(target - weights @ bands),
        swing_db=mean_distance(following - averages[-2]),
        spread_db=mean_distance(target),
    )
