"""Passing a table's rows of data to its columns, and accounting for the others."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.structure.layout import (
    ONE_COLUMN,
    SPACES,
    Layout,
    Row,
    find_layout,
    split_rows,
)
from fadecast.reading.table.builder import ColumnBuilder
from fadecast.reading.table.column import JOINT, Column, is_number, parse_number
from fadecast.reading.table.table import Form, Table

HEAD_ROWS = 100
_BY_PATTERN = "Complete those rows, or say where their values are with --pattern"
_TOTALS = r"(?:(?:grand )?totals?|summe?|average|mean|gesamt)"
_FOOTER = re.compile(rf"(?i)\s*+{_TOTALS}[\s:]*+$")
# Searched in the first column, where a line feed starts each cell.
_MAYBE_NO_DATA = re.compile(rf"\n(?!\d)(?i:(?![-+.]?\w)|{_TOTALS})")
_NO_DIGIT = re.compile(r"(?m)^[^\d\n]++$")


def layout_of_rows(head: list[Row], rssi_name: str | None) -> Layout | None:
    """For rows that end at their last value, as a sheet's do."""
    width = max(map(len, head), default=0)
    layout = find_layout([[*row, *[""] * (width - len(row))] for row in head], rssi_name)
    return layout and replace(layout, least=1)


def table_of_rows(
    rows: Iterable[tuple[int, Row]], rssi_name: str | None, ledger: Ledger, kind: str = "a table"
) -> Table | None:
    """From rows that are split into cells already, each with its line."""
    rows = iter(rows)
    head = list(islice(rows, HEAD_ROWS))
    if not (layout := layout_of_rows([row for _, row in head], rssi_name)):
        return None
    kept = RowFilter(layout, ledger)
    kept.add_rows(chain(head[layout.start :], rows))
    return Table(kept.finish(), ledger, Form(kind, has_header=layout.headings is not None))


class RowFilter:
    """Takes the rows below the header."""

    def __init__(self, layout: Layout, ledger: Ledger) -> None:
        self._origin, self._layout, self._ledger = ledger.origin, layout, ledger
        self._headings = layout.headings or [""] * layout.width
        self._builder = ColumnBuilder(ledger.origin, self._headings)
        self._too_long: list[int] = []
        self._empty = array("q")
        ledger.rows += len(layout.preamble)
        ledger.skip("above the table", layout.preamble)

    def add_text(self, blocks: Iterator[str], separator: str, line: int) -> None:
        """Blocks of whole lines, the first of which is line number `line`."""
        for block in blocks:
            quoted = '"' in block  # a quoted cell may run on into the next block
            if quoted or not self._add_regular(block, separator, line):
                texts = chain([block], blocks if quoted else ())
                lines = chain.from_iterable(text[:-1].split("\n") for text in texts)
                try:
                    self.add_rows(split_rows(lines, separator, line))
                except csv.Error as error:
                    raise InputError(
                        f"{self._origin.at(error.args[0])}: a quotation mark is out of place, "
                        "or a cell is too long",
                        "Correct or remove that line",
                    ) from None
            line += block.count("\n")

    def add_rows(self, rows: Iterable[tuple[int, Row]]) -> None:
        width, add = len(self._headings), self._builder.add
        for line, row in rows:
            plain = len(row) == width and row[0][-1:].isdigit() and row[0][0] != "#"
            if not plain and not "".join(row).strip("-:=+ \t" if width > 1 else None):
                self._empty.append(line)
                continue
            self._ledger.rows += 1
            if plain or self._is_data(line, row):
                add(line, row if len(row) == width else [*row, *[""] * width][:width])

    def finish(self) -> list[Column]:
        columns = self._builder.finish()
        lines = columns[0].lines
        if self._layout.headings and len(self._too_long) > len(lines) / 10:
            raise InputError(
                f"{self._origin.at(self._too_long[0])}: the row has more than the table's "
                f"{len(columns)} cells",
                "If the numbers have decimal commas, save the file with semicolons between cells; "
                "or else give the header a name for each cell",
            )
        self._ledger.skip("with too many cells", self._too_long, _BY_PATTERN)
        if len(columns) == 1 and len(lines):
            between = [line for line in self._empty if lines[0] < line < lines[-1]]
            self._ledger.count("skipped {}; write nan for a lost packet", "empty line", between)
        return columns

    def _add_regular(self, block: str, separator: str, line: int) -> bool:
        """The quick way, for a block in which every line is a whole row of data."""
        width, count = len(self._headings), block.count("\n")
        if separator == SPACES or (separator == ONE_COLUMN and width > 1):
            return False
        cells = f"\n{block[:-1]}".replace("\n", f"{separator}\n").split(separator)[1:]
        first = "".join(cells[::width])
        if len(cells) != count * width or first.count("\n") != count:
            return False
        if _MAYBE_NO_DATA.search(first) or (
            f"\n{self._headings[0]}" in first if self._headings[0] else _NO_DIGIT.search(block)
        ):
            return False
        others = (JOINT.join(cells[place::width]) for place in range(1, width))
        self._ledger.rows += count
        self._builder.add_chunks(
            np.arange(line, line + count), [first[1:].replace("\n", JOINT), *others]
        )
        return True

    def _is_data(self, line: int, row: Row) -> bool:
        cells = [cell.strip() for cell in row]
        width, has_number = len(self._headings), any(map(is_number, row))
        if self._headings[0] == "link" and len(row) == width > 1 and has_number:
            return True  # a link may be called anything
        if cells == self._headings or cells[0].startswith(("# ", "//", "```")):
            self._ledger.skip("of comments or repeated headers", [line])
        elif any(map(_FOOTER.match, cells[:2])):
            self._ledger.skip("of totals", [line])
        elif not has_number and self._is_text(cells):
            self._ledger.skip("of text", [line])
        elif len(row) < self._layout.least:
            fix = _BY_PATTERN if any((parse_number(cell) or 0) < 0 for cell in cells) else None
            self._ledger.skip("with cells missing", [line], fix)
        elif any(cells[width:]):
            self._too_long.append(line)
        else:
            return True
        return False

    def _is_text(self, cells: Row) -> bool:
        """For a row with no number. Under a header, a word in a whole row is an error."""
        if len(cells) < self._layout.least or re.match("#(?![A-Z/0]+[!?]?$)", cells[0]):
            return True
        return not self._layout.headings and None in map(parse_number, cells)
