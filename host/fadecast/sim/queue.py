"""One link in continuous time, with a queue, a deadline and retries: when to send, not how loud.

All senders meet the same channel, the same receiver noise and the same backoffs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecast.core.native import ffi, lib
from fadecast.errors import require_range, require_whole
from fadecast.sim import energy
from fadecast.sim.link import MAX_RETRIES, Link
from fadecast.sim.loop import Aim, native_attempts
from fadecast.util.arrays import Bools, Floats

DENSE_UNDER_S = 0.5  # the channel of a link with a shorter packet interval is known throughout

_SETUP_S = 0.0015  # of an attempt, besides its frames: loading the radio, CCA and turnarounds
_BACKOFF_TICKS, _TICK_S = 7, 1 / 128  # Contiki-NG's CSMA on the CC2538 waits 0 to 6 clock ticks
_MAX_CELLS = 1_600_000  # bounds time and memory: 6,000 s of the CC2538's channel
_SENT = np.dtype([("time_s", "f8"), ("power_dbm", "i1"), ("made", "?"), ("received", "?")], True)


@dataclass(frozen=True)
class Mac:
    """What a sender has to work with. The defaults are those of the Contiki-NG module."""

    retries: int = MAX_RETRIES
    places: int = 8
    deadline_s: float = 5.0

    def __post_init__(self) -> None:
        require_whole("retries", self.retries, 0, MAX_RETRIES)
        require_whole("The queue's length", self.places, 1, 255)
        require_range("The deadline", self.deadline_s, 0.1, 60)


@dataclass(frozen=True)
class Result:
    """Delay and costs are for each packet that arrived; NaN or infinite if none did."""

    lost: float  # of the packets due
    queue_full: float  # the part of that which found no room
    delay_s: float  # the mean, from when a packet was due
    delay_95_s: float
    attempts: float
    charge_uc: float  # drawn by both radios


@dataclass(frozen=True, eq=False)
class Run:
    """The arrays have a row for each packet, and a column for each attempt."""

    result: Result
    sent_s: Floats  # NaN where the attempt was not made
    received: Bools


class Queue:
    """A link made ready for senders with packets its own interval apart, or any if it is dense."""

    def __init__(self, link: Link, aim: Aim, mac: Mac, seed: int) -> None:
        self._radio, self._mac, self._seed = link.radio, mac, seed
        self._control = aim.control(link.radio)
        self.full_dbm: int = lib.fc_control_full_power(self._control.native)

        attempt_s = energy.exchange_s(link.radio) + _SETUP_S
        row_lasts_s = min(link.interval_s, max(mac.deadline_s + attempt_s, DENSE_UNDER_S))
        columns = math.ceil(row_lasts_s / attempt_s)
        step_s = row_lasts_s / columns
        tail = min(math.ceil(mac.deadline_s / link.interval_s), _MAX_CELLS)  # for the last packets
        rows = min(link.packets, _MAX_CELLS // columns)
        self._span_s = rows * link.interval_s
        starts_s = link.interval_s * np.arange(rows + tail)
        self.timeline = link.at(starts_s[:, None] + step_s * np.arange(columns))
        self._cells = native_attempts(self.timeline, self.timeline.needed_dbm, self.full_dbm)
        fields = self._cells, rows + tail, columns, link.interval_s, step_s, attempt_s
        self._native = ffi.new("sim_timeline_t *", fields)

    def fadecast(self, interval_s: float) -> Run:
        return self._run(interval_s, lib.sim_queue_fadecast, self._control.native)

    def fixed_wait(self, interval_s: float, wait_s: float) -> Run:
        """At full power. With no wait, this is CSMA."""
        return self._run(interval_s, lib.sim_queue_fixed_wait, self.full_dbm, round(1000 * wait_s))

    def _run(self, interval_s: float, sender: Callable[..., int], *settings: Any) -> Run:
        mac, packets = self._mac, max(1, round(self._span_s / interval_s))
        shape = packets, mac.retries + 1
        ticks = np.random.default_rng(self._seed).integers(_BACKOFF_TICKS, size=shape)
        backoffs = ffi.from_buffer("double[]", ticks * _TICK_S)
        fields = packets, interval_s, mac.deadline_s, mac.places, mac.retries + 1, backoffs
        sent = np.zeros(shape, _SENT)
        traffic, log = ffi.new("sim_traffic_t *", fields), ffi.from_buffer("sim_sent_t[]", sent)
        refused = sender(self._native, traffic, *settings, log)

        received = sent["received"]
        arrived = np.flatnonzero(received.any(axis=1))
        ends_s = sent["time_s"][arrived, received[arrived].argmax(axis=1)] + self._native.attempt_s
        delays_s = ends_s - arrived * interval_s if len(arrived) else np.array([math.nan])
        charge_uc = energy.attempt_charge_uc(self._radio, sent["power_dbm"][sent["made"]]).sum()
        charge_uc += received.sum() * energy.answer_charge_uc(self._radio, self.full_dbm)
        each = 1 / len(arrived) if len(arrived) else math.inf
        result = Result(
            lost=1 - len(arrived) / packets,
            queue_full=refused / packets,
            delay_s=float(delays_s.mean()),
            delay_95_s=float(np.quantile(delays_s, 0.95)),
            attempts=int(sent["made"].sum()) * each,
            charge_uc=float(charge_uc) * each,
        )
        return Run(result, np.where(sent["made"], sent["time_s"], np.nan), received)
