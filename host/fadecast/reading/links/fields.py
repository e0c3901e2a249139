"""Which column of a table holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.links.crc import find_crc
from fadecast.reading.links.ends import further_ends, hidden_link, named_link, unnamed_link
from fadecast.reading.links.evidence import (
    counts,
    distinct_share,
    holds_stamps,
    holds_unix_times,
    numbers_the_rows,
    rises,
    share_between,
    steps,
)
from fadecast.reading.links.times import as_moments
from fadecast.reading.options import NO_COLUMN, ReadOptions
from fadecast.reading.structure.layout import SPACES
from fadecast.reading.table.column import Column, excerpt, is_number
from fadecast.reading.table.names import STAMP, VAGUE_COUNTER, is_measure, meaning, role_of
from fadecast.reading.table.table import Form, Table

_ONE_OR_ALL = "--rssi-column, or make each a link with --rssi-column '*rssi*'"
_ROW_NUMBERS = ("index", "idx", "no", "nr")
_SINGLE = ("rssi", "seq", "time", "date", "tx", "channel", "crc")


@dataclass(frozen=True)
class Fields:
    form: Form
    rssi: Column
    seq: Column | None
    time: Column | None
    date: Column | None  # where it stands apart from the time
    tx: Column | None
    channel: Column | None
    crc: Column | None
    link: list[Column]  # the sender before the receiver
    has_sender: bool  # the first of `link` is known to name the sender

    def columns(self) -> list[Column]:
        every = [*(getattr(self, name) for name in _SINGLE), *self.link]
        return list(dict.fromkeys(column for column in every if column))

    def over(self, columns: list[Column]) -> "Fields":
        """The same choices, with each of `self.columns()` replaced by its match in `columns`."""
        new = dict(zip(self.columns(), columns, strict=True))
        single = {name: new[column] for name in _SINGLE if (column := getattr(self, name))}
        return replace(self, **single, link=[new[c] for c in self.link])  # type: ignore[arg-type]

    def describe(self) -> str:
        named: dict[str, Sequence[Column | None]] = {
            "RSSI": [self.rssi],
            "counter": [self.seq],
            "time": [self.date, self.time],
            "transmit power": [self.tx],
            "channel": [self.channel],
            "CRC result": [self.crc],
            "link": self.link,
        }
        return f"{self.form.kind} with " + ", ".join(
            f"{name} from {headings}"
            for name, columns in named.items()
            if (headings := " and ".join(excerpt(c.heading) for c in columns if c))
        )


def find_fields(table: Table, options: ReadOptions) -> Fields:
    """Go by the options, then by the format, then by the headings, then by what columns hold."""

    def chosen(choice: str | None, name: str) -> Column | None:
        return table.column(choice, f"--{name}-column") if choice and choice != NO_COLUMN else None

    rssi, seq = chosen(options.rssi_column, "rssi"), chosen(options.seq_column, "seq")
    time, tx = chosen(options.time_column, "time"), chosen(options.tx_column, "tx")
    channel, crc = chosen(options.channel_column, "channel"), chosen(options.crc_column, "crc")
    link = [column for choice in options.link_columns if (column := chosen(choice, "link"))]
    free = table.without([rssi, seq, time, tx, channel, crc, *link])
    rssi = rssi or free.role("rssi", _ONE_OR_ALL) or likely_rssi(free)
    free = free.without([rssi])

    if options.tx_column is None:
        tx = _named_power(free)
    if options.channel_column is None:
        channel = next(iter(table.surest("channel")), None)
    if options.crc_column is None:
        crc = find_crc(free)
    free = free.without([tx, channel, crc])
    if not options.link_columns:
        link = named_link(free) or unnamed_link(free)
    free = free.without(link)
    date = free.role("date", "--time-column") if options.time_column != NO_COLUMN else None
    if options.time_column is None:
        time, date = _times(free, date, link, options)
    if options.seq_column is None:
        seq = _named_counter(free, link)
        if seq and time and seq.name in _ROW_NUMBERS and np.all(steps(seq, []) == 1):
            seq = None
    if not table.form.has_header:
        rest = [c for c in free.without([time, date]).columns if is_number(c.first)]
        if options.seq_column is None and seq is None:
            seq, link = _likely_counter(rest, link, not options.link_columns and len(link) < 2)
        if options.time_column is None and time is None:
            rest = [c for c in rest if c.is_unnamed and c not in (seq, *link)]
            time = next((column for column in rest if rises(column, link)), None)
        if not options.rssi_column:
            _refuse_doubtful_comma(table, rssi, alone=not (seq or time or link))

    named = link[:1] if not options.link_columns else []
    sender = next(
        (c for c in named if table.stated.get("sender") or meaning(c.heading) == "sender"), None
    )
    if not (options.link_columns or table.stated.get("sender") or table.form.is_trace):
        spare = free.without([seq, time, date, *link])
        link += further_ends(spare, seq, link)
        # A counter for each channel makes each a link. Without a counter it is one hopping link.
        candidates = [*[channel] * bool(seq and channel), *spare.without(link).columns]
        link = hidden_link([c for c in candidates if c], rssi, seq, time, link, options) + link
    has_sender = sender is not None and sender is link[0]
    time, date, channel = (c if c and c.first else None for c in (time, date, channel))
    form = table.form
    overruled = options.counter_bits or options.seq_column or options.link_columns
    if form.slots == "sessions" and (overruled or not (seq and time)):
        form = replace(form, slots="inferred")
    return Fields(form, rssi, seq, time, date, tx, channel, crc, link, has_sender)


def likely_rssi(table: Table) -> Column:
    """Of columns that are not named so, the only one that holds what could be dBm."""
    candidates = [c for c in table.columns if not is_measure(c.heading)]
    if len(candidates) == len(table.columns) == 1 and not role_of(candidates[0].heading):
        return candidates[0]
    if table.form.has_header:
        candidates = [c for c in candidates if c.name in ("value", "level", "reading")]
    for low, high in ((-150, -15), (65536 - 150, 65535)):
        likely = [column for column in candidates if share_between(column, low, high) > 0.6]
        if len(likely) == 1:
            return likely[0]
        if likely:
            break
    examples = ", ".join(f"{excerpt(c.heading)} starts {excerpt(c.first)}" for c in likely[:6])
    raise InputError(
        f"{table.origin}: cannot tell which column is the RSSI"
        + (f": {examples}" if likely else f", of {table.list_headings()}"),
        "Give its name or its number with --rssi-column"
        + ("" if table.form.has_header else ", or give --pattern"),
    )


def _named_power(table: Table) -> Column | None:
    """In a log, a bare "tx" is more often a count of packets or attempts."""
    column = table.role("tx", "--tx-column")
    if column and column.name == "tx" and column.unit is None:
        if not table.form.has_header:
            return column if share_between(column, -60, 0) else None
        return None if table.find("rx") else column  # the two ends of a link
    return column


def _times(
    table: Table, date: Column | None, link: list[Column], options: ReadOptions
) -> tuple[Column | None, Column | None]:
    """The time, and the date where that stands apart."""
    unnamed = [column for column in table.columns if column.is_unnamed and column.first]
    stamps = [column for column in unnamed if holds_stamps(column)]
    time = _named_time(table, link, options) or next(reversed(stamps), None)
    time = time or next((c for c in unnamed if holds_unix_times(c) and rises(c, link)), None)
    date = date or next((column for column in stamps if column is not time), None)
    return (time, date) if time else (date, None)


def _named_time(table: Table, link: list[Column], options: ReadOptions) -> Column | None:
    """In a log, a "time" that does not rise is a duration, such as a ping's."""
    if "time" not in table.stated:
        for stamp in table.columns:
            if stamp.heading == STAMP and stamp.first:
                return stamp
    columns = table.surest("time")
    if len(columns) > 1 and (finest := _finest_of_one_clock(columns, options)):
        return finest
    column = table.role("time", "--time-column")
    doubtful = column is not None and not table.form.has_header and is_number(column.first)
    return None if column and doubtful and not rises(column, link) else column


def _finest_of_one_clock(columns: list[Column], options: ReadOptions) -> Column | None:
    """Times that run together say the same thing, whatever their units and origins."""
    moments = np.array([as_moments(column, options) for column in columns])
    moments = moments[:, (np.abs(moments) < 1e20).all(axis=0)]
    if moments.shape[1] < 2 or not np.ptp(moments, axis=1).all():
        return None
    if np.corrcoef(moments - moments[:, :1]).min() < 0.999:
        return None
    return max(columns, key=lambda c: (round(distinct_share(c), 1), not is_number(c.first)))


def _named_counter(table: Table, link: list[Column]) -> Column | None:
    """A column under a vague name, such as "count" or "message", must be seen to count."""
    if "seq" in table.stated:
        return table.role("seq", "--seq-column")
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
    text = rssi.first if table.form.separator == SPACES else ""
    if table.form.separator == "," and alone:
        text = ",".join(column.first for column in table.columns)
    if re.fullmatch(r"-\d+,\d+", text):
        raise InputError(
            f"{table.origin.at(table.lines[0])}: {excerpt(text)} may be one number with a "
            "decimal comma, or two columns",
            "Put a header line at the top, such as rssi or rssi,lqi",
        )
