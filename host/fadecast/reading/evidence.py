"""What the top of a column says about its meaning, where its heading does not."""

import re

import numpy as np

from fadecast.reading.column import Column, is_number
from fadecast.util.arrays import Floats, Ints

_STAMP = re.compile(
    r"(?:[\w ,./-]*\d[ T])?\d\d?:\d\d[:.]\d\d[\d.,]*(?: ?[AP]M|Z| ?[+-][\d:]{4,5})?"
    r"|\d{1,4}([-/.])\d\d?\1\d{2,4}"
)
_PADDED_ADDRESS = re.compile(r"0[\de]{11}(?:[\de]{4})?")  # 48 or 64 bits that pass for a number


def steps(column: Column, link: list[Column]) -> Floats:
    """The changes from each link's row to its next."""
    return _steps(column.head().numbers(lenient=True), link)


def _steps(values: Floats, link: list[Column]) -> Floats:
    group: Ints = np.zeros(len(values), np.int64)
    for part in link:
        group = np.unique(group * len(values) + part.head().labels()[0], return_inverse=True)[1]
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(group[known], kind="stable")]
    return np.diff(np.clip(values[order], -1e20, 1e20))[np.diff(group[order]) == 0]


def counts(column: Column, link: list[Column], named: bool = False) -> bool:
    """Whether it goes up as a packet counter does. Less proof is asked of one that is `named`."""
    changes = steps(column, link)
    moves = changes[changes != 0]
    fractional = np.any(column.head().numbers(lenient=True) % 1 > 0)
    if fractional or len(moves) < max(2 - named, len(changes) / 3):
        return False
    small = (moves % 256 <= 16) & ((moves > -256) & (moves < 256) | (moves % 65536 <= 16))
    if numbers_the_rows(column, link):
        return False
    if named:
        return bool(np.mean(small | (moves > 0)) > 0.6 and np.mean(small) >= 0.5)
    return bool(np.any(moves == 1) and np.sum(~small) <= max(len(moves) > 3, len(moves) / 8))


def numbers_the_rows(column: Column, link: list[Column]) -> bool:
    """Whether it counts all that a receiver heard, from several senders, and not one's packets."""
    each_link = steps(column, link)
    if not len(each_link) or np.mean(each_link > 1) < 0.3:
        return False
    return any(np.mean(steps(column, link[n:]) == 1) > 0.98 for n in range(1, len(link) + 1))


def rises(column: Column, link: list[Column]) -> bool:
    changes = steps(column, link)
    falls = np.sum(changes < 0)
    return bool(np.sum(changes > 0) > 4 * falls and falls <= 1 + len(changes) / 10)


def separates(column: Column, rssi: Column, link: list[Column]) -> bool:
    """Whether the RSSI is far steadier within each of its values, yet no mere function of it."""
    mixed = np.abs(steps(rssi, link))
    if len(mixed) < 5 or np.quantile(mixed, 0.6) < 6 or distinct_share(column) > 0.4:
        return False
    apart = np.abs(steps(rssi, [column, *link]))
    steadier = len(apart) > 0 and np.quantile(apart, 0.6) < np.quantile(mixed, 0.6) / 2.5
    return bool(steadier and np.mean(apart > 0) > 0.2 and len(column.head().labels()[1]) <= 64)


def interleaves(column: Column, moments: Floats, link: list[Column]) -> bool:
    """Whether rows crowd together in `moments`, a counter or time, but never two of one label."""
    mixed = np.abs(_steps(moments, link))
    if len(mixed) < 10 or distinct_share(column) > 0.4 or len(column.head().labels()[1]) > 64:
        return False
    apart = np.abs(_steps(moments, [column, *link]))
    return len(apart) > 0 and bool(np.quantile(apart, 0.02) > 10 * np.quantile(mixed, 0.3))


def share_between(column: Column, low: float, high: float) -> float:
    """Of the numbers other than zero."""
    values = column.head().numbers(lenient=True)
    values = values[np.abs(values) > 0]
    return float(np.mean((values >= low) & (values <= high))) if len(values) else 0.0


def distinct_share(column: Column) -> float:
    codes, labels = column.head().labels()
    return len(labels) / max(1, len(codes))


def varies(column: Column) -> bool:
    return len(column.head().labels()[1]) > 1 or len(column.labels()[1]) > 1


def is_stamp(text: str) -> bool:
    return len(text) <= 64 and bool(_STAMP.fullmatch(text))


def holds_stamps(column: Column) -> bool:
    return is_stamp(column.first)


def holds_names(column: Column) -> bool:
    """A few texts that come again and again, such as addresses."""
    labels = [label for label in column.head().labels()[1] if label]
    numbers = sum(is_number(label) and not _PADDED_ADDRESS.fullmatch(label) for label in labels)
    if len(labels) < 2 or holds_stamps(column) or numbers > len(labels) / 2:
        return False
    return distinct_share(column) <= 0.7
