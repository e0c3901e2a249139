"""Sends a capture's received bytes on again, as they first came."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from fadecast.capture.format import EVENT, RECEIVED, Record

_BATCH_BYTES = 1024  # about a tenth of a second at 115200 baud


@dataclass
class ReplaySummary:
    bytes: int = 0
    recorded_s: float = 0.0


def timeline(records: Iterable[Record]) -> Iterator[tuple[float, bytes]]:
    """Received bytes with the seconds since the first of them.

    Time never runs backwards, and leaves out clock steps and the pauses between loggers.
    """
    elapsed_s = 0.0
    last_s = None
    for time_s, kind, data in records:
        if kind == RECEIVED:
            if last_s is not None and time_s > last_s:
                elapsed_s += time_s - last_s
            last_s = time_s
            yield elapsed_s, data
        elif kind == EVENT and data.startswith((b"start", b"clock", b"stop")):
            last_s = None


def replay(
    records: Iterable[Record], send: Callable[[bytes], object], speed: float, summary: ReplaySummary
) -> None:
    """`speed` 0 never waits. `summary` is kept up to date, so it holds after an interruption."""
    batch = bytearray()

    def flush() -> None:
        if batch:
            send(bytes(batch))
            summary.bytes += len(batch)
            batch.clear()

    started_s = time.monotonic()
    for elapsed_s, data in timeline(records):
        if speed and (due_s := started_s + elapsed_s / speed) > time.monotonic():
            flush()
            while (wait_s := due_s - time.monotonic()) > 0:
                time.sleep(min(wait_s, 60))
        batch += data
        summary.recorded_s = elapsed_s
        if len(batch) >= _BATCH_BYTES:
            flush()
    flush()
