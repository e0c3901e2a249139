"""Telemetry out of a capture or a raw serial stream, with an account of what went missing."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from fadecast.capture.format import LineSplitter
from fadecast.capture.reader import BLOCK_BYTES, RecordReader, Records, is_capture
from fadecast.errors import InputError
from fadecast.telemetry.clock import Clock
from fadecast.util.arrays import Bools, Floats, Ints
from fadecast.wire.telemetry import Batch, Decoder, Rows

# How far behind a node's newest a frame can be. Any further means a restart or a long outage.
_REPEATED_FRAMES = 16
_OVERTAKEN_FRAMES = 1024  # it may wait in an old parent's queue while others take a new route


@dataclass
class Health:
    telemetry_lines: int = 0
    text_lines: int = 0
    bad_lines: int = 0  # spoiled on the serial line
    damaged_records: int = 0  # spoiled in the capture file
    lost_lines: int = 0  # numbered by the gateway, but not here in good order
    lost_frames: int = 0  # numbered by a node, but not here; lost lines count here too
    late_frames: int = 0  # repeated or overtaken on the way, and left out
    gateway_restarts: int = 0

    def problems(self) -> list[str]:
        counts = {
            "frames lost": self.lost_frames,
            "frames repeated or late": self.late_frames,
            "serial lines lost": self.lost_lines,
            "bad lines": self.bad_lines,
            "damaged capture records": self.damaged_records,
            "gateway restarts": self.gateway_restarts,
        }
        return [f"{name}: {count:,}" for name, count in counts.items() if count]

    def why_unreadable(self) -> InputError | None:
        """If there were only spoiled lines where the telemetry should be."""
        if self.telemetry_lines:
            return None
        if self.bad_lines:
            return InputError(
                f"All {self.bad_lines:,} telemetry lines are damaged or of another version",
                "Check that nothing altered them, and that the firmware is from this release",
            )
        if self.damaged_records:
            return InputError(
                f"{self.damaged_records:,} records of the capture fail their checksums",
                "Use a copy that has not been edited",
            )
        return None


@dataclass(frozen=True, eq=False)
class Chunk:
    lines: list[bytes]
    time_s: Floats  # of each telemetry line: since 1970 in a capture, else as `elapsed_s`
    elapsed_s: Floats  # of each telemetry line, by the stream's clock
    resumed: list[tuple[int, float]]  # each line that ends an unlogged time, and that time's start
    batch: Batch  # each node's frames in the order sent, once each


class TelemetryStream:
    """Give it a source's bytes in any pieces. Its first lines tell whether it is a capture."""

    def __init__(self) -> None:
        self.health = Health()
        self.lost_frames: Counter[int] = Counter()  # `health.lost_frames`, by node
        self.clock = Clock()
        self._head: bytes | None = b""  # all so far, while it may yet prove to be a capture
        self._capture: RecordReader | None = None
        self._lines = LineSplitter()
        self._decoder = Decoder()
        self._last_frame: Rows | None = None
        self._interrupted = False  # the logger, since the last frame
        self._logged_until_s = 0.0  # by the host's clock
        self._recent: dict[int, Rows] = {}  # each node's frames

    @property
    def has_host_times(self) -> bool:
        return self._capture is not None

    @property
    def quiet_s(self) -> float:
        """How long a capture's logger is known to have waited in vain since the last frame."""
        if self.clock.host_s is None or self._interrupted:
            return 0.0
        return max(self._logged_until_s - self.clock.host_s, 0.0)

    def read(self, blocks: Iterable[bytes]) -> Iterator[Chunk]:
        return map(self.feed, chain(blocks, [b"\n"]))

    def feed(self, data: bytes) -> Chunk:
        if self._head is not None:
            data = self._recognise(self._head + data) or data
        records = self._capture.feed(data) if self._capture else None
        lines = self._lines.lines(records.received() if records else data)
        batch = self._decoder.decode(lines)

        at = batch.frames["line"]
        time_s = elapsed_s = np.zeros(len(lines))
        host_s, interrupted = None, np.zeros(len(at), bool)
        if self._capture and records:
            rows = records.line_rows()
            time_s = records.time_us[rows] / 1e6
            host_s, interrupted = time_s[at], self._interruptions(records, rows[at])
            self.health.damaged_records = self._capture.damaged
        before_s = self.clock.now_s
        elapsed_s[at], unlogged = self._follow_gateway(batch.frames, interrupted, host_s)
        since_s = np.append(before_s, elapsed_s[at])[:-1]
        resumed = list(zip(at[unlogged].tolist(), since_s[unlogged].tolist(), strict=True))

        self.health.telemetry_lines += len(batch.frames)
        self.health.text_lines += sum(1 for line in batch.text if lines[line].strip())
        self.health.bad_lines += len(batch.damaged)
        batch = _without(batch, self._late_lines(batch.frames))
        return Chunk(lines, time_s, elapsed_s, resumed, batch)

    def _recognise(self, head: bytes) -> bytes | None:
        """Returns `head` if it must be read afresh, as a capture. Its first line may be cut."""
        self._head = head if head.count(b"\n") < 2 and len(head) < BLOCK_BYTES else None
        if not is_capture(head):
            return None
        self._head, self._capture = None, RecordReader()
        self._lines, self.health = LineSplitter(), Health()
        return head

    def _interruptions(self, records: Records, frame_rows: Ints) -> Bools:
        """For each frame, whether a logger started or its clock stepped since the one before."""
        interrupted = np.zeros(len(frame_rows) + 1, bool)
        interrupted[0] = self._interrupted
        interrupted[frame_rows.searchsorted(records.event_rows(b"start", b"clock"))] = True
        self._interrupted = bool(interrupted[-1])
        if len(records.time_us):
            self._logged_until_s = int(records.time_us[-1]) / 1e6
        return interrupted[:-1]

    def _follow_gateway(
        self, frames: Rows, interrupted: Bools, host_s: Floats | None
    ) -> tuple[Floats, Bools]:
        """Counts lost lines and restarts. Returns what Clock.advance does."""
        if not len(frames):
            return np.empty(0), np.empty(0, bool)
        known = frames[:1] if self._last_frame is None else self._last_frame
        self._last_frame = frames[-1:].copy()
        step = np.diff(frames["line_seq"], prepend=known["line_seq"]).astype(np.int64)
        step_ms = np.diff(frames["gateway_ms"], prepend=known["gateway_ms"]).astype(np.int32)
        restarted = step_ms < 0
        self.health.gateway_restarts += int(restarted.sum())
        self.health.lost_lines += int((step[~restarted] - 1).clip(0).sum())
        return self.clock.advance(step_ms.astype(np.int64), step != 1, interrupted, host_s)

    def _late_lines(self, frames: Rows) -> list[int]:
        """Counts lost frames. Returns the lines whose frames come after a newer one."""
        late: list[int] = []
        for node, rows in by_node(frames):
            recent = self._recent.get(node, rows[:0])
            rows, first = np.concatenate([recent, rows]), max(len(recent) - 1, 0)
            while True:
                seq, boot = rows["frame_seq"], rows["boot"]
                skipped = (np.diff(seq[first:]) - 1) * (np.diff(boot[first:]) == 0)
                behind = first + 1 + np.flatnonzero(skipped >= 0xFFFF - _OVERTAKEN_FRAMES)
                behind = behind[[_is_late(seq[: at + 1]) for at in behind]]
                if not len(behind):
                    break
                late += rows["line"][behind].tolist()
                rows = np.delete(rows, behind)
            # A longer gap is likelier to be a restart that drew the same boot number.
            self.lost_frames[node] += int(skipped[skipped < 0x8000].sum())
            self._recent[node] = rows[-_OVERTAKEN_FRAMES:].copy()
        self.health.lost_frames = self.lost_frames.total()
        self.health.late_frames += len(late)
        return late


def _is_late(seq: Rows) -> bool:
    """Of the last of these numbers. An overtaken frame fills a gap; a restart uses them again."""
    behind = (int(seq[-2]) - int(seq[-1])) & 0xFFFF
    return behind <= _REPEATED_FRAMES or seq[-1] not in seq[-1 - _OVERTAKEN_FRAMES : -1]


def _without(batch: Batch, lines: list[int]) -> Batch:
    if not lines:
        return batch
    unwanted = set(lines)
    return replace(
        batch,
        frames=batch.frames[~np.isin(batch.frames["line"], lines)],
        records=batch.records[~np.isin(batch.records["line"], lines)],
        messages=[message for message in batch.messages if message.line not in unwanted],
    )


def _grouped(rows: Rows, names: list[str]) -> list[Rows]:
    """Rows that agree in these columns, each group in its original order."""
    if not len(rows):
        return []
    ordered = rows.take(np.lexsort([rows[name] for name in names]))
    changes = np.any([np.diff(ordered[name]) for name in names], axis=0)
    return np.split(ordered, np.flatnonzero(changes) + 1)


def by_node(rows: Rows) -> Iterator[tuple[int, Rows]]:
    """Each node, with its frames or records in order."""
    return ((int(own["node"][0]), own) for own in _grouped(rows, ["node"]))


def by_link(records: Rows) -> Iterator[tuple[tuple[int, int], Rows]]:
    """Each node and neighbour, with that link's records in order."""
    for rows in _grouped(records, ["neighbour", "node"]):
        yield (int(rows["node"][0]), int(rows["neighbour"][0])), rows
