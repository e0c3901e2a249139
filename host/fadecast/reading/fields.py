"""Which column of a table holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.column import Column, excerpt, is_number
from fadecast.reading.evidence import (
    counts,
    distinct_share,
    holds_names,
    holds_stamps,
    numbers_the_rows,
    rises,
    share_between,
    steps,
)
from fadecast.reading.layout import SPACES
from fadecast.reading.link_fields import hidden_link, named_link
from fadecast.reading.names import STAMP, VAGUE_COUNTER, is_measure, role_of
from fadecast.reading.options import NO_COLUMN, ReadOptions
from fadecast.reading.table import Table

_ONE_OR_ALL = "--rssi-column, or make each a link with a pattern such as '*rssi*'"
_ROW_NUMBERS = ("index", "idx", "no", "nr")


@dataclass(frozen=True)
class Fields:
    rssi: Column
    seq: Column | None
    time: Column | None
    date: Column | None  # where it stands apart from the time
    tx: Column | None
    link: list[Column]  # the sender before the receiver
    channel: Column | None = None

    def columns(self) -> list[Column]:
        every = [self.rssi, self.seq, self.time, self.date, self.tx, *self.link]
        return list(dict.fromkeys(column for column in every if column))

    def over(self, columns: list[Column]) -> "Fields":
        """The same choices, with each of `self.columns()` replaced by its match in `columns`."""
        new = dict(zip(self.columns(), columns, strict=True))
        seq, time, date, tx = (c and new[c] for c in (self.seq, self.time, self.date, self.tx))
        return Fields(new[self.rssi], seq, time, date, tx, [new[c] for c in self.link])

    def describe(self) -> str:
        named: dict[str, Sequence[Column | None]] = {
            "RSSI": [self.rssi],
            "counter": [self.seq],
            "time": [self.date, self.time],
            "transmit power": [self.tx],
            "link": self.link,
        }
        return ", ".join(
            f"{name} from {headings}"
            for name, columns in named.items()
            if (headings := " and ".join(excerpt(c.heading) for c in columns if c))
        )


def find_fields(table: Table, options: ReadOptions) -> Fields:
    """Go by the options, then by the headings, then by what the columns hold."""
    choices = (options.rssi_column, options.seq_column, options.time_column, options.tx_column)
    flags = ("--rssi-column", "--seq-column", "--time-column", "--tx-column")
    rssi, seq, time, tx = (
        table.column(choice, flag) if choice not in (None, NO_COLUMN) else None
        for choice, flag in zip(choices, flags, strict=True)
    )
    link = [table.column(c, "--link-column") for c in options.link_columns if c != NO_COLUMN]
    free = table.without([rssi, seq, time, tx, *link])
    rssi = rssi or free.role("rssi", _ONE_OR_ALL) or likely_rssi(free)
    free = free.without([rssi])
    unnamed = [column for column in free.columns if column.is_unnamed and column.first]

    if not options.link_columns:
        link = named_link(free) or [column for column in unnamed if holds_names(column)]
    free = free.without(link)
    if options.tx_column is None:
        tx = _named_power(free)
    date = free.role("date", "--time-column") if options.time_column != NO_COLUMN else None
    if options.time_column is None:
        stamps = [column for column in unnamed if holds_stamps(column)]
        time = _named_time(free, link) or next(reversed(stamps), None)
        date = date or next((column for column in stamps if column is not time), None)
        if time is None:
            time, date = date, None
    if options.seq_column is None:
        seq = _named_counter(free, link)
        if seq and time and seq.name in _ROW_NUMBERS and np.all(steps(seq, []) == 1):
            seq = None
    if not table.has_header:
        rest = [c for c in free.without([time, date, tx]).columns if is_number(c.first)]
        if options.seq_column is None and seq is None:
            seq, link = _likely_counter(rest, link, not options.link_columns and len(link) < 2)
        if options.time_column is None and time is None:
            rest = [c for c in rest if c.is_unnamed and c not in (seq, *link)]
            time = next((column for column in rest if rises(column, link)), None)
        if not options.rssi_column:
            _refuse_doubtful_comma(table, rssi, alone=not (seq or time or link))
    if not options.link_columns:
        spare = free.without([seq, time, date, tx, *link])
        link = hidden_link(spare, rssi, seq, time, link, options) + link
    time, date = (column if column and column.first else None for column in (time, date))
    return Fields(rssi, seq, time, date, tx, link, table.find("channel"))


def likely_rssi(table: Table) -> Column:
    """Of columns that are not named so, the only one that holds what could be dBm."""
    candidates = [c for c in table.columns if not is_measure(c.heading)]
    if len(candidates) == len(table.columns) == 1 and not role_of(candidates[0].heading):
        return candidates[0]
    if table.has_header:
        candidates = [c for c in candidates if c.name in ("value", "level", "reading")]
    for low, high in ((-150, -15), (65536 - 150, 65535)):
        likely = [column for column in candidates if share_between(column, low, high) > 0.6]
        if len(likely) == 1:
            return likely[0]
        if likely:
            break
    raise InputError(
        f"{table.origin}: cannot tell which column is the RSSI, of {table.list_headings()}",
        "Give its name or its number with --rssi-column"
        + ("" if table.has_header else ", or give --pattern"),
    )


def _named_power(table: Table) -> Column | None:
    """In a log, a bare "tx" is more often a count of packets or attempts."""
    column = table.role("tx", "--tx-column")
    if column and column.name == "tx" and column.unit is None and not table.has_header:
        return column if share_between(column, -60, 0) else None
    return column


def _named_time(table: Table, link: list[Column]) -> Column | None:
    """In a log, a "time" that does not rise is a duration, such as a ping's."""
    if stamp := next((c for c in table.columns if c.heading == STAMP and c.first), None):
        return stamp
    column = table.role("time", "--time-column")
    doubtful = column is not None and not table.has_header and is_number(column.first)
    return None if column and doubtful and not rises(column, link) else column


def _named_counter(table: Table, link: list[Column]) -> Column | None:
    """A column under a vague name, such as "count" or "message", must be seen to count."""
    vague = [column for column in table.columns if role_of(column.heading) == VAGUE_COUNTER]
    sure = table.without(vague).role("seq", "--seq-column")
    if sure and role_of(sure.heading) != ("seq", 0) and numbers_the_rows(sure, link):
        sure = None
    return sure or _only_counter([c for c in vague if counts(c, link, named=True)], link)


def _only_counter(columns: list[Column], link: list[Column]) -> Column | None:
    """Of several, a tally of what was received is the one that never skips."""
    skipping = [column for column in columns if np.any(steps(column, link) > 1)] or columns[:1]
    if len({tuple(steps(column, link)) for column in skipping}) > 1:
        headings = " and ".join(excerpt(column.heading) for column in skipping)
        raise InputError(
            f"{columns[0].origin}: {headings} all count up",
            "Choose the packet counter with --seq-column",
        )
    return next(iter(skipping), None)


def _likely_counter(
    columns: list[Column], link: list[Column], may_split: bool
) -> tuple[Column | None, list[Column]]:
    """The column that counts, perhaps only once another has split the rows into links."""
    columns = [column for column in columns if not is_measure(column.heading)][:16]
    ids = [c for c in columns if may_split and distinct_share(c) <= 0.5 and steps(c, []).any()]
    best: tuple[Column | None, list[Column]] = (None, link)
    best_share = 0.0
    for split in [link, *([column, *link] for column in sorted(ids, key=distinct_share))]:
        enough = [c for c in columns if c.is_unnamed or len(steps(c, split)) > 4]
        counter = _only_counter([c for c in enough if c not in split and counts(c, split)], split)
        share = float(np.mean(steps(counter, split) == 1)) if counter else 0.0
        if share > best_share * 1.3:
            best, best_share = (counter, split), share
            if split is not link:
                break
    return best


def _refuse_doubtful_comma(table: Table, rssi: Column, alone: bool) -> None:
    """Without a header, -70,5 can be an RSSI alone or an RSSI and a link quality."""
    text = rssi.first if table.separator == SPACES else ""
    if table.separator == "," and alone:
        text = ",".join(column.first for column in table.columns)
    if re.fullmatch(r"-\d+,\d+", text):
        raise InputError(
            f"{table.origin}, line {table.lines[0]}: {excerpt(text)} may be one number with a "
            "decimal comma, or two columns",
            "Put a header line at the top, such as rssi or rssi,lqi",
        )
