"""Where a report came from. The command line sets it, and every page ends with it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import fadecast
from fadecast.util.text import Table, counted


@dataclass(frozen=True)
class Provenance:
    command: str
    options: str  # as they would be typed, defaults included
    input_bytes: Mapping[str, int | None]  # by file name; None for a stream


_current: ContextVar[Provenance | None] = ContextVar("provenance", default=None)


@contextmanager
def recorded(provenance: Provenance) -> Iterator[None]:
    token = _current.set(provenance)
    try:
        yield
    finally:
        _current.reset(token)


def provenance_table() -> Table:
    rows = []
    if made := _current.get():
        rows = [("command", made.command), ("options", made.options)]
        for name, size in made.input_bytes.items():
            rows.append(("input", name if size is None else f"{name} ({counted(size, 'byte')})"))
    title = "Options that were not given are shown with their defaults." if made else ""
    return Table(title, ("made by", f"fadecast {fadecast.__version__}"), rows, label_columns=2)
