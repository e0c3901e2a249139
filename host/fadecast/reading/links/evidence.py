"""What the top of a column says about its meaning, where its heading does not."""

import re

import numpy as np

from fadecast.reading.table.column import Column, is_stamp, parse_number
from fadecast.util.arrays import Floats, Ints

_MAC_ADDRESS = re.compile(r"(?i)[\da-f]{2}([:-])[\da-f]{2}(?:\1[\da-f]{2}){4,6}")
_PADDED_ADDRESS = re.compile(r"0[\de]{11}(?:[\de]{4})?")  # 48 or 64 bits that pass for a number


def steps(column: Column, link: list[Column]) -> Floats:
    """The changes from each link's row to its next."""
    return _steps(column.head.numbers(lenient=True), link)


def _steps(values: Floats, link: list[Column]) -> Floats:
    group = _groups([part.head for part in link], len(values))
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(group[known], kind="stable")]
    return np.diff(np.clip(values[order], -1e20, 1e20))[np.diff(group[order]) == 0]


def _groups(link: list[Column], rows: int) -> Ints:
    """A number from 0 for each row's combination of names."""
    group: Ints = np.zeros(rows, np.int64)
    for part in link:
        group = np.unique(group * rows + part.labels[0], return_inverse=True)[1]
    return group


def splits(column: Column, link: list[Column]) -> bool:
    """Whether it has several names within some link, anywhere in the file."""
    codes, labels = column.labels
    named = np.array(list(map(bool, labels)))[codes]
    group = _groups(link, len(codes))[named]
    return len(np.unique(group * len(labels) + codes[named])) > len(np.unique(group))


def counts(column: Column, link: list[Column], named: bool = False) -> bool:
    """Whether it goes up as a packet counter does. Less proof is asked of one that is `named`."""
    changes = steps(column, link)
    moves = changes[changes != 0]
    fractional = np.any(column.head.numbers(lenient=True) % 1 > 0)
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
    return bool(steadier and np.mean(apart > 0) > 0.2 and len(column.head.labels[1]) <= 64)


def interleaves(column: Column, moments: Floats, link: list[Column]) -> bool:
    """Whether rows crowd together in `moments`, a counter or time, but never two of one label."""
    mixed = np.abs(_steps(moments, link))
    if len(mixed) < 10 or distinct_share(column) > 0.4 or len(column.head.labels[1]) > 64:
        return False
    apart = np.abs(_steps(moments, [column, *link]))
    return len(apart) > 0 and bool(np.quantile(apart, 0.02) > 10 * np.quantile(mixed, 0.3))


def share_between(column: Column, low: float, high: float) -> float:
    """Of the numbers other than zero."""
    values = column.head.numbers(lenient=True)
    values = values[np.abs(values) > 0]
    return float(np.mean((values >= low) & (values <= high))) if len(values) else 0.0


def distinct_share(column: Column) -> float:
    codes, labels = column.head.labels
    return len(labels) / max(1, len(codes))


def varies(column: Column) -> bool:
    return len(column.head.labels[1]) > 1 or len(column.labels[1]) > 1


def holds_stamps(column: Column) -> bool:
    return is_stamp(column.first)


def holds_unix_times(column: Column) -> bool:
    """From 2001 to 2049, in seconds or any usual fraction of one."""
    ranges = ((1e9 * per_s, 2.5e9 * per_s) for per_s in (1, 1e3, 1e6, 1e9))
    return any(share_between(column, low, high) > 0.9 for low, high in ranges)


def holds_addresses(column: Column) -> bool:
    return bool(_MAC_ADDRESS.fullmatch(column.first))


def holds_names(column: Column) -> bool:
    """A few texts that come again and again, such as addresses."""
    codes, labels = column.head.labels
    is_name = np.array(
        [bool(_PADDED_ADDRESS.fullmatch(text)) or parse_number(text) is None for text in labels]
    )
    names, filled = np.count_nonzero(is_name), np.count_nonzero(labels)
    if filled < 2 or names < filled / 2 or holds_stamps(column):
        return False
    if np.count_nonzero(is_name[codes]) < max(2, len(codes) / 10):  # damaged numbers
        return False
    return distinct_share(column) <= 0.7
