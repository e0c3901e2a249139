"""Repeats each node's recorded attempts on this PC's C core, and compares the decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np

from fadecast.capture.format import timestamp
from fadecast.core.native import ffi, lib
from fadecast.core.units import DB_ONE
from fadecast.errors import InputError
from fadecast.telemetry.names import link_name, names_link
from fadecast.telemetry.node_controls import NodeControl, NodeControls, Unchecked
from fadecast.telemetry.stream import Chunk, Health, TelemetryStream, by_link
from fadecast.wire.messages import Message, Snapshot, Totals
from fadecast.wire.telemetry import MARKER, Rows

_RECORDED = np.dtype(  # fc_recorded_t
    [("elapsed_ms", "u4")]
    + [(name, "i2") for name in ("gain_q7", "mean_q7", "sigma_q7", "margin_q7")]
    + [("power_dbm", "i1"), ("outcome", "u1"), ("ignored", "?"), ("forced", "?")]
)


@dataclass(frozen=True)
class Difference:
    link: str
    attempt: int
    quantity: str
    reported: str
    computed: str
    time: str | None  # the host's, where the source has it
    line: str  # the telemetry that showed it

    def __str__(self) -> str:
        when = f" at {self.time}" if self.time else ""
        return (
            f"link {self.link}, attempt {self.attempt}{when}: the node's {self.quantity} is "
            f"{self.reported}, this core's {self.computed}"
        )


@dataclass
class LinkCheck:
    link: str
    matched: int = 0  # attempts
    differences: int = 0
    snapshots_matched: int = 0
    missing: int = 0  # attempts whose telemetry never came
    forced: int = 0  # to full power, so that only their forecast and margin can be compared
    unchecked: Counter[Unchecked] = field(default_factory=Counter)
    first_difference: Difference | None = None


@dataclass(frozen=True)
class CaptureCheck:
    links: list[LinkCheck]
    first_difference: Difference | None
    health: Health
    other_versions: list[int]  # of FC_LINK_VERSION among the senders, that this core lacks

    @property
    def matched(self) -> int:
        return sum(link.matched for link in self.links)

    @property
    def unchecked(self) -> Counter[Unchecked]:
        return sum((link.unchecked for link in self.links), Counter())

    @property
    def checked(self) -> int:
        return self.matched + sum(link.differences for link in self.links)

    @property
    def decisions(self) -> int:
        """All that the nodes made, whether or not their telemetry came."""
        return self.checked + self.unchecked.total() + sum(link.missing for link in self.links)

    @property
    def forced(self) -> int:
        return sum(link.forced for link in self.links)


def check_capture(blocks: Iterable[bytes], wanted: Sequence[str] = ()) -> CaptureCheck:
    """From a capture or a raw serial log, in one pass. `wanted` names links; none means all."""
    stream = TelemetryStream()
    checker = _Checker(stream)
    for chunk in stream.read(blocks):
        checker.take(chunk)
    links = _chosen([link.check for _, link in sorted(checker.links.items())], wanted)
    names = {link.link for link in links}
    first = next((found for found in checker.first_differences if found.link in names), None)
    return CaptureCheck(links, first, stream.health, sorted(checker.controls.other_versions))


def _chosen(links: list[LinkCheck], wanted: Sequence[str]) -> list[LinkCheck]:
    for pattern in wanted:
        if links and not any(names_link(pattern, link.link) for link in links):
            names = ", ".join(link.link for link in links[:20]) + ", ..." * (len(links) > 20)
            raise InputError(f"There is no link {pattern!r}", f"Give --link one of {names}")
    return [x for x in links if any(names_link(pattern, x.link) for pattern in wanted or ["*"])]


class _Link:
    """Our copy of a link's state, as of its attempt `seq`."""

    def __init__(self, node: int, neighbour: int) -> None:
        self.node = node
        self.check = LinkCheck(link_name(node, neighbour))
        self.state = ffi.new("fc_any_link_t *")
        self.unknown: Unchecked | None = Unchecked.NO_START
        self.boot: int | None = None
        self.seq = 0
        self.time_ms: int | None = None
        self.control: Any = None  # an fc_control_t *
        self.epoch: int | None = None  # in which `control` and `state` are known to suit each other

    def configure(self, control: NodeControl | Unchecked, epoch: int, fresh: bool) -> None:
        if isinstance(control, Unchecked):
            self.unknown, self.epoch = control, None
            return
        self.control, self.epoch = control.native, epoch
        if fresh:
            lib.fc_any_link_init(self.state, control.link_version, self.control)
            self.unknown = None
        elif not self.unknown and not (
            self.state.version == control.link_version
            and lib.fc_any_link_check(self.state, self.control)
        ):
            self.unknown = Unchecked.REFUSED

    def skip_to(self, boot: int, seq: int) -> None:
        """Telemetry is missing up to and including attempt `seq`."""
        if self.boot is not None:
            self.unknown = Unchecked.LOST_TELEMETRY
        if boot == self.boot and (missing := (seq - self.seq) & 0xFFFF) < 0x8000:
            self.check.missing += missing
        self.boot, self.seq, self.time_ms, self.epoch = boot, seq, None, None


class _Run(NamedTuple):
    """Attempts on one link that follow on from each other, with no other news between them."""

    line: int  # this and the next five are the first attempt's
    boot: int
    epoch: int
    seq: int
    previous_ms: int  # the time of the attempt before, by this one's account
    fresh: bool
    last_ms: int
    link: _Link
    rows: Rows
    recorded: Any  # an fc_recorded_t array for `rows`
    start: int
    end: int


def _runs(link: _Link, rows: Rows, message_lines: list[int]) -> list[_Run]:
    previous_ms = rows["time_ms"] - rows["elapsed_ms"]
    breaks = rows["fresh"][1:] | (previous_ms[1:] != rows["time_ms"][:-1])
    breaks |= np.diff(rows["seq"]) != 1
    for column in (rows["boot"], rows["epoch"], np.searchsorted(message_lines, rows["line"])):
        breaks |= np.diff(column) != 0
    starts = np.concatenate([[0], np.flatnonzero(breaks) + 1])
    ends = np.append(starts[1:], len(rows))

    packed = np.empty(len(rows), _RECORDED)
    for name in _RECORDED.names or ():
        packed[name] = rows[name].clip(-32768, 32767) if name == "gain_q7" else rows[name]
    recorded = ffi.from_buffer("fc_recorded_t[]", packed)
    first = rows.take(starts)
    columns = [first[name] for name in ("line", "boot", "epoch", "seq")]
    columns += [previous_ms[starts], first["fresh"], rows["time_ms"][ends - 1], starts, ends]
    return [
        _Run._make((*fields, link, rows, recorded, start, end))
        for *fields, start, end in zip(*(column.tolist() for column in columns), strict=True)
    ]


class _Checker:
    def __init__(self, stream: TelemetryStream) -> None:
        self.links: dict[tuple[int, int], _Link] = {}
        self.controls = NodeControls()
        self.first_differences: list[Difference] = []  # each link's, the earliest first
        self._stream = stream
        self._ours = ffi.new("fc_decision_t *")

    def take(self, chunk: Chunk) -> None:
        self._chunk = chunk
        self._found: list[tuple[int, Difference]] = []
        # Totals bear on no decision, and would cut the runs short.
        messages = [x for x in chunk.batch.messages if not isinstance(x, Totals)]
        message_lines = defaultdict(list)
        for message in messages:
            message_lines[message.node].append(message.line)
        events: list[Message | _Run] = [*messages]
        for (node, neighbour), rows in by_link(chunk.batch.records):
            link = self._link(node, neighbour)
            link.check.forced += int(rows["forced"].sum())
            events += _runs(link, rows, message_lines[node])

        for event in sorted(events, key=attrgetter("line")):
            if isinstance(event, _Run):
                self._repeat(event)
            elif isinstance(event, Snapshot):
                self._snapshot(event)
            else:
                self.controls.hear(event)
        self.first_differences += [found for _, found in sorted(self._found, key=itemgetter(0))]

    def _link(self, node: int, neighbour: int) -> _Link:
        if (link := self.links.get((node, neighbour))) is None:
            link = self.links[node, neighbour] = _Link(node, neighbour)
        return link

    def _repeat(self, run: _Run) -> None:
        link, count = run.link, run.end - run.start
        previous = run.boot, (run.seq - 1) & 0xFFFF
        follows = previous == (link.boot, link.seq) and link.time_ms in (run.previous_ms, None)
        if not (follows or run.fresh):
            link.skip_to(*previous)
        if run.fresh or run.epoch != link.epoch:
            link.configure(self.controls.find(link.node, run.boot, run.epoch), run.epoch, run.fresh)
        link.boot, link.seq, link.time_ms = run.boot, (run.seq + count - 1) & 0xFFFF, run.last_ms

        if not link.unknown:
            ours = self._ours
            agreed = lib.fc_recheck(link.state, link.control, run.recorded + run.start, count, ours)
            link.check.matched += agreed
            if agreed == count:
                return
            row: Any = run.rows[run.start + agreed]
            self._differ(link, int(row["line"]), int(row["seq"]), _first_unequal(row, ours))
            link.unknown = Unchecked.AFTER_DIFFERENCE
            count -= agreed + 1
        link.check.unchecked[link.unknown] += count

    def _snapshot(self, snapshot: Snapshot) -> None:
        link = self._link(snapshot.node, snapshot.neighbour)
        if (snapshot.boot, snapshot.seq) != (link.boot, link.seq):
            link.skip_to(snapshot.boot, snapshot.seq)
        size = lib.fc_any_link_bytes(snapshot.link_version)
        if not size or len(snapshot.state) not in (size, size + ffi.sizeof("fc_history_t")):
            link.unknown = Unchecked.OTHER_VERSION
            return
        state = ffi.buffer(ffi.addressof(link.state, "as"), len(snapshot.state))
        if not link.unknown:
            if state[:] == snapshot.state:
                link.check.snapshots_matched += 1
            else:
                at = next(i for i, byte in enumerate(state[:]) if byte != snapshot.state[i])
                values = f"0x{snapshot.state[at]:02x}", f"0x{state[:][at]:02x}"
                self._differ(link, snapshot.line, snapshot.seq, (f"state byte {at}", *values))
        link.state.version, state[:] = snapshot.link_version, snapshot.state
        link.state.has_history = len(snapshot.state) > size
        link.unknown = link.epoch = None

    def _differ(self, link: _Link, line: int, seq: int, what: tuple[str, str, str]) -> None:
        check = link.check
        check.differences += 1
        if check.first_difference:
            return
        text = self._chunk.lines[line]
        time = timestamp(self._chunk.time_s[line]).decode() if self._stream.has_host_times else None
        telemetry = text[text.rfind(MARKER) :].rstrip().decode()
        check.first_difference = Difference(check.link, seq, *what, time, telemetry)
        self._found.append((line, check.first_difference))


def _first_unequal(row: Any, ours: Any) -> tuple[str, str, str]:
    """Causes come before effects: the power follows from the other three."""
    for quantity, reported, computed in (
        ("forecast", row["mean_q7"], ours.gain.mean_db),
        ("sigma", row["sigma_q7"], ours.gain.sigma_db),
        ("margin", row["margin_q7"], ours.margin_db),
    ):
        if reported != computed:
            return quantity, f"{reported / DB_ONE:.3f} dB", f"{computed / DB_ONE:.3f} dB"
    return "power", f"{row['power_dbm']} dBm", f"{ours.power_dbm} dBm"
