"""CSV formats that are known by their header: the trace CSV, k7 and Mercator."""

from dataclasses import replace

import numpy as np

from fadecast.reading.table.builder import column_of
from fadecast.reading.table.column import Column
from fadecast.reading.table.table import Table
from fadecast.util.arrays import Floats

TRACE_HEADINGS = ["link", "time_s", "seq", "rssi_dbm", "tx_dbm"]  # version 2 adds "channel"


def with_known_format(table: Table) -> Table:
    """The table, with what its format states if its header is a known one."""
    columns = {column.heading.lower(): column for column in table.columns}
    if list(columns) in (TRACE_HEADINGS, [*TRACE_HEADINGS, "channel"]):
        return replace(table, form=replace(table.form, slots="counter", is_trace=True))
    if {"datetime", "src", "dst", "mean_rssi", "pdr"} <= columns.keys():
        return _k7(table)
    sender = columns.get("srcmac") or columns.get("sourcemac")
    if sender and {"mac", "frequency", "rssi", "pkctr"} <= columns.keys() and len(table.lines):
        return _mercator(table, columns, sender)
    return table


def _k7(table: Table) -> Table:
    table.ledger.note(
        "each row is the mean of a burst of packets and is one sample; its pdr is not read"
    )
    return replace(table, form=replace(table.form, kind="a k7 trace", slots="rows"))


def _mercator(table: Table, columns: dict[str, Column], sender: Column) -> Table:
    """Each mote in turn sends a burst, numbered from 0, and every other reports what it hears."""
    seq = _through_bursts(columns, sender)
    codes, names = sender.labels
    codes = np.where(np.isnan(seq), -1, codes)  # another network's frame has zeros for a sender
    origin, lines = table.origin, table.lines
    own = column_of(origin, sender.heading, codes, lines, [*names, ""].__getitem__)
    running = column_of(origin, "pkctr, counted on", seq, lines, "{:.0f}".format)
    table.ledger.note("a sender's bursts follow each other in the trace, without the pauses")
    return Table(
        [*(own if column is sender else column for column in table.all_columns), running],
        table.ledger,
        replace(table.form, kind="a Mercator trace", slots="counter"),
        {"sender": own, "receiver": columns["mac"], "seq": running},
    )


def _through_bursts(columns: dict[str, Column], sender: Column) -> Floats:
    """Each packet's place among all that its sender sent; NaN for a stray or damaged one."""
    counts = columns["pkctr"].numbers(lenient=True)
    sound = ~np.isnan(counts)
    for flag in columns.keys() & {"crc", "expected", "mine"}:
        sound &= columns[flag].numbers(lenient=True) != 0
    length = counts[sound].max(initial=0) + 1
    if "nbpackets" in columns:
        length = np.nanmax(columns["nbpackets"].numbers(lenient=True)[sound], initial=length)

    parts = [sender, columns["frequency"], columns.get("transctr", sender), columns["mac"]]
    rows = zip(*(part.labels[0][sound].tolist() for part in parts), strict=True)
    bursts: dict[int, dict[tuple[int, ...], int]] = {}  # each sender's, numbered in order
    latest: dict[tuple[int, ...], tuple[float, int]] = {}  # a receiver's last count and its round
    numbers = []
    for row, count in zip(rows, counts[sound].tolist(), strict=True):
        before, round_ = latest.get(row, (0, 0))
        round_ += count < before
        latest[row] = count, round_
        sent = bursts.setdefault(row[0], {})
        numbers.append(sent.setdefault((*row[1:3], round_), len(sent)))
    seq = np.full(len(counts), np.nan)
    seq[sound] = counts[sound] + length * np.array(numbers)
    return seq
