"""A column of cells, stored compactly, and its conversion to numbers or labels."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import chain, islice

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Origin
from fadecast.reading.table.names import UNITS, parse_heading
from fadecast.util.arrays import Floats, Ints

JOINT = "\0"  # between the cells of a chunk; a Source never yields it
_HEAD_ROWS = 8192
_BLANKS = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-inf"}
_BLANKS |= {"lost", "missing", "timeout", "no signal", "no reading", "no data"}
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?) ?(?P<digits>[\d.,][\d.,' ]*+)(?P<exponent>e[-+]?\d++)?"
    r"(?P<minus>-)?(?(open)\)) ?(?P<unit>[^\d\s]*+)"
)
_STAMP = re.compile(
    r"(?:[\w ,./-]*\d[ T])?\d\d?:\d\d[:.]\d\d[\d.,]*(?: ?[AP]M|Z| ?[+-][\d:]{4,5})?"
    r"|\d{1,4}([-/.])\d\d?\1\d{2,4}(?:[_T ]\d\d[:.-]\d\d(?:[:.-]\d\d)?)?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,' ]\d{3}){1,6}")


@lru_cache(1 << 14)
def parse_number(cell: str) -> float | None:
    """A cell's value, NaN if it says that there is none, and None if it is no number."""
    text = unicodedata.normalize("NFKC", cell[:100]).translate(_MINUS_SIGNS)
    text = text.strip().removeprefix("'").lower()
    if text in _BLANKS:
        return math.nan
    if re.fullmatch("0x[0-9a-f]{1,12}", text):
        return float(int(text, 16))
    match = _NUMBER.fullmatch(text)
    if not match or len(cell) > 100 or (match["unit"] and match["unit"] not in UNITS):
        return None
    digits = match["digits"].strip()
    mark = max(digits.rfind("."), digits.rfind(","))
    has_fraction = mark >= 0 and digits.count(digits[mark]) == 1
    whole, fraction = (digits[:mark], digits[mark + 1 :]) if has_fraction else (digits, "")
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdecimal():
        return None
    value = float(f"{whole}.{fraction}{match['exponent'] or ''}")
    if not math.isfinite(value):
        return None
    return -value if match["sign"] == "-" or match["minus"] or match["open"] else value


def is_number(cell: str) -> bool:
    value = parse_number(cell)
    return value is not None and not math.isnan(value)


def is_stamp(text: str) -> bool:
    return len(text) <= 64 and bool(_STAMP.fullmatch(text))


def name_key(name: str) -> str:
    """The same for every Unicode form of a name."""
    return unicodedata.normalize("NFKC", name).strip()


def excerpt(text: str) -> str:
    """Outside text, quoted and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(frozen=True, eq=False)
class Column:
    origin: Origin
    heading: str  # as written, or "column 3" where there is no header
    chunks: list[str]  # each a few thousand cells, joined by JOINT
    lines: Ints  # the line that each cell is on
    beside_decimal_commas: bool = False

    @property
    def name(self) -> str:
        """The heading in lower case, without spaces, punctuation or unit."""
        return parse_heading(self.heading).name

    @property
    def unit(self) -> str | None:
        """The unit in the heading, or else the one written after the first value."""
        unit = parse_heading(self.heading).unit
        if unit is None and (match := _NUMBER.fullmatch(self.first[:100].lower())):
            return UNITS.get(match["unit"])
        return unit

    @property
    def is_unnamed(self) -> bool:
        return bool(re.fullmatch(r"column \d+", self.heading))

    @cached_property
    def first(self) -> str:
        """The first cell that is not blank."""
        cells = (cell for chunk in self.chunks for cell in chunk.strip(JOINT).split(JOINT))
        return next((text for cell in cells if (text := cell.strip()).lower() not in _BLANKS), "")

    def cells(self) -> Iterator[str]:
        for chunk in self.chunks:
            yield from chunk.split(JOINT)

    @cached_property
    def head(self) -> "Column":
        """The first few thousand cells."""
        if len(self.lines) <= _HEAD_ROWS:
            return self
        chunk = JOINT.join(islice(self.cells(), _HEAD_ROWS))
        return Column(self.origin, self.heading, [chunk], self.lines[:_HEAD_ROWS])

    def filled_from(self, others: Iterable[str]) -> "Column":
        """With the cell of `others` in place of each empty one."""
        if not any(JOINT * 2 in f"{JOINT}{chunk}{JOINT}" for chunk in self.chunks):
            return self
        fill = iter(others)
        pairs = (zip(chunk.split(JOINT), fill, strict=False) for chunk in self.chunks)
        return replace(self, chunks=[JOINT.join([a or b for a, b in each]) for each in pairs])

    def numbers(self, *, lenient: bool = False, whole: bool = False) -> Floats:
        """The values, NaN where a cell is blank or says "n/a".

        Other text is an error that names the line, or NaN if `lenient`. `whole` is for counts,
        where 1,234 and 1.234 can only have a thousands separator.
        """
        values = np.empty(len(self.lines))
        row = 0
        thousands = None if whole or lenient else self._thousands_mark()
        for chunk in self.chunks:
            chunk = chunk.replace(thousands, "") if thousands else chunk
            part = _plain_numbers(chunk)
            if part is None or (whole and ("," in chunk or np.any(part % 1 > 0))):
                part = self._spelled_numbers(chunk.split(JOINT), row, lenient, whole)
            values[row : row + len(part)] = part
            row += len(part)
        return values

    @cached_property
    def labels(self) -> tuple[Ints, list[str]]:
        """Each cell's place in a list of the distinct names, and that list."""
        places: dict[str, int] = {}
        names: list[str] = []

        @lru_cache(1 << 14)
        def place(cell: str) -> int:
            number = places.setdefault(name_key(cell), len(places))
            if number == len(names):
                names.append(unicodedata.normalize("NFC", cell.strip()))
            return number

        cells = chain.from_iterable(chunk.split(JOINT) for chunk in self.chunks)
        return np.fromiter(map(place, cells), np.int64, len(self.lines)), names

    def error(self, row: int, problem: str, fix: str) -> InputError:
        """An error that names the file, line, column and text of one cell."""
        cell = next(cell for i, cell in enumerate(self.cells()) if i == row).strip()
        place = self.origin.at(self.lines[row])
        return InputError(f"{place}: {excerpt(cell)} under {excerpt(self.heading)} {problem}", fix)

    def _spelled_numbers(self, cells: list[str], row: int, lenient: bool, whole: bool) -> Floats:
        known: dict[str, float] = {}
        for cell in dict.fromkeys(cells):
            grouped = whole and _GROUPED.fullmatch(cell.strip())
            value = parse_number(re.sub(r"\D", "", cell) if grouped else cell)
            if value is None and not lenient:
                raise self.error(
                    row + cells.index(cell), "is not a number", "Correct that cell or empty it"
                )
            known[cell] = math.nan if value is None else value
        return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))

    def _thousands_mark(self) -> str | None:
        """The point or comma that this column shows to be a thousands separator, if any."""
        for mark, other in (".,", ",."):
            marked = [chunk for chunk in self.chunks if mark in chunk]
            decimal = re.compile(
                rf"[{mark}](?:(?!\d{{3}}(?!\d))|(?<![1-9].)(?<!\d\d.)|(?<=\d{{4}}.))"
            )
            if not marked or any(map(decimal.search, marked)):
                continue
            twice = re.compile(rf"[{mark}]\d{{3}}[{mark}]")
            if any(other in chunk or twice.search(chunk) for chunk in self.chunks):
                return mark
            # 950 and then 1,050, or 1.050 beside columns with decimal commas.
            step = re.compile(rf"(?<![\d{mark}])\d{{3}}\0 ?\d[{mark}]")
            if (mark == "." and self.beside_decimal_commas) or any(map(step.search, marked)):
                raise self.error(
                    next(row for row, cell in enumerate(self.cells()) if mark in cell),
                    "may have decimals or a thousands separator",
                    "Save the numbers without thousands separators, and with one decimal mark",
                )
        return None


def merged(columns: Iterable[Column]) -> Column:
    """The first column, with each empty cell filled from the next that has one."""
    return reduce(lambda column, other: column.filled_from(other.cells()), columns)


def _plain_numbers(chunk: str) -> Floats | None:
    """The quick way, for a chunk of nothing but ordinary numbers and empty cells."""
    if "\n" in chunk or chunk.isspace():
        return None
    text = f"{JOINT}{chunk}{JOINT}".replace(",", ".").replace(JOINT, ",")
    text = text.replace(",,", ",nan,").replace(",,", ",nan,")
    try:
        values = np.loadtxt([text[1:-1]], delimiter=",", comments=None, ndmin=1)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values
