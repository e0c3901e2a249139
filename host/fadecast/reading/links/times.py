"""Time stamps in their many spellings, as seconds."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from fadecast.reading.ledger import Ledger
from fadecast.reading.options import SECONDS_PER_UNIT, ReadOptions
from fadecast.reading.table.column import JOINT, Column, excerpt, is_number, parse_number
from fadecast.util.arrays import Floats, Ints

_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_Letters = NDArray[np.int32]
_DAY_S = 86_400
_MAX_STAMP_CHARS = 64
_MAX_DATES = 20_000
UNIT_NAMES = {"ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds", "s": "seconds"}
UNIT_NAMES["d"] = "spreadsheet days"
# Matched against a stamp whose digits are all zero.
_CLOCK = re.compile(
    r"T?(?<!0)(?:(?P<h>0{1,4}):)?(?P<m>0{1,4}):(?P<s>00)(?:[.,:](?P<f>0++)(?:,(?P<g>000))?)?"
    r"(?: ?(?P<half>[AP])\.?M\.?)? ?(?:Z|UTC|GMT)?(?:(?P<zone>[+-])(?P<zh>00):?(?P<zm>00)?)?",
    re.IGNORECASE,
)
_FILE_NAME_CLOCK = re.compile(r"(?<=00[_T ])00([.-])00\1(?:00)(?!0)")  # after a date
_NUMERIC_DATE = re.compile(r"(\d\d?)([./-]) ?(\d\d?)[./-] ?(\d\d|\d{4})\b")


def to_seconds(
    time: Column,
    date: Column | None,
    link: Ints,
    options: ReadOptions,
    ledger: Ledger,
    lenient: bool,
) -> Floats:
    """Numbers keep their origin; dates and clock times count from the earliest of them."""
    if is_number(time.first):
        values = time.numbers(lenient=lenient)
        unit = options.time_unit or time.unit or _infer_unit(values, link, ledger)
        if unit not in SECONDS_PER_UNIT:
            if time.unit not in ("utc", "unix", "epoch", "local"):
                raise time.error(
                    0,
                    f"is in {excerpt(unit)}, which is no unit of time that is known here",
                    "Give --time-unit, or --time-column none and --packet-interval",
                )
            unit = _infer_unit(values, link, ledger)
        return np.where(np.abs(values) < 1e20, values, np.nan) * SECONDS_PER_UNIT[unit]

    stamps = _split_stamps(time, lenient)
    dated = _split_stamps(date, lenient) if date and not any(stamps.dates) else stamps
    if any(dated.dates):
        days = _day_numbers(dated, date if date and dated is not stamps else time, options, lenient)
        days = days - np.nanmin(days, initial=np.inf)
        seconds = stamps.clock_s + _DAY_S * days[dated.date_index]
    else:
        seconds = _past_midnight(stamps.clock_s)
    return seconds - np.nanmin(seconds, initial=np.inf)


def as_moments(column: Column, options: ReadOptions) -> Floats:
    """The top of a counter or time as numbers, in whatever unit."""
    top = column.head
    if is_number(column.first):
        return top.numbers(lenient=True)
    one_link = np.zeros(len(top.lines), np.int64)
    return to_seconds(top, None, one_link, options, Ledger(top.origin), lenient=True)


def typical_step(values: Floats, link: Ints) -> float:
    """The median change from a link's packet to its next, or NaN."""
    order = np.argsort(link[:100_000], kind="stable")
    steps = np.abs(np.diff(values[order]))[np.diff(link[order]) == 0]
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else math.nan


def _infer_unit(values: Floats, link: Ints, ledger: Ledger) -> str:
    """Go by the size of Unix times, or else take the unit that gives a usual packet rate."""
    known = values[np.abs(values) < 1e20][:100_000]
    if not len(known):
        return "s"
    size, step = float(np.median(known)), typical_step(values, link)
    epoch = [
        unit for unit in ("s", "ms", "us", "ns") if 1e9 < size * SECONDS_PER_UNIT[unit] < 2.5e9
    ]
    if epoch and not (epoch == ["s"] and step >= 5000):
        unit = epoch[0]
    elif 36_000 < size < 60_000 and (step < 1e-3 or _is_round_in_days(step)):
        unit = "d"
    elif not step >= 20 or np.any(known % 1 > 0) or round(step) in (30, 60, 120, 300, 600, 900):
        unit = "s"
    else:
        unit = "ms" if step < 90_000 else "us" if step < 90e6 else "ns"
    ledger.note(f"times taken as {UNIT_NAMES[unit]}; --time-unit names another unit")
    return unit


def _is_round_in_days(step: float) -> bool:
    """As 0.003472 is, which is five minutes, and no round number of milliseconds."""
    minutes, thousandths = step * 24 * 60, step * 1000
    return step < 1 and abs(minutes - round(minutes)) < 0.002 < abs(
        thousandths - round(thousandths)
    )


@dataclass(frozen=True)
class _Stamps:
    clock_s: Floats  # since the start of the day
    date_index: Ints
    dates: list[str]  # what is left of a stamp without its clock time


def _split_stamps(column: Column, lenient: bool) -> _Stamps:
    """Stamps of one shape have their fields in the same places, so they convert together."""
    clock_s = np.full(len(column.lines), np.nan)
    date_index = np.zeros(len(column.lines), np.int64)
    dates = {"": 0}
    start = 0
    for chunk in column.chunks:
        for shape, places, letters in _by_shape(chunk):
            rows = start + places
            if len(shape) > _MAX_STAMP_CHARS or "0" not in shape:
                if parse_number(shape) is None and not lenient:
                    raise _bad_time(column, int(rows[0]))
                continue
            clock = _CLOCK.search(_FILE_NAME_CLOCK.sub("00:00:00", shape))
            clock_s[rows] = _clock_seconds(clock, letters) if clock else 0.0
            if clock:
                letters[:, clock.start() : clock.end()] = ord(" ")
            changes = np.r_[True, np.any(letters[1:] != letters[:-1], axis=1)]
            texts = ("".join(map(chr, row)).strip(" []_") for row in letters[changes].tolist())
            indices = np.array([dates.setdefault(date, len(dates)) for date in texts])
            date_index[rows] = indices[np.cumsum(changes) - 1]
            if len(dates) > _MAX_DATES or (not lenient and np.isnan(clock_s[rows]).any()):
                raise _bad_time(column, int(rows[np.argmax(np.isnan(clock_s[rows]))]))
        start += chunk.count(JOINT) + 1
    return _Stamps(clock_s, date_index, list(dates))


def _by_shape(chunk: str) -> Iterator[tuple[str, Ints, _Letters]]:
    """Each shape with the rows that have it, and their character codes."""

    def codes(text: str, rows: int) -> _Letters:
        return np.frombuffer(bytearray(text, "utf-32-le", "replace"), "<i4").reshape(rows, -1)

    shapes = chunk.translate(_DIGITS_TO_ZERO) + JOINT
    first, rows = shapes[: shapes.index(JOINT)], shapes.count(JOINT)
    if len(shapes) == (len(first) + 1) * rows and shapes == (first + JOINT) * rows:
        yield first, np.arange(rows), codes(chunk + JOINT, rows)[:, :-1]
        return
    cells = chunk.split(JOINT)
    groups: dict[str, list[int]] = {}
    for row, shape in enumerate(shapes[:-1].split(JOINT)):
        groups.setdefault(shape, []).append(row)
    for shape, places in groups.items():
        text = "".join([cells[place] + JOINT for place in places])
        yield shape, np.array(places), codes(text, len(places))[:, :-1]


def _clock_seconds(clock: re.Match[str], letters: _Letters) -> Floats:
    def field(name: str) -> Floats:
        digits = letters[:, slice(*clock.span(name))] - ord("0")
        return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]

    hours, minutes, seconds = field("h"), field("m"), field("s")
    if not clock["h"] and not clock["f"]:  # 10:30 is a time of day, 10:30.5 a stopwatch's
        hours, minutes, seconds = minutes, seconds, hours
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "P")
    total = 3600 * hours + 60 * minutes + seconds
    total += field("f") / 10 ** len(clock["f"] or "") + field("g") / 1e6
    total -= (-1 if clock["zone"] == "-" else 1) * (3600 * field("zh") + 60 * field("zm"))
    return np.where((seconds > 60) | ((minutes > 59) & bool(clock["h"])), np.nan, total)


def _day_numbers(stamps: _Stamps, column: Column, options: ReadOptions, lenient: bool) -> Floats:
    """The day of each distinct date. Only differences matter, so a doubtful order may not."""
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    numeric = [match for date in stamps.dates if (match := _NUMERIC_DATE.search(date))]
    if not options.date_order and (not numeric or numeric[0][2] == "."):
        orders = ["dmy"]
    readings = [np.array([_day(date, order) for date in stamps.dates]) for order in orders]
    failures = [int(np.isnan(days).sum()) for days in readings]
    readings = [days for days, n in zip(readings, failures, strict=True) if n == min(failures)]
    days = readings[0]
    bad = np.isnan(days)[stamps.date_index] & ~np.isnan(stamps.clock_s)
    if bad.any() and not lenient:
        raise _bad_time(column, int(np.argmax(bad)))
    for other in readings[1:]:
        shift = (other - days)[stamps.date_index]
        differs = np.abs(shift - shift[np.argmax(~np.isnan(shift))]) > 0
        if differs.any():
            raise column.error(
                int(np.argmax(differs)),
                "may have the day or the month first",
                "Give --date-order dmy or --date-order mdy",
            )
    return days


def _day(date: str, order: str) -> float:
    try:
        if match := _NUMERIC_DATE.match(date):
            part = dict(zip(order, map(int, match.group(1, 3, 4)), strict=True))
            year = part["y"] + 2000 * (part["y"] < 100)
            return datetime(year, part["m"], part["d"]).toordinal()
        if is_number(date) and not re.fullmatch(r"\d{8}", date):
            return math.nan
        leap_year = datetime(2000, 1, 1)  # for dates that state no year
        return parser.parse(date, default=leap_year, ignoretz=True).toordinal()
    except (ValueError, ArithmeticError):
        return math.nan


def _past_midnight(clock_s: Floats) -> Floats:
    """Carry on counting where a clock with no date goes from late at night to early."""
    known = ~np.isnan(clock_s)
    steps = np.diff(clock_s[known], prepend=clock_s[known][:1])
    near_a_day = (np.abs(steps) > 0.75 * _DAY_S) & (np.abs(steps) < _DAY_S)
    clock_s[known] -= _DAY_S * np.cumsum(np.sign(steps) * near_a_day)
    return clock_s


def _bad_time(column: Column, row: int) -> Exception:
    return column.error(
        row, "is not a date or time", "Correct it, or give --time-column none to ignore the times"
    )
