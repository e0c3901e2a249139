"""The controller's margin over the default estimator, as shared/fc_link.c describes it.

It is told which forecast and power were used, so each stage is compared on the same input, and a
level chosen by a hair does not set it on another path.
"""

import math
from dataclasses import dataclass

from fadecast.model.profile import Profile
from fadecast.reference.channel import Channel
from fadecast.reference.forecaster import Forecaster
from fadecast.reference.ranges import clip, clip_db

# The C's constants, in dB and plain ratios. Their reasons are given there.
SIGMAS = 1.16
TAIL_WEIGHT = 24
TAIL_KNEE = 1.8
TAIL_MEMORY = 77
MAX_TAIL = 3.5
TILT = 0.238
RETRY_BOOST = 2.4
SURPRISE_BOOST = 0.234
USUAL_SURPRISE = 4.0
CLIMB = 1.6
FADE_BOOST = 0.289
DROP = 6.0
LASTING_BOOST = 4.0
BOOST_MEMORY = 37
START_CREDIT = 0.55
OFFSET_STEP = 0.297
BURST_STEP = 0.047
RELAX_AFTER = 3.9
RELAX_STEP = 0.75
POOR_RECEIVER = 2.3
OVER_WEAKEST = 2.4
CEILING_SIGMAS = 0.055
LIFT = 0.5
LIFT_ODDS = 6.0
BURST_MEMORY = 46

_PROBE_EVERY = 6
_MAX_OFFSET_DB = 16


@dataclass(frozen=True)
class Settings:
    profile: Profile | None
    delivery: float
    threshold_dbm: float
    keep_above_threshold: bool
    lowest_dbm: int
    highest_dbm: int
    slot_ms: int


class Controller:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.miss_rate = 1 - settings.delivery
        self.caution = math.log(0.5 / self.miss_rate, 50)
        self.forecaster = Forecaster("auto", settings.profile)
        self.channel: Channel | None = None  # of the latest attempt
        self.slot_ms = settings.slot_ms
        self.age_ms = self.longest_gap_ms = self.losses = self.clean_acks = 0
        self.first_dbm = 0  # the power of the first attempt since the last ACK
        self.shared_db = self.gain_db = self.sigma_db = math.nan
        self.boost_db = self.tail_db = self.lift_db = 0.0
        self.offset_db = -START_CREDIT
        self.weakest_db = 6.0
        self.burst_rate = 0.02

    @property
    def _slots(self) -> int:
        return math.floor(self.age_ms / self.slot_ms + 0.5)

    @property
    def _surprise(self) -> float:
        return min(-math.log2(self.burst_rate or 1e-9), 8)

    @property
    def _silent(self) -> bool:
        return self.age_ms >= max(300_000, 8 * self.longest_gap_ms)

    @property
    def needs_full_power(self) -> bool:
        return not self.forecaster.count or self._silent or (self.losses + 1) % _PROBE_EVERY == 0

    def forecast(self, elapsed_ms: int, channel: Channel | None = None) -> tuple[float, float]:
        """The path gain to expect and its sigma; NaN before the first ACK."""
        self.age_ms = min(self.age_ms + elapsed_ms, 2**32 - 1)
        self.channel = channel
        self.shared_db, sigma_db = shared = self.forecaster.predict(max(self._slots, 1))
        return channel.forecast(self.shared_db, sigma_db) if channel else shared

    def margin_db(self, gain_db: float, sigma_db: float) -> float:
        self.gain_db, self.sigma_db = gain_db, sigma_db
        fade_db = self.caution * (SIGMAS * sigma_db + min(self.tail_db, MAX_TAIL))
        tilt_db = TILT * clip_db(gain_db - self.forecaster.mean_db, 16)
        return clip_db(fade_db + tilt_db + self.offset_db + self.boost_db)

    def sent(self, power_dbm: int) -> None:
        if not self.losses:
            self.first_dbm = power_dbm

    def lost(self) -> None:
        if self.channel:
            self.channel.lost()
        if self.losses:
            step_db = self.losses * CLIMB * max(self._surprise - USUAL_SURPRISE, 0)
        else:
            step_db = RETRY_BOOST + SURPRISE_BOOST * self._surprise
        self.losses += 1
        self.boost_db = min(self.boost_db + step_db, 64) if self.losses < _PROBE_EVERY else 0

    def acked(self, gain_db: float) -> None:
        reading_db = gain_db
        if self.forecaster.count:
            if self.channel:
                reading_db -= self.channel.added_db
                self.channel.acked(gain_db - self.shared_db)
            self._learn(gain_db)
        self.forecaster.update(max(self._slots, 1), clip_db(reading_db))
        self.age_ms = self.losses = 0

    def _learn(self, gain_db: float) -> None:
        excess_db = self.first_dbm + gain_db - self.settings.threshold_dbm
        missed = self.losses > 0
        if not missed:
            missed = self.settings.keep_above_threshold and excess_db < 0
            self.weakest_db = min(self.weakest_db, 0 if missed else excess_db)
        if missed:
            self._learn_from_burst()
        else:
            self._learn_from_delivery()
        self.burst_rate += (missed - self.burst_rate) / BURST_MEMORY

        depth_db = clip(self.gain_db - self.sigma_db - gain_db, 0, 64)
        sample_db = TAIL_WEIGHT * depth_db * min(1, depth_db / (self.sigma_db + TAIL_KNEE))
        self.tail_db = min(self.tail_db + (sample_db - self.tail_db) / TAIL_MEMORY, 16)
        self.boost_db = max(self.boost_db, FADE_BOOST * depth_db, depth_db - DROP)
        self.longest_gap_ms = max(self.age_ms, math.ceil(self.longest_gap_ms * 63 / 64))

    def _learn_from_burst(self) -> None:
        retry_lost = self.losses > 1
        ceiling_db = max(self.caution * POOR_RECEIVER, self.weakest_db + OVER_WEAKEST)
        ceiling_db += CEILING_SIGMAS * self._surprise * self.sigma_db + self.lift_db
        if self.first_dbm < self.settings.highest_dbm:
            self.offset_db += BURST_STEP if retry_lost else OFFSET_STEP
        self.offset_db = min(self.offset_db, ceiling_db, _MAX_OFFSET_DB)
        evidence = self.burst_rate - retry_lost * LIFT_ODDS * (1 - self.burst_rate)
        self.lift_db = clip(self.lift_db + LIFT * evidence, 0, 16)
        self.boost_db = SURPRISE_BOOST * self._surprise
        self.clean_acks = 0

    def _learn_from_delivery(self) -> None:
        relaxing = round(self.clean_acks * self.miss_rate, 6) >= RELAX_AFTER
        if relaxing and self.first_dbm > self.settings.lowest_dbm and not self._silent:
            self.offset_db = max(self.offset_db - RELAX_STEP * self.miss_rate, -_MAX_OFFSET_DB)
        self.clean_acks += 1
        self.boost_db = min(self.boost_db * (1 - 1 / BOOST_MEMORY), LASTING_BOOST)
        if self._slots > 1:
            self.slot_ms = min(self.slot_ms + self.slot_ms // 8 + 1, 3_600_000)
        elif self._slots < 1:
            self.slot_ms = max(self.slot_ms - self.slot_ms // 4, self.settings.slot_ms)
