"""The two families of two-state transitions, and the autocorrelation that a model implies."""

import math

import numpy as np

from fadecast.model.profile import LAGS, Kalman1, Kalman2, Matrix
from fadecast.util.arrays import Floats

MAX_POLE = 0.9999
MIN_NOISE_SIGMA_DB = 0.1


def two_decays(first: float, second: float, angle: float) -> Matrix:
    """Two real poles, of which the second holds sin(angle)^2 of the variance."""
    cos, sin = math.cos(angle), math.sin(angle)
    cross = (first - second) * cos * sin
    return (
        (first * cos**2 + second * sin**2, cross),
        (cross, first * sin**2 + second * cos**2),
    )


def oscillation(first: float, second: float, angle: float) -> Matrix:
    """Turn by half of `angle`, shrink the two states by `first` and `second`, and turn again."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    cross = (first + second) * cos * sin
    return (
        (first * cos**2 - second * sin**2, -cross),
        (cross, second * cos**2 - first * sin**2),
    )


def as_two_states(model: Kalman1) -> Kalman2:
    transition = ((model.coefficient, 0.0), (0.0, model.coefficient))
    return Kalman2(transition, model.shadow_sigma_db, model.noise_sigma_db)


def model_autocorrelation(model: Kalman2, last_lag: int = LAGS + 1) -> Floats:
    """Of the readings, noise included, from lag 0. It is positive definite."""
    transition = np.array(model.transition)
    shadow = np.array(
        [np.linalg.matrix_power(transition, lag)[0, 0] for lag in range(last_lag + 1)]
    )
    share = model.shadow_sigma_db**2 / (model.shadow_sigma_db**2 + model.noise_sigma_db**2)
    return np.r_[1.0, share * shadow[1:]]
