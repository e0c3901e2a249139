"""Saves a simulated gateway's output as a capture, stamped with virtual time from 1970."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fadecast.capture import format as capture
from fadecast.errors import InputError
from fadecast.network.run import Listener
from fadecast.util.files import open_atomic

_OPENING = capture.HEADER + capture.encode(
    capture.Record(0, capture.EVENT, b"start simulated network")
)


def _require_replaceable(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(4096)
        if not head.startswith(_OPENING) and capture.has_header(head):
            raise InputError(f"{path} is a capture from a logger", "Name another output")


@contextmanager
def record_to(path: Path) -> Iterator[Listener]:
    _require_replaceable(path)
    splitter = capture.LineSplitter()
    with open_atomic(path) as stream:

        def listen(time_s: float, output: bytes) -> None:
            lines = [line + b"\n" for line in splitter.lines(output)]
            for record in capture.to_records(time_s, capture.RECEIVED, lines):
                stream.write(capture.encode(record).decode())

        stream.write(_OPENING.decode())
        yield listen
