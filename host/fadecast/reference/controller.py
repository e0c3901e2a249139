"""The controller's margin over the default estimator, as docs/methods/power-control.md states it.

It is told which forecast and power were used, so each stage is compared on the same input, and a
level chosen by a hair does not set it on another path.
"""

import math
from dataclasses import dataclass

from fadecast.model.profile import Profile
from fadecast.reference.forecaster import Forecaster
from fadecast.reference.ranges import clip, clip_db

_STEP_DB = 0.25
_REVIEW_EVERY = 16


@dataclass(frozen=True)
class Settings:
    profile: Profile | None
    delivery: float
    threshold_dbm: float
    keep_above_threshold: bool
    lowest_dbm: int
    slot_ms: int


class Controller:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.miss_rate = 1 - settings.delivery
        self.forecaster = Forecaster("auto", settings.profile)
        self.slot_ms = settings.slot_ms
        self.first_dbm = 0  # the power of the first attempt since the last ACK
        self.age_ms = self.acks = self.losses = self.clean_acks = 0
        self.gain_db = self.sigma_db = math.nan
        self.boost_db = self.tail_db = self.offset_db = self.loss_rate = 0.0
        self.stubborn = 0.1
        self.lowest_heard_db = 6.0

    @property
    def _slots(self) -> int:
        return max(1, math.floor(self.age_ms / self.slot_ms + 0.5))

    @property
    def _fade_odds(self) -> float:
        return clip(1 - 6 * self.loss_rate - 2.25 * self.stubborn, 0, 1)

    def forecast(self, elapsed_ms: int) -> tuple[float, float]:
        """The path gain to expect and its sigma; NaN before the first ACK."""
        self.age_ms = min(self.age_ms + elapsed_ms, 2**32 - 1)
        return self.forecaster.predict(self._slots)

    def margin_db(self, gain_db: float, sigma_db: float) -> float:
        self.gain_db, self.sigma_db = gain_db, sigma_db
        caution = math.log(0.5 / self.miss_rate, 50)
        margin_db = caution * (1.25 * self.sigma_db + min(self.tail_db, 6))
        margin_db += 3 / 16 * clip_db(self.gain_db - self.forecaster.mean_db, 16)
        return clip_db(margin_db + self.offset_db + self.boost_db)

    def sent(self, power_dbm: int) -> None:
        if not self.losses:
            self.first_dbm = power_dbm

    def lost(self) -> None:
        odds = self._fade_odds if self.losses < 5 else 1
        step_db = self.losses * (0.375 + 6 * odds) if self.losses else 2.5 + 3 * odds
        self.boost_db = min(self.boost_db + step_db, 64)
        self.losses += 1

    def acked(self, gain_db: float) -> None:
        if self.acks:
            self._learn(gain_db)
        else:
            self.boost_db = 8
        self.forecaster.update(self._slots, gain_db)
        self.acks += 1
        self.age_ms = self.losses = 0

    def _learn(self, gain_db: float) -> None:
        heard_db = self.first_dbm + gain_db - self.settings.threshold_dbm
        deficit_db = self.lowest_heard_db - heard_db
        missed = self.losses > 0
        if not missed:
            missed = self.settings.keep_above_threshold and heard_db < 0
            self.lowest_heard_db = min(self.lowest_heard_db, 0 if missed else heard_db)

        excess_db = clip(self.gain_db - gain_db - self.sigma_db, 0, 64)
        sample_db = 32 * excess_db * min(1, excess_db / (self.sigma_db + 3))
        self.tail_db = min(16, self.tail_db + (sample_db - self.tail_db) / min(self.acks + 4, 96))

        self.boost_db *= 7 / 8
        self.clean_acks += 1
        if missed or self.clean_acks % _REVIEW_EVERY == 0:
            self._review(deficit_db, missed)

        if not missed:
            seen_ms = clip(self.age_ms, self.settings.slot_ms, 3_600_000)
            shorter, longer = self.slot_ms - self.slot_ms // 4, self.slot_ms * 9 // 8 + 1
            self.slot_ms = int(clip(seen_ms, shorter, longer))

    def _review(self, deficit_db: float, missed: bool) -> None:
        acks = (self.clean_acks - 1) % _REVIEW_EVERY + 1
        belief = clip(16 * self.stubborn - 0.5, 0, 1)
        collisions = belief * min(2 * self.loss_rate, 1.25 * self.stubborn, 1)
        if self.first_dbm > self.settings.lowest_dbm:
            pace = 0.5 + clip(self.clean_acks * self.miss_rate - 2, 0, 4)
            self.offset_db -= acks * _STEP_DB * self.miss_rate * pace * max(0, 1 - 32 * collisions)
        self.offset_db -= clip_db(self.offset_db, acks * _STEP_DB * collisions)

        if missed:
            faded = clip(deficit_db / 2, 0, 1)
            repeats = clip(self.losses - 1, 0, 3)
            room_db = self.lowest_heard_db + 3 + self.sigma_db - self.offset_db
            rise_db = clip(room_db, 0, _STEP_DB)
            doubt = clip(16 * (self.loss_rate - collisions - self.miss_rate) - 1, 0, 1)
            self.lowest_heard_db += doubt * (_STEP_DB - rise_db)
            self.offset_db += rise_db + 0.75 * faded * repeats
            self.boost_db = clip(deficit_db, 3.5 * self._fade_odds, 64)
            self.stubborn += ((1 - faded if repeats else 0) - self.stubborn) / 16
            self.clean_acks = 0
        self.loss_rate += (missed - acks * self.loss_rate) / 96
        self.offset_db = clip_db(self.offset_db, 12)
