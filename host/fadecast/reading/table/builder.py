"""Collecting rows or values into columns."""

from array import array
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Lines, Origin
from fadecast.reading.table.column import JOINT, Column
from fadecast.util.arrays import Floats, Ints
from fadecast.util.decimals import as_lines

MAX_ROWS = 20_000_000
CHUNK_ROWS = 4096


class ColumnBuilder:
    """Takes rows of one length, with a cell for each heading; any further cells are dropped."""

    def __init__(self, origin: Origin, headings: Sequence[str]) -> None:
        self._origin = origin
        self._headings = [heading or f"column {n}" for n, heading in enumerate(headings, 1)]
        self._chunks: list[list[str]] = [[] for _ in headings]
        self._lines = array("q")
        self._cells: list[str] = []  # of the rows that are in no chunk yet
        self._rows = 0

    def add(self, line: int, row: Sequence[str]) -> None:
        self._lines.append(line)
        self._cells += row
        self._rows += 1
        if self._rows == CHUNK_ROWS:
            self._flush()

    def add_chunks(self, lines: Lines, chunks: Iterable[str]) -> None:
        """Many rows at once, already as a chunk for each column."""
        self._flush()
        if len(lines):
            self._lines.frombytes(np.asarray(lines, np.int64).tobytes())
            self._keep(chunks)

    def finish(self) -> list[Column]:
        self._flush()
        lines = np.frombuffer(self._lines, np.int64)
        pairs = zip(self._headings, self._chunks, strict=True)
        return [Column(self._origin, heading, chunks, lines) for heading, chunks in pairs]

    def _flush(self) -> None:
        width = len(self._cells) // max(1, self._rows)
        self._keep(JOINT.join(self._cells[place::width]) for place in range(width))
        self._cells, self._rows = [], 0

    def _keep(self, chunks: Iterable[str]) -> None:
        require_few_rows(self._origin, len(self._lines))
        for kept, chunk in zip(self._chunks, chunks, strict=False):
            kept.append(chunk)


def require_few_rows(origin: Origin, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{origin} has more than the limit of {MAX_ROWS:,} rows", "Split the file")


def column_of(
    origin: Origin,
    heading: str,
    values: Floats | Ints,
    lines: Ints,
    spell: Callable[..., str] = str,
) -> Column:
    """A column of values that a parser has worked out."""
    chunks = []
    for start in range(0, len(values), CHUNK_ROWS):
        distinct, index = np.unique(values[start : start + CHUNK_ROWS], return_inverse=True)
        texts = np.array([spell(value) for value in distinct.tolist()], object)
        chunks.append(JOINT.join(texts[index].tolist()))
    return Column(origin, heading, chunks, lines)


def column_of_times(origin: Origin, heading: str, time_s: Floats, lines: Ints) -> Column:
    """As `column_of`, to the microsecond, where hardly two values are alike."""
    parts = (time_s[start : start + CHUNK_ROWS] for start in range(0, len(time_s), CHUNK_ROWS))
    chunks = [as_lines([part], [6])[1:].replace("\n", JOINT) for part in parts]
    return Column(origin, heading, chunks, lines)
