"""From a table's columns to each link's packets."""

import re
from collections.abc import Iterator

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.channels import to_channels
from fadecast.reading.links.crc import failed_frames
from fadecast.reading.links.fields import Fields
from fadecast.reading.links.rssi import to_dbm
from fadecast.reading.links.times import to_seconds
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.table.column import Column, excerpt
from fadecast.util.arrays import Floats, Ints

MAX_LINKS = 10_000
_MAX_COUNTER = 2**48
_TX_DBM = (-60, 50)
_SHIELDED_FORMULA = re.compile(r"^'(?='*[-=+@])")


def split_links(fields: Fields, options: ReadOptions, ledger: Ledger) -> Iterator[Packets]:
    lenient, lines = fields.form.lenient, fields.rssi.lines
    unread = failed_frames(fields.crc) if fields.crc else np.zeros(len(lines), np.bool_)
    ledger.fail(lines[unread])
    seq = _counter(fields.seq, lenient) if fields.seq else None
    if seq is not None:
        seq[unread] = np.nan  # nothing in a damaged frame can be trusted
    if fields.has_sender:
        codes, senders = fields.link[0].labels
        if "" in senders:
            anonymous = (codes == senders.index("")) & ~unread
            ledger.skip("with no sender", lines[anonymous])
            unread |= anonymous

    link, names = _identify(fields)
    rssi_dbm = to_dbm(fields.rssi, link, unread, options, ledger, lenient)
    time, date, channel = fields.time, fields.date, fields.channel
    packets = Packets(
        fields.rssi.origin,
        names[0],
        lines,
        rssi_dbm,
        seq,
        to_seconds(time, date, link, options, ledger, lenient) if time else None,
        _power_dbm(fields.tx, lenient) if fields.tx else None,
        channel=to_channels(channel, ~np.isnan(rssi_dbm), ledger) if channel else None,
    )
    if len(names) == 1:
        return iter([packets])
    groups = np.split(np.argsort(link, kind="stable"), np.cumsum(np.bincount(link))[:-1])
    return (packets.take(rows).named(name) for name, rows in zip(names, groups, strict=True))


def _identify(fields: Fields) -> tuple[Ints, list[str]]:
    """Each row's link, numbered in the order of appearance, and the links' names."""
    link, names = np.zeros(len(fields.rssi.lines), np.int64), [""]
    for number, column in enumerate(fields.link):
        codes, labels = column.labels
        if len(labels) > MAX_LINKS:
            raise _too_many_links(column)
        labels = [_SHIELDED_FORMULA.sub("", label) for label in labels]
        if number == 0:
            link, names = codes, labels
            continue
        pairs, first, link = np.unique(
            link * len(labels) + codes, return_index=True, return_inverse=True
        )
        if len(pairs) > MAX_LINKS:
            raise _too_many_links(column)
        order = np.argsort(first)
        link = np.argsort(order)[link]
        ends = [divmod(pair, len(labels)) for pair in pairs[order].tolist()]
        names = [f"{names[a] or '?'}->{labels[b] or '?'}" for a, b in ends]
    return link, names


def _too_many_links(column: Column) -> InputError:
    return InputError(
        f"{column.origin}: {excerpt(column.heading)} makes more than the limit of "
        f"{MAX_LINKS:,} links",
        "Choose what tells the links apart with --link-column",
    )


def _counter(column: Column, lenient: bool) -> Floats:
    values = column.numbers(lenient=lenient, whole=True)
    if (fractional := values % 1 > 0).any():
        if not lenient:
            raise column.error(
                int(np.argmax(fractional)),
                "is not a whole number, as a counter's would be",
                "Correct it, or give another --seq-column or --seq-column none",
            )
        values[fractional] = np.nan
    return np.clip(values, -_MAX_COUNTER, _MAX_COUNTER, out=values)


def _power_dbm(column: Column, lenient: bool) -> Floats:
    values = column.numbers(lenient=lenient)
    if column.unit == "mw":
        values = 10 * np.log10(np.where(values > 0, values, np.nan))
    impossible = (values < _TX_DBM[0]) | (values > _TX_DBM[1])
    if np.sum(impossible) > lenient * len(values) / 10:
        raise column.error(
            int(np.argmax(impossible)),
            f"is not a transmit power from {_TX_DBM[0]} to {_TX_DBM[1]} dBm",
            "Give another --tx-column, or --tx-column none",
        )
    return np.where(impossible, np.nan, values)
