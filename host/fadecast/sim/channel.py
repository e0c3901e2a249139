"""A synthetic channel between two nodes, put together from the parts that a preset names."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fadecast.errors import InputError, require_range
from fadecast.model.radios import Radio
from fadecast.sim.processes import Bursts, Multipath, Seed, Shadowing
from fadecast.sim.reception import USUAL_WIDTH_DB
from fadecast.sim.water import Water
from fadecast.util.arrays import Bools, Floats

MIN_DISTANCE_M = 1.0
MAX_DISTANCE_M = 100_000.0
CHANNEL_SPREAD_DB = 3.5  # so that the means of 16 radio channels span about 12 dB


@dataclass(frozen=True, eq=False)
class Conditions:
    """A channel at some times. Forward is from the sender; ACKs take the reverse direction."""

    forward_db: Floats  # path gain: received power minus transmit power
    reverse_db: Floats
    forward_jammed: Bools  # a frame sent then is lost at any power
    reverse_jammed: Bools


@dataclass(frozen=True)
class Preset:
    """A kind of link. Its usual distance is where full power has `headroom_db` to spare."""

    summary: str
    headroom_db: float  # over the stated sensitivity, before any fading
    exponent: float = 2.0  # of path loss, from free space at 1 m
    shadowing: tuple[Shadowing, ...] = ()
    multipath: Multipath | None = None
    water: Water | None = None
    obstacle: Bursts | None = None
    obstacle_db: float = 20.0
    forward_jamming: Bursts | None = None
    reverse_jamming: Bursts | None = None
    asymmetry_db: float = 0.0  # reverse gain minus forward gain
    sensitivity_error_db: float = 0.0  # how much more the receivers need than is stated
    reception_width_db: float = USUAL_WIDTH_DB
    hops: range | None = None  # the radio channels that attempts choose among

    def path_gain_db(self, radio: Radio, distance_m: ArrayLike) -> Floats:
        """Path loss alone, over still water if there is water."""
        distance = np.asarray(distance_m, float)
        gain_db = _log_distance_db(distance, radio.wavelength_m, self.exponent)
        if self.water:
            return gain_db + self.water.still_gain_db(distance, radio.wavelength_m)
        return gain_db

    def distance_m(self, radio: Radio, headroom_db: float | None = None) -> float:
        """The furthest that full power arrives with this headroom, or else the preset's own."""
        headroom_db = self.headroom_db if headroom_db is None else headroom_db
        wanted_db = radio.sensitivity_dbm + headroom_db - radio.levels_dbm[-1]
        inward_m = np.geomspace(MAX_DISTANCE_M, MIN_DISTANCE_M, 2000)
        best_db = np.maximum.accumulate(self.path_gain_db(radio, inward_m))
        return float(np.interp(wanted_db, best_db, inward_m))


def _log_distance_db(distance_m: Floats | float, wavelength_m: float, exponent: float) -> Floats:
    return 20 * np.log10(wavelength_m / (4 * np.pi)) - 10 * exponent * np.log10(distance_m)


def channel_offset_db(seed: Seed, channel: int) -> float:
    """How far still reflections put one radio channel's mean from its link's."""
    return np.random.default_rng((*seed, channel)).normal(0, CHANNEL_SPREAD_DB)


class Channel:
    """One seeded link. Give each link of a network its own seed, such as (seed, a, b)."""

    def __init__(
        self, preset: Preset, radio: Radio, seed: int | Seed = 0, distance_m: float | None = None
    ) -> None:
        if distance_m is None:
            distance_m = preset.distance_m(radio)
        self.preset = preset
        self.radio = radio
        self.distance_m = require_range("distance_m", distance_m, MIN_DISTANCE_M, MAX_DISTANCE_M)
        words = np.random.SeedSequence(seed).generate_state(2)
        self._seed = tuple(words.tolist())

    def at(self, times_s: ArrayLike, channels: ArrayLike | None = None) -> Conditions:
        """Conditions in the shape of `times_s`. The same time always gives the same conditions.

        `channels` are the radio channels at those times. Each has its own mean and multipath.
        """
        shape = np.shape(times_s)
        times = np.asarray(times_s, float).ravel()
        if not ((times >= 0) & (times < 1e9)).all():
            raise InputError("A time is outside the simulation", "Give times from 0 to 1e9 s")
        hops = None if channels is None else np.broadcast_to(channels, shape).ravel()
        gain_db = self._gain_db(times, hops).reshape(shape)
        return Conditions(
            gain_db,
            gain_db + self.preset.asymmetry_db,
            self._active(self.preset.forward_jamming, times, part=1).reshape(shape),
            self._active(self.preset.reverse_jamming, times, part=2).reshape(shape),
        )

    def _gain_db(self, times_s: Floats, channels: Floats | None) -> Floats:
        preset, wavelength_m = self.preset, self.radio.wavelength_m
        gain_db = _log_distance_db(self.distance_m, wavelength_m, preset.exponent)
        gain_db = gain_db - preset.obstacle_db * self._active(preset.obstacle, times_s, part=3)
        seed = (*self._seed, 4)
        if channels is None:
            gain_db += self._multipath_db(times_s, seed)
        else:
            for channel in np.unique(channels).astype(int).tolist():
                on = channels == channel
                gain_db[on] += channel_offset_db(seed, channel)
                gain_db[on] += self._multipath_db(times_s[on], (*seed, channel, 1))
        if preset.water:
            gain_db += preset.water.gain_db(
                times_s, self.distance_m, wavelength_m, (*self._seed, 5)
            )
        for part, shadowing in enumerate(preset.shadowing, 6):
            gain_db += shadowing.gain_db(times_s, (*self._seed, part))
        return gain_db

    def _multipath_db(self, times_s: Floats, seed: Seed) -> Floats | float:
        multipath = self.preset.multipath
        return multipath.gain_db(times_s, self.radio.wavelength_m, seed) if multipath else 0.0

    def _active(self, bursts: Bursts | None, times_s: Floats, part: int) -> Bools:
        if bursts is None:
            return np.zeros(len(times_s), np.bool_)
        return bursts.active(times_s, (*self._seed, part))
