"""Dargie's predictor, with weights solved straight from the autocorrelation."""

import math

from fadecast.model.profile import LAGS, Profile
from fadecast.reference.ranges import clip, clip_db


class Mmse:
    """Eq. 6. With a one-slot difference as the slope, it is a regression on two readings."""

    def __init__(self, profile: Profile, reading_db: float) -> None:
        self.profile = profile
        self.last_db = reading_db
        self.slope_db = 0.0

    def update(self, mean_db: float, slots: int, reading_db: float) -> None:
        self.slope_db = (reading_db - self.last_db) / slots
        self.last_db = reading_db

    def weights(self, lag: int) -> tuple[float, float]:
        """On the last reading and on the one that the slope implies before it."""
        rho = self.profile.autocorrelation
        determinant = 1 - rho[1] ** 2
        return (
            (rho[lag] - rho[1] * rho[lag + 1]) / determinant,
            (rho[lag + 1] - rho[1] * rho[lag]) / determinant,
        )

    def predict(self, mean_db: float, slots: int) -> tuple[float, float]:
        rho, lag, long_run_db = (
            self.profile.autocorrelation,
            min(slots, LAGS),
            self.profile.sigma_db,
        )
        a, b = self.weights(lag)
        level_db = self.last_db - mean_db
        forecast_db = clip_db(mean_db + a * level_db + b * (level_db - self.slope_db))
        variance = 1 + a * a + b * b + 2 * (a * b * rho[1] - a * rho[lag] - b * rho[lag + 1])
        sigma_db = clip(long_run_db * math.sqrt(max(variance, 0)), 0.1, 255)
        left = max(0.5, abs(rho[LAGS]) ** (1 / LAGS)) ** (slots - lag)
        return (
            mean_db + left * (forecast_db - mean_db),
            long_run_db + left * (sigma_db - long_run_db),
        )


class Orthonormal(Mmse):
    """Eqs. 15 to 25, by Gram-Schmidt on the level r and the slope r'."""

    def weights(self, lag: int) -> tuple[float, float]:
        rho = self.profile.autocorrelation
        overlap = 1 - rho[1]  # E[r r'], while E[r' r'] is twice that
        rho22 = 1 / math.sqrt(2 * overlap - overlap**2)
        rho21 = -rho22 * overlap
        pi1 = rho[lag]
        pi2 = rho21 * rho[lag] + rho22 * (rho[lag] - rho[lag + 1])
        return pi1 + pi2 * (rho21 + rho22), -pi2 * rho22


class Taylor(Mmse):
    """Eq. 30."""

    def weights(self, lag: int) -> tuple[float, float]:
        return 1 + lag, -lag
