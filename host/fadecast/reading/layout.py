"""Finding a table in the top of a file: its separator, its header and its first row."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from fadecast.reading.column import is_number, parse_number
from fadecast.reading.evidence import is_stamp
from fadecast.reading.names import UNITS, meaning, parse_heading, role_of
from fadecast.util.source import as_windows_1252

SPACES = " "
ONE_COLUMN = "\0"
_SEPARATORS = ("\t", ";", ",", "|", SPACES, ONE_COLUMN)
_CELL_AMONG_SPACES = re.compile(
    r'"([^"]*+)"|((?:\d{4}-\d\d-\d\d (?=\d\d:))?\S++(?: [(\[]\w{1,12}[)\]]| dBm\b)?)'
)
_JOINS_WORDS = re.compile(r'[":(\[B]')
_ADDRESS = re.compile(r"(?i)(?=.{0,40}\d)[\w-]{1,40}|[0-9a-f]{2,4}(?:[:.-]{1,2}[0-9a-f]{1,4}){2,8}")
_LABELLED_RSSI = re.compile(r"(?i)\brssi[ =:]{1,3}-\d\d")
_PROOF_ROWS = 50

Row = Sequence[str]


@dataclass(frozen=True)
class Layout:
    headings: list[str] | None  # None where the table has no header
    start: int  # how many rows stand above the data
    width: int  # the cells in a whole row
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


def find_text_layout(head: list[str], names: Collection[str]) -> Layout | None:
    """By the first separator that gives a header, or else the one that gives the most numbers."""
    found = []
    for separator in _SEPARATORS:
        rows = [_split_line(as_windows_1252(line), separator) for line in head]
        if separator == SPACES:  # as gnuplot and numpy write a header
            rows = [row[1:] if _is_marked_header(row) else row for row in rows]
        if layout := find_layout(rows, names):
            layout = replace(layout, separator=separator)
            if layout.names_rssi and layout.width > 1:
                return layout
            body = [cell for row in rows[layout.start :] for cell in row if cell.strip()]
            numbers = sum(map(is_number, body)) / max(1, len(body))
            wide = layout.width > 1 or separator == ONE_COLUMN
            rank = (layout.names_rssi, wide, layout.names_rssi or round(numbers, 1))
            found.append((rank, layout))
    return max(found, key=lambda candidate: candidate[0])[1] if found else None


def find_layout(rows: Sequence[Row], names: Collection[str]) -> Layout | None:
    """Where the data starts among `rows`. `names` are headings that the user has vouched for."""
    wanted = {parse_heading(name).name for name in names} - {""}
    for top, row in enumerate(rows):
        for place, cell in enumerate(() if any(map(is_number, row)) else row):
            named = meaning(cell) == "rssi" or parse_heading(cell).name in wanted
            if named and (layout := _under_header(rows, top, place)):
                return layout
    return _without_known_header(rows)


def _without_known_header(rows: Sequence[Row]) -> Layout | None:
    data = [i for i, row in enumerate(rows) if any(map(is_number, row)) and not _is_comment(row)]
    if not data:
        return None
    widths = Counter(len(rows[i]) for i in data)
    width = max(widths, key=lambda width: (widths[width], width))
    start = next(i for i in data if len(rows[i]) == width)
    body = [row for row in rows[start:] if any(row) and not _is_comment(row)]
    above = _headings(next((row for row in reversed(rows[:start]) if any(row)), ()))
    if len(above) == width > 1 and not any(re.match(r"\W?\d", cell) for cell in above):
        regular = sum(len(row) == width for row in body) >= 0.9 * len(body)
        return Layout(above, start, width) if regular and not _repeats_labels(above, body) else None
    if not all(len(row) == width and _is_values(row) for row in body[: len(body) - 1 or 1]):
        return None
    return Layout(above if len(above) == width == 1 and " " not in above[0] else None, start, width)


def _under_header(rows: Sequence[Row], top: int, place: int) -> Layout | None:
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
        return Layout(headings, start, len(headings), True) if alone else None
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
    return Layout(headings, start, min(width, len(headings)), True)


def _split_line(line: str, separator: str) -> Row:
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
    return (
        not any(map(role_of, above))
        and not _is_values(body[0])
        and len(set(body[0]) & set(body[-1])) > 0
    )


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


def _is_values(row: Row) -> bool:
    """Numbers, dates and addresses, but no words."""
    words = [cell.strip() for cell in row if parse_number(cell) is None]
    return len(words) < len(row) and all(is_stamp(w) or _ADDRESS.fullmatch(w) for w in words)
