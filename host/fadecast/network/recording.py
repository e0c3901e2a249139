"""Saves a simulated gateway's output as a capture, stamped with virtual time from 1970."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fadecast.capture import format as capture
from fadecast.network.run import Listener
from fadecast.util.files import holds_capture, open_atomic

_OPENING = capture.HEADER + capture.encode(
    capture.Record(0, capture.EVENT, b"start simulated network")
)


def _is_from_the_field(path: Path) -> bool:
    """A simulated capture can be made again, unless a logger has since added to it."""
    if not holds_capture(path):
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data[: len(_OPENING)] != _OPENING or data.find(b"Z ! start ", len(_OPENING)) >= 0


@contextmanager
def record_to(path: Path) -> Iterator[Listener]:
    splitter = capture.LineSplitter()
    with open_atomic(path, _is_from_the_field) as stream:

        def listen(time_s: float, output: bytes) -> None:
            lines = [line + b"\n" for line in splitter.lines(output)]
            for record in capture.to_records(time_s, capture.RECEIVED, lines):
                stream.write(capture.encode(record).decode())

        stream.write(_OPENING.decode())
        yield listen
