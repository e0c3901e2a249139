"""The capture format: one checksummed text line a record. See docs/reference/captures.md."""

import re
import zlib
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from fadecast.errors import InputError

VERSION = 1
HEADER = b"# fadecast capture %d\n" % VERSION
MAX_DATA_BYTES = 1024

RECEIVED = b"<"
SENT = b">"
EVENT = b"!"

_MAX_LINE_BYTES = 8192  # longer than any record


class Record(NamedTuple):
    time_s: float  # since 1970, UTC
    kind: bytes  # RECEIVED, SENT or EVENT
    data: bytes


def to_records(time_s: float, kind: bytes, pieces: Iterable[bytes]) -> list[Record]:
    """A record for each piece, or several where it is too long for one."""
    return [
        Record(time_s, kind, piece[start : start + MAX_DATA_BYTES])
        for piece in pieces
        for start in range(0, len(piece), MAX_DATA_BYTES)
    ]


def timestamp(time_s: float) -> bytes:
    return datetime.fromtimestamp(time_s, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ").encode()


def encode(record: Record) -> bytes:
    text = record.data.decode("latin-1").encode("unicode_escape")
    body = b"%b %b %b" % (timestamp(record.time_s), record.kind, text)
    return b"%b %08x\n" % (body, zlib.crc32(body))


def has_header(head: bytes) -> bool:
    """Whether a file that starts with `head` declares itself a capture that we can read."""
    header = re.match(rb"(?:\xef\xbb\xbf)?# fadecast capture (\d{1,9})\r?\n", head)
    if header and int(header[1]) != VERSION:
        raise InputError(
            f"The capture has format version {int(header[1])}, and this fadecast reads "
            f"version {VERSION}",
            "Upgrade fadecast",
        )
    return header is not None


class LineSplitter:
    """Whole lines out of arbitrary pieces, in bounded memory: an endless line loses its start."""

    def __init__(self) -> None:
        self._rest = b""

    def text(self, data: bytes) -> bytes:
        """The lines that `data` completes, each with its line feed."""
        data = self._rest + data
        end = data.rfind(b"\n") + 1
        self._rest = data[end:][-_MAX_LINE_BYTES:]
        return data[:end]

    def lines(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their line feeds."""
        return self.text(data).split(b"\n")[:-1]
