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
    """The gateway's clock at a frame's arrival less the node's when it fell due, in ms.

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
class _Boot:
    """Tells when each frame of one boot fell due. Only some frames give the node's clock.

    Frame n is due at `origin_ms` + n intervals. Each extra frame moves the origin back, so it is
    the earliest that any frame has shown.
    """

    first_number: int  # so many came before it
    number: int = 0  # the latest, counted on past each wrap
    clock_ms: int = 0  # likewise
    origin_ms: float = math.inf
    dropped: int = 0
    untimed: list[tuple[int, int]] = field(default_factory=list)  # number and arrival in ms

    def arrived(self, number: int, turns_since_last: int, arrival_ms: int) -> None:
        expected = self.number + turns_since_last
        self.number = expected + _signed(number - expected, 16)
        self.untimed = [*self.untimed[-_MAX_UNTIMED_FRAMES:], (self.number, arrival_ms)]

    def due_times_ms(self, clock_ms: int, interval_ms: int) -> list[tuple[float, int]]:
        """Each with its arrival: of the latest frame, which gave the clock, and of those before
        it unless an extra one is among them."""
        self.clock_ms += _signed(clock_ms - self.clock_ms, 32)
        origin_ms = min(self.origin_ms, self.clock_ms - self.number * interval_ms)
        steady = self.origin_ms - origin_ms <= min(_TIMER_MS, interval_ms / 4)
        frames = self.untimed if steady else self.untimed[-1:]
        self.origin_ms, self.untimed = origin_ms, []
        return [(origin_ms + number * interval_ms, arrival_ms) for number, arrival_ms in frames]

    def extra_frames(self, interval_ms: int) -> int:
        """Replies, and frames that cleared a backlog."""
        return math.ceil(max(-self.origin_ms, 0) / interval_ms)


@dataclass
class Heard:
    """One sender, over all its boots."""

    received: int = 0
    first_s: float | None = None
    last_s: float = 0.0
    longest_gap_s: float = 0.0
    interval_ms: int = 0  # 0 until a status has come
    counts_turns: bool = False  # else its frame numbers tell nothing of time
    boots: dict[int, _Boot] = field(default_factory=dict)
    transits: defaultdict[tuple[int, int], _Transits] = field(  # by its boot and the gateway's
        default_factory=lambda: defaultdict(_Transits)
    )

    @property
    def dropped(self) -> int:
        return sum(boot.dropped for boot in self.boots.values())

    def arrived(self, time_s: float, boot_id: int, number: int, arrival_ms: int) -> _Boot:
        if self.first_s is None:
            self.first_s = self.last_s = time_s
        gap_s, self.last_s = time_s - self.last_s, time_s
        self.longest_gap_s = max(self.longest_gap_s, gap_s)
        self.received += 1
        known = boot_id in self.boots and self.interval_ms
        boot = self.boots.setdefault(boot_id, _Boot(number, number))
        boot.arrived(number, int(1000 * gap_s / self.interval_ms) if known else 0, arrival_ms)
        return boot

    def delays_s(self) -> tuple[float, float] | None:
        """The mean and the longest."""
        runs = self.transits.values()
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
        for line, node, boot_id, number, arrival_ms in batch.frames[columns].tolist():
            self._gateway_restarts += _signed(arrival_ms - self._gateway_ms, 32) < 0
            self._gateway_ms = arrival_ms
            heard, message = self.heard[node], timed.get(line)
            boot = heard.arrived(self._line_times_s[line], boot_id, number, arrival_ms)
            if isinstance(message, Status):
                heard.interval_ms, boot.dropped = message.interval_ms, message.dropped
                heard.counts_turns = message.counts_turns
            if message and heard.counts_turns:
                transits = heard.transits[boot_id, self._gateway_restarts]
                for due_ms, came_ms in boot.due_times_ms(message.time_ms, heard.interval_ms):
                    transits.add(_signed(came_ms - round(due_ms), 32))
        self._unread.clear()
        self._line_times_s.clear()

    def frames_numbered(self, address: int) -> int:
        """Those that the numbers of the frames received account for."""
        heard = self.heard[address]
        early = sum(boot.first_number for boot in heard.boots.values())
        return early + heard.received + self._stream.lost_frames[address]

    def frames_due(self, address: int, default_interval_ms: int) -> int:
        """One for each interval of the run, with or without a route, and any extra ones.

        A node that never said its interval is taken to share the others'.
        """
        heard = self.heard[address]
        stated = (other.interval_ms for other in (heard, *self.heard.values()))
        interval_ms = next(filter(None, stated), default_interval_ms)
        turns = int(1000 * max(self.time_s - _JOURNEY_S, 0) / interval_ms)
        extra = sum(boot.extra_frames(interval_ms) for boot in heard.boots.values())
        return max(turns + extra, self.frames_numbered(address))

    def longest_silence_s(self, address: int) -> float:
        """Since its first frame; the whole run for a node that was never heard."""
        heard = self.heard[address]
        return max(heard.longest_gap_s, self.time_s - heard.last_s)
