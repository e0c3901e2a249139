"""What a monitor watches: a port, a file that may be growing, or a pipe."""

import os
import select
import sys
import time
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from fadecast.capture.reader import BLOCK_BYTES, read_blocks
from fadecast.capture.writer import is_being_written
from fadecast.devices.connection import connect
from fadecast.errors import InputError
from fadecast.util.gzipped import is_gzipped

# Each yields bytes as they come, and b"" a few times a second while it has caught up.
Source = Generator[bytes, None, None]

_TICK_S = 0.1


def from_port(port: str | None, baud: int) -> Source:
    """Raises PortMissingError once the port has gone."""
    with closing(connect(port, baud, share=True)) as connection:
        while True:
            if data := connection.receive(_TICK_S):
                yield data
            yield b""


def from_file(path: Path, follow: bool | None) -> Source:
    """`follow` None waits for more for as long as a logger is writing the file."""

    def growing() -> bool:
        return is_being_written(path) if follow is None else follow

    with path.open("rb") as file:
        if is_gzipped(file.peek()) or not growing():
            yield from read_blocks(path)
            return
        while True:
            more_to_come = growing()
            yield from iter(lambda: file.read(BLOCK_BYTES), b"")
            if not more_to_come:
                return
            yield b""
            time.sleep(_TICK_S)


def from_pipe(path: Path) -> Source:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # a writer may be slow to come
    try:
        yield from _from_descriptor(descriptor)
    finally:
        os.close(descriptor)


def from_standard_input() -> Source:
    if sys.stdin is not None:
        yield from _from_descriptor(sys.stdin.fileno())


def _from_descriptor(descriptor: int) -> Source:
    first = True
    while True:
        if sys.platform == "win32" or select.select([descriptor], [], [], _TICK_S)[0]:
            if not (data := os.read(descriptor, BLOCK_BYTES)):
                return
            if first and is_gzipped(data):
                raise InputError("The pipe holds gzipped data", "Name the file, or add zcat")
            first = False
            yield data
        yield b""
