"""`auto`, corrected by an autoregression on the last 32 slots, as the manual states it."""

import math

import numpy as np

from fadecast.model.profile import Profile
from fadecast.reference.auto import Auto
from fadecast.reference.ranges import clip, clip_db

SLOTS = 32
_LIMIT_DB = 32.0


class Periodic:
    def __init__(self, profile: Profile | None, reading_db: float) -> None:
        self.auto = Auto(profile, reading_db)
        self.level_db = reading_db
        self.past_db = np.zeros(SLOTS)  # about the level, newest first
        self.weights = np.r_[0.625, np.zeros(SLOTS - 1)]
        self.error_db = self.agreement = self.dissent = 0.0

    def _remember(self, newest_db: float) -> None:
        self.past_db = np.concatenate([[newest_db], self.past_db[:-1]])
        self.level_db = clip_db(self.level_db + newest_db / min(self.auto.count + 1, 64))

    def _run_ahead(self, slots: int) -> list[float]:
        """Each of the next slots, about the level."""
        line_db = np.concatenate([np.empty(slots), self.past_db])
        for i in reversed(range(slots)):
            line_db[i] = clip_db(self.weights @ line_db[i + 1 : i + 1 + SLOTS], _LIMIT_DB)
        return [float(value) for value in reversed(line_db[:slots])]

    def _error_growth(self, slots: int) -> float:
        response, variance = [1.0], 1.0  # newest first
        for age in range(1, slots):
            response.insert(0, clip(self.weights[:age] @ response, -8, 8))
            variance += clip(response[0] + sum(response[1:]) / 16, -8, 8) ** 2
        return math.sqrt(variance)

    def predict(self, mean_db: float, slots: int) -> tuple[float, float]:
        plain_db, plain_sigma_db = self.auto.predict(mean_db, slots)
        trust = clip(2 * self.agreement / (self.dissent + 1 / 256) - 1 / 3, 0, 1)
        if slots > SLOTS or trust == 0:
            return plain_db, plain_sigma_db
        filtered_db = self.level_db + self._run_ahead(slots)[-1]
        error_db = self.error_db * self._error_growth(slots)
        sigma_db = self.auto.sigma_per_error * error_db + 1 / 16
        return (
            clip_db(plain_db + trust * clip_db(filtered_db - plain_db, _LIMIT_DB)),
            plain_sigma_db + trust * clip_db(sigma_db - plain_sigma_db, _LIMIT_DB),
        )

    def update(self, mean_db: float, slots: int, reading_db: float) -> None:
        if slots > SLOTS:
            self.past_db = np.zeros(SLOTS)
        else:
            *unheard_db, expected_db = self._run_ahead(slots)
            for stand_in_db in unheard_db:
                self._remember(stand_in_db)
            self._learn(mean_db, slots, reading_db, clip_db(self.level_db + expected_db))
        self._remember(clip_db(reading_db - self.level_db, _LIMIT_DB))
        self.auto.update(mean_db, slots, reading_db)

    def _learn(self, mean_db: float, slots: int, reading_db: float, filtered_db: float) -> None:
        plain_db, sigma_db = self.auto.predict(mean_db, slots)
        unit_db = sigma_db + (abs(reading_db - plain_db) + abs(filtered_db - plain_db)) / 4
        miss, dissent = (reading_db - plain_db) / unit_db, (filtered_db - plain_db) / unit_db
        self.agreement += (dissent * miss - self.agreement) / 256
        self.dissent += (dissent**2 - self.dissent) / 256

        count, error_db = self.auto.count, clip_db(reading_db - filtered_db, _LIMIT_DB)
        one_slot_db = abs(error_db) / self._error_growth(slots)
        self.error_db += (one_slot_db - self.error_db) / min(count, 32)

        sigma_db = min(sigma_db, _LIMIT_DB)
        step = 1 / 32 + max(0, 1 - count / 256) / 8
        energy = float(self.past_db @ self.past_db) + 8 * (error_db**2 + sigma_db**2) + 4
        self.weights += step * error_db / energy * self.past_db
        slope_db = float(self.past_db[0] - self.past_db[1])
        energy = slope_db**2 + error_db**2 + 4 * sigma_db**2
        change = step / 4 * error_db * slope_db / energy
        self.weights[:2] += change, -change
        self.weights = self.weights.clip(-2, 2)
