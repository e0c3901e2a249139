"""Finding a table in the top of a file: its separator, its header and its first row."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from fadecast.reading.structure.colour import without_colour
from fadecast.reading.table.column import is_number, is_stamp, parse_number
from fadecast.reading.table.names import (
    UNITS,
    VAGUE_COUNTER,
    is_called,
    is_measure,
    meaning,
    role_of,
)
from fadecast.util.source import as_windows_1252

SPACES = " "
ONE_COLUMN = "\0"
_SEPARATORS = ("\t", ";", ",", "|", SPACES, ONE_COLUMN)
_CELL_AMONG_SPACES = re.compile(
    r'"([^"]*+)"|((?:\d{4}-\d\d-\d\d (?=\d\d:))?\S++(?: [(\[]\w{1,12}[)\]]| dBm\b)?)'
)
_JOINS_WORDS = re.compile(r'[":(\[B]')
# A number that stands in a cell among other things, as in "seq=4" or "12:00:01 # -70".
_PACKED_CELL = re.compile(
    r"(?:[\s=#(\[]|[G-Zg-z]:)[-+]?\d+(?![\w:-])|[;|\t,:]-\d|^[-+]?[\d.]+:?[\s;|]"
)
_NEGATIVE = re.compile(r"(?<!\w)-\d\d")
_LABELLED_RSSI = re.compile(r"(?i)\brssi[ =:]{1,3}-\d\d")
_PROOF_ROWS = 50
_REGULAR_SHARE = 0.8  # of the rows of a table with no header

Row = Sequence[str]


@dataclass(frozen=True)
class Layout:
    headings: list[str] | None  # None where the table has no header
    start: int  # how many rows stand above the data
    width: int  # the cells in a whole row
    least: int  # the cells in a row that leaves out what is optional
    preamble: tuple[int, ...]  # the lines above the data that are no header and not blank
    names_rssi: bool = False
    separator: str = ""  # none in a workbook


def split_rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[tuple[int, Row]]:
    """Each row with its line number. Raises csv.Error, with a line number as its argument."""
    if separator == SPACES:
        for number, line in enumerate(lines, first):
            if _JOINS_WORDS.search(line):
                yield number, [quoted or bare for quoted, bare in _CELL_AMONG_SPACES.findall(line)]
            else:
                yield number, line.split()
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = first
    try:
        for row in reader:
            yield number, row
            number = first + reader.line_num
    except csv.Error:
        raise csv.Error(number) from None


def find_text_layout(head: list[str], rssi_name: str | None) -> Layout | None:
    """By the first separator that gives a header, or else the one that gives the most numbers."""
    found = []
    lines = [without_colour(as_windows_1252(line)) for line in head]
    for separator in _SEPARATORS:
        rows = [split_line(line, separator) for line in lines]
        if separator == SPACES:  # as gnuplot and numpy write a header
            rows = [row[1:] if _is_marked_header(row) else row for row in rows]
        if layout := find_layout(rows, rssi_name, separator):
            layout = replace(layout, separator=separator)
            if layout.names_rssi and layout.width > 1:
                return layout
            body = [cell for row in rows[layout.start :] for cell in row if cell.strip()]
            numbers = sum(map(is_number, body)) / max(1, len(body))
            wide = layout.width > 1 or separator == ONE_COLUMN
            rank = (layout.names_rssi, wide, layout.names_rssi or round(numbers, 1))
            found.append((rank, layout))
    return max(found, key=lambda candidate: candidate[0])[1] if found else None


def find_layout(rows: Sequence[Row], rssi_name: str | None, separator: str = "") -> Layout | None:
    """Where the data starts among `rows`. `rssi_name` is the user's word for the RSSI's column."""
    by_number = bool(rssi_name and rssi_name.isdecimal())
    for top, row in enumerate(rows):
        for place, cell in enumerate(() if any(map(is_number, row)) else row):
            named = meaning(cell) == "rssi" or (rssi_name and cell and is_called(cell, rssi_name))
            if named and (layout := _under_header(rows, top, place, separator)):
                return layout

    data = [i for i, row in enumerate(rows) if any(map(is_number, row)) and not _is_comment(row)]
    if not data:
        return None
    widths = Counter(len(rows[i]) for i in data)
    width = max(widths, key=lambda width: (widths[width], width))
    start = next(i for i in data if len(rows[i]) == width)
    body = [row for row in rows[start:] if any(row) and not _is_comment(row)]
    filled = _filled_lines(rows[:start])
    above = _headings(rows[filled[-1] - 1]) if filled else []
    header = Layout(above, start, width, width, filled[:-1])
    is_title = 2 * above.count("") > width  # which a spreadsheet pads with separators
    if (
        len(above) == width > 1
        and not is_title
        and not any(re.match(r"\W?\d", cell) for cell in above)
    ):
        regular = sum(len(row) == width for row in body) >= 0.9 * len(body)
        return header if regular and not _repeats_labels(above, body) else None
    layout = _without_header(rows, data, separator, by_number)
    return header if layout and len(above) == width == 1 and " " not in above[0] else layout


def _without_header(
    rows: Sequence[Row], data: list[int], separator: str, by_number: bool
) -> Layout | None:
    """A table if its rows are alike, and no cell holds a label or more than one value."""
    strict = separator in (SPACES, ONE_COLUMN)  # where any text would split into "cells"
    model, widths = _usual_rows([rows[i] for i in data], ragged=not strict)
    alike = [i for i in data if len(rows[i]) in widths and _is_like(rows[i], model)]
    start = next(i for i in data if len(rows[i]) in widths) if strict or not alike else alike[0]
    body = [row for row in rows[start:] if any(row) and not _is_comment(row)]
    fitting = [row for row in body if len(row) in widths and _is_like(row, model)]
    if not by_number:
        columns = zip(*fitting, strict=False)
        if not all(_holds_values(cells, separator) for cells in columns):
            return None
        fitting = [row for row in fitting if not _mixes_decimal_marks(row)]
    needed = len(body) - (body[-1] not in fitting) if strict else _REGULAR_SHARE * len(body)
    if len(fitting) < max(1, needed) or len(alike) < _REGULAR_SHARE * len(data) - 1:
        return None
    return Layout(None, start, max(widths), min(widths), _filled_lines(rows[:start]))


def _usual_rows(rows: list[Row], ragged: bool) -> tuple[list[bool], set[int]]:
    """Which cells of the usual row are numbers, and the lengths that many rows like it have."""
    kinds = Counter(tuple(parse_number(cell) is not None for cell in row) for row in rows)
    model = list(kinds.most_common(1)[0][0])
    lengths = Counter(len(row) for row in rows if ragged and _is_like(row, model))
    common = {length for length, n in lengths.items() if length > 1 and n >= max(2, len(rows) / 20)}
    return model, common | {len(model)}


def _is_like(row: Row, model: list[bool]) -> bool:
    """Whether it has its numbers in the same cells, but for a blank or a damaged one."""
    pairs = zip(row, model, strict=False)
    unlike = sum(bool(c.strip()) and (parse_number(c) is not None) != kind for c, kind in pairs)
    return unlike <= min(len(row), len(model)) // 4


def _under_header(rows: Sequence[Row], top: int, place: int, separator: str) -> Layout | None:
    """The layout if row `top` is a header with numbers under its cell `place`."""
    headings = _headings(rows[top])
    if re.search(r"[=:] *-?\d|-\d\d\b.*\d", headings[place]):
        return None
    filled_rows = (i for i in range(top + 1, len(rows)) if any(rows[i]) and not _is_rule(rows[i]))
    below = list(islice(filled_rows, _PROOF_ROWS))
    start = top + 1
    if below and _is_units(rows[below[0]]):
        units = [*(unit.strip("()[] -") for unit in rows[below[0]]), *[""] * len(headings)]
        headings = [f"{h} ({u})" if u else h for h, u in zip(headings, units, strict=False)]
        start = below.pop(0) + 1
    body = [rows[i] for i in below if not _is_comment(rows[i])]
    if not body:
        alone = len(headings) > 1 and not re.search(r"\d", "".join(headings)) and top < 4
        return Layout(headings, start, len(headings), 1, (), True) if alone else None
    if len(body[0]) >= len(headings) and not any(map(is_number, body[0])):
        lower_header = any(role_of(cell) for cell in body[0])
        if lower_header and _headings(body[0]) != headings:
            return None
    if _is_banner(headings, body):
        return None
    filled = [row for row in body if len(row) > place and parse_number(row[place]) is not None]
    if len(filled) < 0.5 * len(body):
        return None
    width = Counter(map(len, filled)).most_common(1)[0][0]
    if width > len(headings) and len(headings) == 1 and any(row[-1] for row in filled):
        return None
    if width < len(headings) / 2:
        return None
    least = min(width, *_usual_rows(filled, ragged=separator != SPACES)[1], len(headings))
    return Layout(headings, start, len(headings), least, _filled_lines(rows[:top]), True)


def _filled_lines(rows: Sequence[Row]) -> tuple[int, ...]:
    return tuple(line for line, row in enumerate(rows, 1) if "".join(row).strip())


def split_line(line: str, separator: str) -> Row:
    try:
        return next(split_rows([line], separator))[1]
    except csv.Error:
        return line.split(separator)


def _headings(row: Row) -> list[str]:
    return [cell.strip() for cell in row]


def _is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("#", "//", "```")) and row[0][:4] != "#N/A"


def _is_marked_header(row: Row) -> bool:
    return len(row) > 1 and row[0] in ("#", "%") and not any(map(is_number, row))


def _repeats_labels(above: Row, body: list[Row]) -> bool:
    """Whether the "header" is only a line of text above others with as many words."""
    words = {cell for cell in body[0] if parse_number(cell) is None and not re.search(r"\d", cell)}
    return not any(map(role_of, above)) and not words.isdisjoint(body[-1])


def _is_banner(headings: Row, body: list[Row]) -> bool:
    """Whether the "header" is a sentence above lines that label their own RSSI."""
    labelled = sum(bool(_LABELLED_RSSI.search(" ".join(row))) for row in body)
    known = sum(role_of(heading) is not None for heading in headings)
    return labelled > len(body) / 4 and known <= len(headings) / 2 and "link" not in headings


def _is_rule(row: Row) -> bool:
    return "---" in "".join(row) and not "".join(row).strip("-:=+ ")


def _is_units(row: Row) -> bool:
    cells = [cell.strip("()[] ").lower().replace("µ", "μ") for cell in row]
    return any(cell in UNITS or cell == "unit" for cell in cells) and not any(map(is_number, row))


def _holds_values(cells: Row, separator: str) -> bool:
    """Whether a column has numbers, times or names, and no labels or values packed together.

    "Room 12" is a name if it comes again and again, and "seq 12" is not.
    """
    words = [c.strip() for c in cells if parse_number(c) is None and not is_stamp(c.strip())]
    packed = [word for word in words if _PACKED_CELL.search(word)]
    changing = len(set(packed)) > len(packed) / 2 or any(_NEGATIVE.search(w) for w in packed)
    labels = sum(_is_label(word, separator) for word in words)
    return labels + len(packed) * changing <= len(cells) / 4


def _is_label(word: str, separator: str) -> bool:
    """Between separators, a vague word such as "beacon" is more likely a value."""
    role = role_of(word) if word.isalpha() else None
    sure = role is not None and (separator == SPACES or role != VAGUE_COUNTER)
    return sure or word.endswith((":", "=")) or (separator == SPACES and is_measure(word))


def _mixes_decimal_marks(row: Row) -> bool:
    numbers = "".join(filter(is_number, row))
    return "." in numbers and "," in numbers
