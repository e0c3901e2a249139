"""What one node's frames show: those that were due, its silences, reboots and parents."""

from dataclasses import dataclass

import numpy as np

from fadecast.util.arrays import Floats, Ints, steps
from fadecast.wire.messages import Status, Totals
from fadecast.wire.telemetry import ACKED, Rows

MIN_SILENCE_S = 5
SILENT_FRAMES = 5  # a silence also lasts this many of the node's intervals

_GATEWAY_INTERVAL_S = 5
_INTERVAL_RANGE_S = (0.01, 60)  # that a node can be built with
_LONGEST_JOURNEY_S = 60  # by which queues and holds can bunch frames together
_DRIFT = 1e-4  # between two crystals, at most
_ACKS_OF_A_PARENT = 5  # in a row; probes and packets on their way down come singly


@dataclass(frozen=True)
class Gap:
    """A time between two of a node's frames, or before its first, or after its last."""

    start_s: float
    end_s: float
    parent: int | None  # when it began
    numbered: int | None = 0  # frames missing by their numbers; None if that is all that were due
    before_first: bool = False  # the node had never been heard
    ongoing: bool = False  # no frame has come since

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


class NodeAccount:
    def __init__(self, address: int, logged_from_s: float) -> None:
        self.address = address
        self.status: Status | None = None  # the latest
        self.hops = 0
        self.received = 0  # frames
        self.lost = 0  # frames that were numbered and never came
        self.since_s = logged_from_s  # from when its frames were due
        self.heard_s = logged_from_s  # of its latest frame, or since when one could have come
        self.boot_s = np.inf  # until a frame shows its clock
        self.reboots_s: list[float] = []
        self.parents: list[tuple[float, int]] = []  # each, after the time from which it was used
        self._gaps: list[Gap] = []  # that were long, or that frame numbers do not span
        self._spanned_s, self._spanned_frames = 0.0, 0  # by frame numbers
        self._newest: Rows | None = None  # frame
        self._follows = False  # whether the next frame's number runs on from the newest's
        self._clock_ms: int | None = None  # the node's latest, not wrapped
        self._placed_s = logged_from_s  # when that arrived
        self._streak = (0, 0, 0.0)  # of ACKs from one neighbour: its address, how many, since when

    @property
    def is_gateway(self) -> bool:
        return self.status.is_gateway if self.status else self.hops == 0

    @property
    def counts_turns(self) -> bool:
        """Whether its firmware numbers every frame that is due, and flags retries."""
        return bool(self.status and self.status.counts_turns)

    @property
    def parent(self) -> int | None:
        return self.parents[-1][1] if self.parents else self._streak[0] or None

    @property
    def interval_s(self) -> float:
        """Between its frames. Until a status states it, their numbers show it."""
        if self.is_gateway:
            return _GATEWAY_INTERVAL_S
        least_s, most_s = _INTERVAL_RANGE_S
        if self.status:
            return max(self.status.interval_ms / 1000, least_s)
        spacing_s = self._spanned_s / self._spanned_frames if self._spanned_frames else most_s
        return max(spacing_s, least_s)

    @property
    def silence_s(self) -> float:
        """The shortest gap that counts as a silence."""
        return max(MIN_SILENCE_S, SILENT_FRAMES * self.interval_s)

    def is_silent(self, now_s: float) -> bool:
        return now_s - self.heard_s >= self.silence_s

    def silences(self, now_s: float) -> list[Gap]:
        shortest_s = self.silence_s
        return [gap for gap in self._gaps_until(now_s) if gap.duration_s >= shortest_s]

    def estimated(self, now_s: float) -> int:
        """Frames that were due where their numbers cannot show it: around a reboot, before the
        first, after the last, and while the first release's firmware had no route."""
        interval_s, silence_s = self.interval_s, self.silence_s
        return sum(
            max(round(gap.duration_s / interval_s) - 1 - gap.numbered, 0)
            for gap in self._gaps_until(now_s)
            if gap.numbered is not None and (gap.duration_s >= silence_s or not gap.ongoing)
        )

    def _gaps_until(self, now_s: float) -> list[Gap]:
        return [*self._gaps, Gap(self.heard_s, now_s, self.parent, ongoing=True)]

    def pause(self, from_s: float, until_s: float) -> None:
        """Nothing was logged for this time, so nothing is held against the node."""
        self._gaps.append(Gap(self.heard_s, from_s, self.parent))
        self.heard_s = until_s
        self.restart()

    def restarts(self, frames: Rows, time_s: Floats, stamped: list[Status | Totals]) -> list[int]:
        """Which of its next frames are the first of another boot. A node can draw the same boot
        number again, but cannot number frames faster than two an interval, or turn its clock back.
        """
        known = frames[:1] if self._newest is None else self._newest
        step_s = steps(time_s, self.heard_s)
        interval_s = self.interval_s if self.status and self.hops else _INTERVAL_RANGE_S[0]
        numbered = steps(frames["frame_seq"], known["frame_seq"])
        too_many = numbered > 2 * (step_s + _LONGEST_JOURNEY_S) / interval_s
        too_many[0] &= self._follows
        restarted = too_many | (steps(frames["boot"], known["boot"]) != 0)

        at = frames["line"].searchsorted([message.line for message in stamped])
        clock_ms = np.array([message.time_ms for message in stamped], np.int64)
        previous_ms = clock_ms[:1] if self._clock_ms is None else self._clock_ms
        turned_back = steps(clock_ms, previous_ms).astype(np.int32) < 0
        unexplained = steps(np.cumsum(restarted)[at], 0) == 0
        restarted[at[turned_back & unexplained]] = True
        return np.flatnonzero(restarted).tolist()

    def restart(self) -> None:
        """Its next frame's number and clock do not run on from the last's."""
        self._follows, self._clock_ms, self.boot_s = False, None, np.inf

    def place(self, clock_ms: Ints, arrived_s: Floats) -> Floats:
        """When these readings of the node's clock were taken, given in order of arrival.

        None arrives before it is taken, so the least delay so far ties the two clocks together.
        """
        if not len(clock_ms):
            return np.empty(0)
        start_ms = clock_ms[0] if self._clock_ms is None else self._clock_ms
        steps_ms = steps(clock_ms, start_ms).astype(np.int32)
        clock_ms = start_ms + np.cumsum(steps_ms, dtype=np.int64)
        drift_s = _DRIFT * (arrived_s - self._placed_s)
        bounds_s = np.append(self.boot_s, arrived_s - clock_ms / 1000 - drift_s)
        boot_s = np.minimum.accumulate(bounds_s)[1:] + drift_s
        self.boot_s, self._placed_s = float(boot_s[-1]), float(arrived_s[-1])
        self._clock_ms = int(clock_ms[-1])
        return boot_s + clock_ms / 1000

    def follow_parent(self, records: Rows, time_s: Floats) -> None:
        """No frame names the parent, but it is the neighbour that ACKs nearly everything."""
        acked = records["outcome"] == ACKED
        neighbours, time_s = records["neighbour"][acked], time_s[acked]
        if not len(neighbours):
            return
        starts = [0, *(np.flatnonzero(np.diff(neighbours)) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(neighbours)], strict=True):
            neighbour, count, since_s = self._streak
            if neighbour != neighbours[start]:
                neighbour, count, since_s = int(neighbours[start]), 0, float(time_s[start])
            self._streak = neighbour, count + end - start, since_s
            is_new = not self.parents or neighbour != self.parent
            if is_new and self._streak[1] >= _ACKS_OF_A_PARENT:
                self.parents.append((since_s, neighbour))

    def count(self, frames: Rows, time_s: Floats) -> None:
        """Takes the next frames of one boot."""
        self.hops = int(frames["hops"][-1])
        self.received += len(frames)
        seq = frames["frame_seq"]
        if self._follows and self._newest is not None:
            seq, time_s = np.append(self._newest["frame_seq"], seq), np.append(self.heard_s, time_s)
        elif self._newest is None:
            self.since_s = min(max(self.heard_s, self.boot_s), time_s[0])
            self._gaps.append(Gap(self.since_s, time_s[0], None, before_first=True))
        else:
            self._gaps.append(Gap(self.heard_s, time_s[0], self._parent_at(self.heard_s)))

        missing = np.diff(seq).astype(np.int64) - 1
        self.lost += int(missing.sum())
        self._spanned_s += time_s[-1] - time_s[0]
        self._spanned_frames += int(missing.sum()) + len(missing)
        for at in np.flatnonzero(np.diff(time_s) >= self.silence_s).tolist():
            start_s, end_s = time_s[at : at + 2].tolist()
            exact = self.counts_turns and end_s - start_s < 0x8000 * self.interval_s
            numbered = None if exact else int(missing[at])
            self._gaps.append(Gap(start_s, end_s, self._parent_at(start_s), numbered))
        self._newest, self._follows, self.heard_s = frames[-1:].copy(), True, float(time_s[-1])

    def _parent_at(self, time_s: float) -> int | None:
        earlier = (parent for since_s, parent in reversed(self.parents) if since_s <= time_s)
        return next(earlier, self.parents[0][1] if self.parents else self.parent)
