"""What one link's attempts came to, from its records, their numbers and the node's totals.

    number    1 2 3 4 5 6 7 8 9
    record    x . . x . x . . x
    totals            ^
    known     x x x x x x     x

Totals are exact up to their own record number, whatever became of the records. Past the latest
totals, a record makes its attempt known, and a gap in the numbers shows unreported ones.
"""

from dataclasses import dataclass
from operator import add, attrgetter, itemgetter

import numpy as np

from fadecast.telemetry.names import link_name
from fadecast.util.arrays import Bools, Floats, Ints, steps
from fadecast.util.measures import milliwatts
from fadecast.wire.messages import Totals
from fadecast.wire.telemetry import ACKED, BUSY, Rows

COUNTERS = ("sent", "acked", "busy", "packets", "held_ms", "power_uw")  # of Totals and Counts

TimedTotals = tuple[Totals, float]  # with the time at which they were taken

_read_counters = attrgetter(*COUNTERS)
_NUMBERS_SAFE_MS = 10_000  # record numbers cannot wrap in this time
_LONGEST_BACKOFF_MS = 250  # of CSMA between two attempts


@dataclass(frozen=True)
class Counts:
    """All but `unreported` are known."""

    sent: int = 0  # attempts that left the radio
    acked: int = 0
    busy: int = 0  # attempts that a busy channel kept in
    packets: int = 0  # attempts sent that were not retries
    held_ms: int = 0
    power_uw: int = 0  # summed over the attempts sent
    unreported: int = 0  # attempts that were numbered, and of which nothing else is known

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*map(add, vars(self).values(), vars(other).values()))

    @property
    def attempts(self) -> int:
        return self.sent + self.unreported

    @property
    def ack_share(self) -> tuple[float, float] | None:
        """If none of the unreported attempts got an ACK, and if all did."""
        if not self.attempts:
            return None
        return self.acked / self.attempts, (self.acked + self.unreported) / self.attempts

    @property
    def pdr(self) -> float | None:
        """Of the known packets, those that got an ACK in the end."""
        return min(self.acked / self.packets, 1) if self.packets else None


@dataclass(frozen=True, eq=False)
class Attempts:
    """A link's records, with what follows from their order."""

    records: Rows
    time_s: Floats  # when each was made
    skipped: Ints  # attempts without a record just before each
    retry: Bools
    delay_s: Floats  # since its packet's first attempt or hold; NaN if that has no record


@dataclass(frozen=True, eq=False)
class Increments:
    """What the node's totals gained from each to the next."""

    start_s: Floats
    end_s: Floats
    counters: Ints  # a column for each of COUNTERS


class LinkAccount:
    def __init__(self, node: int, neighbour: int, since_s: float | None) -> None:
        self.node, self.neighbour = node, neighbour
        self.name = link_name(node, neighbour)
        self.recorded = 0  # attempts sent whose records came
        self.forced = 0  # of those, the ones whose power was overridden
        self._settled = self._open = Counts()  # the next totals replace the open ones
        self.restart(since_s)

    @property
    def counts(self) -> Counts:
        return self._settled + self._open

    def restart(self, since_s: float | None) -> None:
        """What comes next does not follow on. `since_s` is when the node's counters began, or
        None if that was before the logging."""
        self._restart_counters(since_s)
        self._seq: int | None = None  # these three are of the latest record
        self._unanswered = False
        self._delay_s = np.nan

    def _restart_counters(self, since_s: float | None) -> None:
        self._settled, self._open = self.counts, Counts()
        self._origin: int | None = None  # the number before the counters' first attempt
        self._first: Totals | None = None  # the baseline, if the counters are older than the log
        self._latest: Totals | None = None
        self._latest_s = since_s
        self._open_seq: int | None = None

    def follow(self, records: Rows, time_s: Floats, flags_retries: bool) -> Attempts:
        """Takes the next records. The first release flags no retries, so they are inferred."""
        skipped = _skipped(records, self._seq) * ~records["fresh"]
        unanswered = np.append(self._unanswered, records["outcome"] != ACKED)
        retry = records["retry"]
        if not flags_retries:
            retry = unanswered[:-1] & (skipped == 0) & ~records["fresh"]
            retry &= records["elapsed_ms"] <= _LONGEST_BACKOFF_MS

        wait_s = records["elapsed_ms"] / 1000 * (retry | records["held"])
        waited_s = np.cumsum(wait_s)
        begins = ~retry | (skipped > 0)
        bases_s = np.append(-self._delay_s, np.where(retry, np.nan, waited_s - wait_s)[begins])
        delay_s = waited_s - bases_s[np.cumsum(begins)]

        if len(records):
            self._seq, self._unanswered = int(records["seq"][-1]), unanswered[-1]
            self._delay_s = delay_s[-1]
        sent = records["outcome"] != BUSY
        self.recorded += int(sent.sum())
        self.forced += int(records["forced"][sent].sum())
        return Attempts(records, time_s, skipped, retry, delay_s)

    def count(self, attempts: Attempts, totals: list[TimedTotals]) -> list[Increments]:
        """Takes the attempts from `follow`, and the totals that arrived among them."""
        gained, start = [], 0
        waiting: list[TimedTotals] = []
        for at, origin, time_s, total in _origins(attempts, totals):
            if origin != self._origin and not (total and self._origin is None):
                gained += self._count_totals(waiting)
                self._count_records(attempts, slice(start, at))
                if total and self._open.unreported:  # no gap: the fresh record's jump in numbers
                    self._open = Counts()
                self._restart_counters(time_s)
                start, waiting = at, []
            elif not total:
                self._count_from_zero(time_s)
            self._origin = origin
            if total:
                waiting.append((total, time_s))
        gained += self._count_totals(waiting)
        self._count_records(attempts, slice(start, None))
        return gained

    def _count_from_zero(self, since_s: float) -> None:
        """A fresh record shows that the totals which overtook it hold nothing older."""
        if self._first:
            self._settled, self._first = self._settled + Counts(*_read_counters(self._first)), None
        elif self._latest_s is None:
            self._latest_s = since_s

    def _count_totals(self, timed: list[TimedTotals]) -> list[Increments]:
        if not timed:
            return []
        if self._latest_s is None:  # records are all that tells of the time before this one
            self._first, self._latest_s = timed[0]
            self._settled, self._latest = self.counts, self._first
        baseline = _read_counters(self._latest) if self._latest else (0,) * len(COUNTERS)
        readings = np.array([baseline, *(_read_counters(t) for t, _ in timed)], np.uint32)
        gained = np.diff(readings, axis=0).astype(np.int64)
        fell = gained[:, 0] >= 2**31  # the counters started again, with no other sign of it
        gained[fell] = readings[1:][fell]
        time_s = np.array([self._latest_s, *(at_s for _, at_s in timed)])

        self._settled, self._open = self._settled + Counts(*gained.sum(axis=0).tolist()), Counts()
        self._latest, self._latest_s = timed[-1]
        self._open_seq = self._latest.seq
        return [Increments(time_s[:-1], time_s[1:], gained)]

    def _count_records(self, attempts: Attempts, rows: slice) -> None:
        """Totals overtake the records that wait in the node's queue."""
        if not len(records := attempts.records[rows]):
            return
        if self._first and (early := ~_follow(records, self._first)).any():
            self._settled += _tally(records.compress(early), attempts.skipped[rows][early])
        if self._latest:
            records = records.compress(_follow(records, self._latest))
        if len(records):
            self._open += _tally(records, _skipped(records, self._open_seq))
            self._open_seq = int(records["seq"][-1])


def _origins(
    attempts: Attempts, totals: list[TimedTotals]
) -> list[tuple[int, int, float, Totals | None]]:
    """Each sign of the number from which the node's counters run, after the index of the next
    record and in order of arrival. A fresh record starts them again."""
    records = attempts.records
    places = records["line"].searchsorted([total.line for total, _ in totals]).tolist()
    signs: list[tuple[int, int, float, Totals | None]] = [
        (at, (total.seq - total.sent - total.busy) & 0xFFFF, time_s, total)
        for at, (total, time_s) in zip(places, totals, strict=True)
    ]
    for at in np.flatnonzero(records["fresh"]).tolist():
        signs.append((at, (int(records["seq"][at]) - 1) & 0xFFFF, attempts.time_s[at], None))
    return sorted(signs, key=itemgetter(0))


def _skipped(records: Rows, previous: int | None) -> Ints:
    """The numbers missing before each record."""
    seq = records["seq"].astype(np.int64)
    return (steps(seq, seq[:1] - 1 if previous is None else previous) - 1) & 0xFFFF


def _follow(records: Rows, totals: Totals) -> Bools:
    """Which were made after the totals were taken."""
    after_ms = (records["time_ms"] - totals.time_ms).astype(np.int32)
    numbered_after = (records["seq"] - totals.seq).astype(np.int16) > 0
    return np.where(np.abs(after_ms) < _NUMBERS_SAFE_MS, numbered_after, after_ms > 0)


def _tally(records: Rows, skipped: Ints) -> Counts:
    sent = records["outcome"] != BUSY
    return Counts(
        sent=int(sent.sum()),
        acked=int((records["outcome"] == ACKED).sum()),
        busy=int((~sent).sum()),
        packets=int((sent & ~records["retry"]).sum()),
        held_ms=int(records["elapsed_ms"][records["held"]].sum()),
        power_uw=round(1000 * milliwatts(records["power_dbm"][sent].astype(float)).sum()),
        unreported=int(skipped.sum()),
    )
