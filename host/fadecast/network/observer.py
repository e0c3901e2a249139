"""What the gateway's serial line shows of each node: delivery, silences and delay."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from fadecast.telemetry.stream import TelemetryStream
from fadecast.wire.messages import Status, Totals

_BATCH_BYTES = 1 << 18
_JOURNEY_S = 1.0  # a frame due later than this before the end does not count as lost
_MAX_UNTIMED_FRAMES = 256
_TIMER_MS = 16  # how far from its turn a node's timer may fire


@dataclass
class _Transits:
    """The gateway's clock at a frame's arrival less the node's at its making, in ms.

    Neither clock knows the other's start, so a delay is counted from the quickest frame's.
    """

    count: int = 0
    total: float = 0.0
    least: float = math.inf
    most: float = -math.inf

    def add(self, transit_ms: float) -> None:
        self.count += 1
        self.total += transit_ms
        self.least, self.most = min(self.least, transit_ms), max(self.most, transit_ms)


@dataclass
class _Run:
    """A stretch in which neither the node nor the gateway has restarted."""

    clock: tuple[int, int] | None = None  # the latest frame that gave the time: its number, and ms
    untimed: list[tuple[int, int]] = field(default_factory=list)  # since then: number, arrival
    extra_frames: float = 0.0  # replies, and those that cleared a backlog
    transits: _Transits = field(default_factory=_Transits)


@dataclass
class Heard:
    """One sender, over all its boots."""

    received: int = 0
    first_s: float | None = None
    last_s: float = 0.0
    longest_gap_s: float = 0.0
    interval_ms: int = 0  # 0 until a status has come
    first_numbers: dict[int, int] = field(default_factory=dict)  # by boot: so many came before
    dropped: dict[int, int] = field(default_factory=dict)  # by boot
    runs: defaultdict[tuple[int, int], _Run] = field(default_factory=lambda: defaultdict(_Run))

    def arrived(self, time_s: float) -> None:
        if self.first_s is None:
            self.first_s = self.last_s = time_s
        self.longest_gap_s = max(self.longest_gap_s, time_s - self.last_s)
        self.last_s = time_s
        self.received += 1

    def time_frame(self, run: _Run, number: int, arrival_ms: int, made_ms: int | None) -> None:
        """Only some frames give the node's clock. Between two of them the rest were made one
        interval apart, unless there are more than fit."""
        if made_ms is None:
            if len(run.untimed) < _MAX_UNTIMED_FRAMES:
                run.untimed.append((number, arrival_ms))
            return
        run.transits.add(_signed(arrival_ms - made_ms, 32))
        if run.clock and self.interval_ms:
            first, first_ms = run.clock
            turns = (made_ms - first_ms) % 2**32 / self.interval_ms
            extra = _signed(number - first - int(turns), 16) - turns % 1
            run.extra_frames += extra
            steady = abs(extra) * self.interval_ms <= min(_TIMER_MS, self.interval_ms / 4)
            for between, between_ms in run.untimed if steady else ():
                due_ms = first_ms + _signed(between - first, 16) * self.interval_ms
                run.transits.add(_signed(between_ms - due_ms, 32))
        run.clock, run.untimed = (number, made_ms), []

    def delays_s(self) -> tuple[float, float] | None:
        """The mean and the longest."""
        runs = [run.transits for run in self.runs.values() if run.transits.count]
        if not runs:
            return None
        total_ms = sum(run.total - run.count * run.least for run in runs)
        longest_ms = max(run.most - run.least for run in runs)
        return total_ms / sum(run.count for run in runs) / 1000, longest_ms / 1000


def _signed(value: int, bits: int) -> int:
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half


class Observer:
    """Listens to the gateway as a logger would. Call `flush` before reading from it."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self.bytes = 0
        self.heard: defaultdict[int, Heard] = defaultdict(Heard)  # by address
        self._stream = TelemetryStream()
        self._unread = bytearray()
        self._line_times_s: list[float] = []
        self._gateway_ms = self._gateway_restarts = 0

    def __call__(self, time_s: float, output: bytes) -> None:
        self.time_s = time_s
        self.bytes += len(output)
        self._unread += output
        self._line_times_s += [time_s] * output.count(b"\n")
        if len(self._unread) >= _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        batch = self._stream.feed(bytes(self._unread)).batch
        timed = {m.line: m for m in batch.messages if isinstance(m, Status | Totals)}
        columns = ["line", "node", "boot", "frame_seq", "gateway_ms"]
        for line, node, boot, number, arrival_ms in batch.frames[columns].tolist():
            self._gateway_restarts += _signed(arrival_ms - self._gateway_ms, 32) < 0
            self._gateway_ms = arrival_ms
            heard, message = self.heard[node], timed.get(line)
            heard.arrived(self._line_times_s[line])
            heard.first_numbers.setdefault(boot, number)
            if isinstance(message, Status):
                heard.interval_ms, heard.dropped[boot] = message.interval_ms, message.dropped
            run = heard.runs[boot, self._gateway_restarts]
            heard.time_frame(run, number, arrival_ms, message.time_ms if message else None)
        self._unread.clear()
        self._line_times_s.clear()

    def frames_numbered(self, address: int) -> int:
        """Those that the numbers of the frames received account for."""
        heard = self.heard[address]
        missing = sum(heard.first_numbers.values()) + self._stream.lost_frames[address]
        return heard.received + missing

    def frames_due(self, address: int, default_interval_ms: int) -> int:
        """One for each interval of the run, with or without a route, and any extra ones.

        A node that never said its interval is taken to share the others'.
        """
        heard = self.heard[address]
        stated = (other.interval_ms for other in (heard, *self.heard.values()))
        interval_ms = next(filter(None, stated), default_interval_ms)
        turns = int(1000 * max(self.time_s - _JOURNEY_S, 0) / interval_ms)
        extra = sum(max(round(run.extra_frames), 0) for run in heard.runs.values())
        return max(turns + extra, self.frames_numbered(address))

    def longest_silence_s(self, address: int) -> float:
        """Since its first frame; the whole run for a node that was never heard."""
        heard = self.heard[address]
        return max(heard.longest_gap_s, self.time_s - heard.last_s)
