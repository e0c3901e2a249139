"""Tables as people save them, read into named columns.

table = read_table("survey.csv")
rssi_dbm = table.role("rssi", "--rssi-column").numbers()
x = table.find("x", "east")  # matches "X (m)" and "x_m"; x.unit is then "m"
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import chain, islice
from pathlib import Path

from fadecast.errors import InputError
from fadecast.reading.column import Column, excerpt
from fadecast.reading.layout import Layout, find_layout, find_text_layout
from fadecast.reading.names import Role, parse_heading, role_of
from fadecast.reading.notes import Notes
from fadecast.reading.rows import RowFilter
from fadecast.reading.workbook import read_sheets
from fadecast.util.arrays import Ints
from fadecast.util.source import Source, as_windows_1252, open_source

_SHEET_HEAD_ROWS = 100
_DECIMAL_COMMA = re.compile(r"(?<=\d),\d\d?(?:\0|$)")


@dataclass(frozen=True, eq=False)
class Table:
    all_columns: list[Column]
    has_header: bool
    notes: Notes
    separator: str = ""
    hidden: tuple[Column | None, ...] = ()

    @property
    def origin(self) -> str:
        """The file's name."""
        return self.all_columns[0].origin

    @property
    def lines(self) -> Ints:
        """The line that each row is on."""
        return self.all_columns[0].lines

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.all_columns if column not in self.hidden]

    def without(self, columns: Iterable[Column | None]) -> "Table":
        return replace(self, hidden=(*self.hidden, *columns))

    def find(self, *names: str) -> Column | None:
        """The column with the first of `names` that is there, whatever its case, spaces or unit."""
        for name in names:
            wanted = parse_heading(name).name
            if found := [column for column in self.columns if column.name == wanted]:
                return self._only(found, "Rename or remove one of them")
        return None

    def column(self, choice: str, option: str) -> Column:
        """The column that the user chose with `option`, by heading or by number from 1."""
        spellings = (choice.strip().casefold(), f"column {choice}")
        exact = [column for column in self.columns if column.heading.casefold() in spellings]
        if exact:
            return self._only(exact, f"Give {option} the column's number")
        if re.fullmatch("[0-9]{1,9}", choice) and 1 <= int(choice) <= len(self.columns):
            return self.columns[int(choice) - 1]
        if column := self.find(choice):
            return column
        raise InputError(
            f"{self.origin} has no column {excerpt(choice)}",
            f"Give {option} one of {self.list_headings()}, or a number from 1",
        )

    def role(self, role: Role, option: str) -> Column | None:
        """The column whose heading most surely names `role`; `option` would settle a tie."""
        ranked = [(r[1], c) for c in self.columns if (r := role_of(c.heading)) and r[0] == role]
        ranked = [(rank, column) for rank, column in ranked if column.first] or ranked
        if not ranked:
            return None
        best = min(rank for rank, _ in ranked)
        return self._only([c for rank, c in ranked if rank == best], f"Choose one with {option}")

    def matching(self, wildcard: str) -> list[Column]:
        """The columns whose headings fit a pattern with *, in any letter case."""
        pattern = wildcard.strip().casefold().replace("[", "[[]")
        return [c for c in self.columns if fnmatchcase(c.heading.casefold(), pattern)]

    def list_headings(self) -> str:
        headings = [excerpt(column.heading) for column in self.columns[:12]]
        return ", ".join(headings + ["..."] * (len(self.columns) > 12))

    def _only(self, columns: list[Column], fix: str) -> Column:
        if any(column.chunks != columns[0].chunks for column in columns):
            headings = " and ".join(excerpt(column.heading) for column in columns[:4])
            more = f" and {len(columns) - 4} more" * (len(columns) > 4)
            raise InputError(f"{self.origin}: columns {headings}{more} could each be meant", fix)
        return columns[0]


def read_table(
    path: str | Path,
    names: Collection[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a text table or a workbook. `names` are headings that the user says it has."""
    with open_source(path, encoding) as source:
        if source.is_zip:
            return sheet_table(source, names, sheet, Notes())
        if layout := find_text_layout(source.head, names):
            return text_table(source, layout, Notes())
    raise _no_table(source)


def text_table(source: Source, layout: Layout, notes: Notes) -> Table:
    rows = RowFilter(source.name, layout, layout.width, notes)
    rows.add_text(_blocks_below(source, layout.start, notes), layout.separator, layout.start + 1)
    columns = rows.finish()
    if any(_DECIMAL_COMMA.search(chunk) for column in columns for chunk in column.chunks[:1]):
        columns = [replace(column, beside_decimal_commas=True) for column in columns]
    return Table(columns, layout.headings is not None, notes, layout.separator)


def _no_table(source: Source) -> InputError:
    return InputError(
        f"{source.name} holds no table of numbers",
        "Give a file with a row of column names and then a row for each reading",
    )


def _blocks_below(source: Source, lines_above: int, notes: Notes) -> Iterator[str]:
    for block in source.blocks():
        *skipped, block = block.split("\n", lines_above)
        lines_above -= len(skipped)
        if (text := as_windows_1252(block)) != block:
            notes.add("not UTF-8, so read as Windows-1252; --encoding names another")
        if text:
            yield text


def sheet_table(source: Source, names: Collection[str], wanted: str | None, notes: Notes) -> Table:
    sheets = read_sheets(source)
    if wanted is not None and wanted not in sheets:
        raise InputError(
            f"{source.name} has no sheet {excerpt(wanted)}",
            f"Give --sheet one of {', '.join(map(excerpt, sheets))}",
        )
    found = {}
    for title, rows in sheets.items():
        if wanted in (None, title):
            head = [row for _, row in islice(rows, _SHEET_HEAD_ROWS)]
            width = max(map(len, head), default=0)
            if layout := find_layout([row + [""] * (width - len(row)) for row in head], names):
                found[title] = layout, chain(enumerate(head, 1), rows)
    titles = [title for title in found if found[title][0].names_rssi] or list(found)
    if len(titles) > 1:
        raise InputError(
            f"{source.name} has tables on sheets {', '.join(map(excerpt, titles))}",
            "Choose one with --sheet",
        )
    if not titles:
        raise _no_table(source)
    layout, all_rows = found[titles[0]]
    if len(sheets) > 1:
        notes.add(f"read sheet {excerpt(titles[0])}")
    kept = RowFilter(source.name, layout, 1, notes)  # a sheet's rows end at their last value
    kept.add_rows(islice(all_rows, layout.start, None))
    return Table(kept.finish(), layout.headings is not None, notes)
