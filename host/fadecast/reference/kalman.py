"""Kapetanovic's Kalman filters in the textbook form, with covariances in dB squared."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from fadecast.model.profile import Kalman1, Kalman2, Matrix, Profile
from fadecast.reference.ranges import clip_db
from fadecast.util.arrays import Floats

_STATE_LIMIT_DB = 1024.0


class Filter(ABC):
    model: Kalman1 | Kalman2

    @abstractmethod
    def local_mean(self, mean_db: float, slots: int) -> tuple[float, float]:
        """The level without the multipath, and its error, 0 or more slots after a reading."""

    def predict(self, mean_db: float, slots: int) -> tuple[float, float]:
        level_db, sigma_db = self.local_mean(mean_db, slots)
        return level_db, math.hypot(sigma_db, self.model.noise_sigma_db)


class FirstOrder(Filter):
    model: Kalman1

    def __init__(self, profile: Profile, reading_db: float) -> None:
        self.model = profile.kalman1
        self.level_db = reading_db
        self.variance = self.model.shadow_sigma_db**2
        self.update(reading_db, 1, reading_db)

    def _coast(self, mean_db: float, slots: int) -> tuple[float, float]:
        a = self.model.coefficient**slots
        return (
            clip_db(mean_db + a * (self.level_db - mean_db), _STATE_LIMIT_DB),
            a * a * self.variance + (1 - a * a) * self.model.shadow_sigma_db**2,
        )

    def update(self, mean_db: float, slots: int, reading_db: float) -> None:
        level_db, variance = self._coast(mean_db, slots)
        gain = variance / (variance + self.model.noise_sigma_db**2)
        self.level_db = level_db + gain * (reading_db - level_db)
        self.variance = (1 - gain) * variance

    def local_mean(self, mean_db: float, slots: int) -> tuple[float, float]:
        level_db, variance = self._coast(mean_db, slots)
        return clip_db(level_db), math.sqrt(variance)


@lru_cache(maxsize=256)
def _steps(transition: Matrix, shadow_sigma_db: float, slots: int) -> tuple[Floats, Floats]:
    """The transition and the process noise over several slots."""
    step = np.linalg.matrix_power(np.array(transition, dtype=float), slots)
    return step, shadow_sigma_db**2 * (np.eye(2) - step @ step.T)


class SecondOrder(Filter):
    model: Kalman2

    def __init__(self, profile: Profile, reading_db: float) -> None:
        self.model = profile.kalman2
        self.state = np.array([reading_db, 0.0])
        self.covariance = self.model.shadow_sigma_db**2 * np.eye(2)
        self.update(reading_db, 1, reading_db)

    def _coast(self, mean_db: float, slots: int) -> tuple[Floats, Floats]:
        step, noise = _steps(self.model.transition, self.model.shadow_sigma_db, slots)
        rest = np.array([mean_db, 0.0])
        return _limited(rest + step @ (self.state - rest)), step @ self.covariance @ step.T + noise

    def update(self, mean_db: float, slots: int, reading_db: float) -> None:
        state, covariance = self._coast(mean_db, slots)
        gain = covariance[0] / (covariance[0, 0] + self.model.noise_sigma_db**2)
        self.state = _limited(state + gain * (reading_db - state[0]))
        self.covariance = covariance - gain[:, None] * covariance[0]

    def local_mean(self, mean_db: float, slots: int) -> tuple[float, float]:
        state, covariance = self._coast(mean_db, slots)
        return clip_db(state[0]), math.sqrt(covariance[0, 0])


def _limited(state: Floats) -> Floats:
    return np.array([clip_db(value, _STATE_LIMIT_DB) for value in state.tolist()])
