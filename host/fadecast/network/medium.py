"""The air between the members of a scenario: path gains, and which frames get through."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from fadecast.errors import InputError
from fadecast.model.trace import Trace
from fadecast.network.scenario import Scenario
from fadecast.sim.channel import (
    MAX_DISTANCE_M,
    MIN_DISTANCE_M,
    Channel,
    Conditions,
    channel_offset_db,
)
from fadecast.sim.link import recorded_gain_db
from fadecast.sim.presets import load_preset
from fadecast.sim.processes import Seed
from fadecast.sim.reception import RSSI_NOISE_DB, USUAL_WIDTH_DB, draw_thresholds_dbm
from fadecast.util.arrays import Floats

Source = Callable[[Floats, int | None], Conditions]  # at these times, on a channel hopped to

_GRID_S = 0.005
_BLOCK = 4096  # values worked out at a time
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class _Path:
    """A pair's gains on a grid of times. Forward is from the higher-numbered member."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._block = -1
        self._gains_db: list[list[float]] = []
        self._on_hop = lru_cache(maxsize=1)(self._work_out)

    def gain_db(self, time_s: float, forward: bool, hop: int | None) -> float:
        """A channel that is hopped to carries few frames, so it is not worth a block."""
        step = int(time_s / _GRID_S)
        if hop is not None:
            return self._on_hop(step, 1, hop)[forward][0]
        block, index = divmod(step, _BLOCK)
        if block != self._block:
            self._block, self._gains_db = block, self._work_out(block * _BLOCK, _BLOCK, None)
        return self._gains_db[forward][index]

    def _work_out(self, first: int, count: int, hop: int | None) -> list[list[float]]:
        found = self._source((first + np.arange(count, dtype=np.float64)) * _GRID_S, hop)
        return [
            np.where(found.reverse_jammed, -np.inf, found.reverse_db).tolist(),
            np.where(found.forward_jammed, -np.inf, found.forward_db).tolist(),
        ]


def _recording(trace: Trace, scenario: Scenario, start_share: float, seed: Seed) -> Source:
    """Plays a trace in a loop, in both directions. A slot that it lacks is jammed."""
    radio = scenario.radio
    heard = np.isfinite(trace.rssi_dbm)
    if not heard.any():
        raise InputError(f"Link {trace.link} has no readings", "Choose other links with --link")
    gains_db = recorded_gain_db(trace, radio, scenario.headroom_db)
    slot_s = trace.slot_s or radio.slot_ms / 1000
    first = int(start_share * len(heard))

    def conditions(times_s: Floats, hop: int | None) -> Conditions:
        slots = (first + (times_s / slot_s).astype(np.int64)) % len(heard)
        gain_db = gains_db[slots] + (0 if hop is None else channel_offset_db(seed, hop))
        return Conditions(gain_db, gain_db, ~heard[slots], ~heard[slots])

    return conditions


def _one_by_one(draw: Callable[[], Floats]) -> Iterator[float]:
    while True:
        yield from draw().tolist()


class Medium:
    def __init__(self, scenario: Scenario) -> None:
        self._absences = scenario.absences
        self._home: int | None = None  # the first channel used
        radio, preset = scenario.radio, load_preset(scenario.preset)
        spacings = {
            (near, far): spacing
            for near, far in combinations(scenario.members, 2)
            if (spacing := scenario.spacing(near, far)) is not None
        }
        sources: dict[tuple[int, int], Source] = {}
        if traces := scenario.traces:
            # Each node's link to its parent takes a trace first. Reused ones start elsewhere.
            self.sensitivity_dbm = float(radio.sensitivity_dbm)
            pairs = sorted(spacings, key=lambda p: (p[0] != scenario.parent(p[1]), p[1]))
            for number, pair in enumerate(pairs):
                reuse, which = divmod(number, len(traces))
                start_share, seed = reuse * _GOLDEN_RATIO % 1, (scenario.seed, *pair)
                sources[pair] = _recording(traces[which], scenario, start_share, seed)
        else:
            self.sensitivity_dbm = radio.sensitivity_dbm + preset.sensitivity_error_db
            row_m = preset.distance_m(radio, scenario.headroom_db)
            for pair, spacing in spacings.items():
                distance_m = min(max(spacing * row_m, MIN_DISTANCE_M), MAX_DISTANCE_M)
                sources[pair] = Channel(preset, radio, (scenario.seed, *pair), distance_m).at
        self._paths = {pair: _Path(source) for pair, source in sources.items()}

        random = np.random.default_rng(scenario.seed)
        noise_db = 0.0 if traces else RSSI_NOISE_DB  # a recording holds its receiver's already
        width_db = USUAL_WIDTH_DB if traces else preset.reception_width_db
        self._thresholds_dbm = _one_by_one(
            lambda: draw_thresholds_dbm(self.sensitivity_dbm, (_BLOCK,), random, width_db)
        )
        self._noises_db = _one_by_one(lambda: random.normal(0, noise_db, _BLOCK))

    def gain_db(
        self, sender: int, receiver: int, time_s: float, channel: int | None = None
    ) -> float:
        """For any two members; minus infinity where no power would get through.

        The first channel used has the scenario's own gains; each other one fades in its own way.
        It is quick while times only move forward.
        """
        if self._home is None:
            self._home = channel
        path = self._paths.get((sender, receiver) if sender < receiver else (receiver, sender))
        if path is None:
            return -math.inf
        for absence in self._absences:
            if absence.member in (sender, receiver) and absence.start_s <= time_s < absence.end_s:
                return -math.inf
        return path.gain_db(time_s, sender > receiver, None if channel == self._home else channel)

    def hear(
        self,
        sender: int,
        receiver: int,
        time_s: float,
        power_dbm: float,
        channel: int | None = None,
    ) -> int | None:
        """The RSSI in dBm that the receiver reads for a frame, or None if it loses the frame."""
        received_dbm = power_dbm + self.gain_db(sender, receiver, time_s, channel)
        if received_dbm < next(self._thresholds_dbm):
            return None
        return round(received_dbm + next(self._noises_db))
