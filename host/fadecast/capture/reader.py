"""Reading captures of any size, a block at a time."""

import codecs
import gzip
import io
import sys
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fadecast.capture.format import EVENT, RECEIVED, LineSplitter, Record, has_header
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError
from fadecast.util.arrays import Ints
from fadecast.util.gzipped import gzip_damage_explained, is_gzipped
from fadecast.util.progress import tracked

BLOCK_BYTES = 2 << 20  # each block costs every node and link a round of numpy calls


@dataclass(frozen=True, eq=False)
class Records:
    """Consecutive records, as columns."""

    time_us: Ints
    kinds: NDArray[np.uint8]
    ends: Ints  # of each record's bytes in `data`
    data: NDArray[np.uint8]

    def __iter__(self) -> Iterator[Record]:
        data, start = self.data.tobytes(), 0
        columns = (self.time_us / 1e6).tolist(), self.kinds.view("S1").tolist(), self.ends.tolist()
        for time_s, kind, end in zip(*columns, strict=True):
            yield Record(time_s, kind, data[start:end])
            start = end

    def received(self) -> bytes:
        wanted = self.kinds == ord(RECEIVED)
        if wanted.all():
            return self.data.tobytes()
        return self.data[np.repeat(wanted, np.diff(self.ends, prepend=0))].tobytes()

    def line_rows(self) -> Ints:
        """The record that holds each line feed in `received()`."""
        rows = np.searchsorted(self.ends, np.flatnonzero(self.data == ord("\n")), side="right")
        return rows[self.kinds[rows] == ord(RECEIVED)]

    def event_rows(self, *words: bytes) -> list[int]:
        """The events that start with one of these words."""
        starts = np.append(0, self.ends)
        return [
            row
            for row in np.flatnonzero(self.kinds == ord(EVENT)).tolist()
            if self.data[starts[row] : starts[row + 1]].tobytes().partition(b" ")[0] in words
        ]


class RecordReader:
    """Records out of a capture's bytes, skipping and counting the damaged ones."""

    def __init__(self) -> None:
        self.damaged = 0
        self._lines = LineSplitter()

    def feed(self, data: bytes) -> Records:
        text = self._lines.text(data).removeprefix(codecs.BOM_UTF8)
        most = len(text) // lib.FC_CAPTURE_MIN_LINE
        time_us, ends = np.empty(most, np.int64), np.empty(most, np.int64)
        kinds, decoded = np.empty(most, np.uint8), np.empty(len(text), np.uint8)
        found = ffi.new("fc_capture_records_t *")
        found.time_us = ffi.from_buffer("int64_t[]", time_us)
        found.kinds = ffi.from_buffer("uint8_t[]", kinds)
        found.ends = ffi.from_buffer("int64_t[]", ends)
        found.data = ffi.from_buffer("uint8_t[]", decoded)
        lib.fc_capture_decode(text, len(text), found)
        self.damaged += found.damaged
        count = found.count
        size = ends[count - 1] if count else 0
        return Records(time_us[:count], kinds[:count], ends[:count], decoded[:size])

    def read(self, blocks: Iterable[bytes]) -> Iterator[Record]:
        for block in chain(blocks, [b"\n"]):
            yield from self.feed(block)


def is_capture(head: bytes) -> bool:
    """Whether a file that starts with `head` is a capture, or lines cut from one."""
    return has_header(head) or any(RecordReader().read([head[:BLOCK_BYTES]]))


def _open(path: str | Path) -> io.BufferedReader:
    if str(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input", "Name a file instead of -")
        return open(sys.stdin.fileno(), "rb", closefd=False)
    if Path(path).is_char_device():
        raise InputError(f"{path} is a device, not a file", "Record it with `fadecast log` first")
    return Path(path).open("rb")


def read_blocks(path: str | Path) -> Generator[bytes, None, None]:
    """A file's bytes, unpacked if it is gzipped, and as UTF-8 if PowerShell made it UTF-16."""
    with _open(path) as file:
        stream = gzip.GzipFile(fileobj=file) if is_gzipped(file.peek()) else file
        with gzip_damage_explained(path):
            head = stream.peek(4)
            blocks = iter(lambda: stream.read(BLOCK_BYTES), b"")
            if head.startswith(codecs.BOM_UTF16_LE) and not any(head[3:100:2]):
                blocks = map(str.encode, codecs.iterdecode(blocks, "utf-16", "replace"))
            yield from tracked(blocks, file, path)


def read_capture(path: str | Path) -> Iterator[bytes]:
    """`read_blocks` for a file that must be a capture, which is checked at once."""
    blocks = read_blocks(path)
    head = next(blocks, b"")
    if not is_capture(head):
        raise InputError(f"{path} is not a capture", "Name a file made by `fadecast log`")
    return chain([head], blocks)
