"""The default estimator, as docs/methods/forecasting.md states it."""

from itertools import pairwise

from fadecast.model.profile import Profile
from fadecast.model.weights import WARM_EXPERIENCE, warm_start
from fadecast.reference.ranges import clip, clip_db

_FLOOR_DB = 1 / 16
_MEMORIES = (1, 2, 8, 32)


class Auto:
    def __init__(self, profile: Profile | None, reading_db: float) -> None:
        self.averages_db = [reading_db] * len(_MEMORIES)
        self.count = 1
        self.sigma_per_error = 1.25
        self.weights = [0.25, 0.5, 0.75, 0.75]
        self.error_db = self.swing_db = self.spread_db = 2.0
        self.experience = 1
        if profile is not None:
            warm = warm_start(profile)
            self.weights = warm.weights.tolist()
            self.error_db, self.swing_db = warm.error_db, warm.swing_db
            self.spread_db, self.experience = warm.spread_db, WARM_EXPERIENCE

    def _look_ahead(self, mean_db: float, slots: int) -> tuple[list[float], float, float]:
        """The faded bands, the forecast and its mean absolute error."""
        gap = min(slots - 1, 2**19)
        reversion = clip(
            ((self.swing_db + _FLOOR_DB) / (self.spread_db + _FLOOR_DB)) ** 2, 1 / 16, 1
        )
        left = [1 / (1 + gap), *(half / (half + reversion * gap) for half in (4, 16, 64))]
        steps = pairwise([*self.averages_db, mean_db])
        bands = [kept * clip_db(a - b, 64) for kept, (a, b) in zip(left, steps, strict=True)]
        forecast_db = mean_db + sum(w * band for w, band in zip(self.weights, bands, strict=True))
        swing_db = max(self.error_db, self.swing_db)
        error_db = self.error_db + (swing_db - self.error_db) * gap / (2 + gap)
        return bands, forecast_db, error_db + max(0, self.spread_db - swing_db) * (1 - left[2])

    def predict(self, mean_db: float, slots: int) -> tuple[float, float]:
        _, forecast_db, error_db = self._look_ahead(mean_db, slots)
        return clip_db(forecast_db), self.sigma_per_error * error_db + _FLOOR_DB

    def update(self, mean_db: float, slots: int, reading_db: float) -> None:
        bands, forecast_db, expected_db = self._look_ahead(mean_db, slots)
        miss_db = clip_db(reading_db - clip_db(forecast_db), 64)
        sigmas = abs(miss_db) / (self.sigma_per_error * expected_db + _FLOOR_DB)
        outside = clip(0.5 + 4 * (sigmas - 1.645), 0, 1)
        self.sigma_per_error = clip(self.sigma_per_error + (10 * outside - 1) / 1024, 0.75, 1.75)

        self.count += 1
        self.experience = memory = min(self.experience + 1, 64)
        one_slot_db = abs(miss_db) * (self.error_db + _FLOOR_DB) / (expected_db + _FLOOR_DB)
        self.error_db += (one_slot_db - self.error_db) / min(memory, 16)
        self.swing_db += (min(abs(reading_db - self.averages_db[-1]), 64) - self.swing_db) / memory
        self.spread_db += (min(abs(reading_db - mean_db), 64) - self.spread_db) / memory

        usual_db = expected_db + abs(miss_db) / 16
        energy = sum(band**2 for band in bands) + 2 * usual_db**2 + _FLOOR_DB
        for i, band in enumerate(bands):
            self.weights[i] = clip(self.weights[i] + miss_db * band / energy / 16, -4, 4)
        for i, memory in enumerate(min(n, self.count) for n in _MEMORIES):
            kept = (memory - 1) / (memory + (slots - 1) / 2)
            self.averages_db[i] = reading_db + kept * (self.averages_db[i] - reading_db)
