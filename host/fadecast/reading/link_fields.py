"""Which columns of a table tell its links apart."""

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.column import Column, excerpt, is_number
from fadecast.reading.evidence import (
    distinct_share,
    interleaves,
    separates,
    steps,
    varies,
)
from fadecast.reading.names import Role, is_measure, meaning
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.table import Table
from fadecast.reading.times import to_seconds
from fadecast.util.arrays import Floats


def named_link(table: Table) -> list[Column]:
    def best(role: Role) -> Column | None:
        column = table.role(role, "--link-column")
        if column is None or not any(column.head().labels()[1]):
            return None
        vague = column.name in ("id", "sensor") and len(column.lines) > 1
        vague |= not table.has_header and len(column.lines) > 30  # such as a packet's own id
        return None if vague and distinct_share(column) > 0.9 else column

    logger, link = best("logger"), best("link")
    if link and table.has_header:
        return [link, logger] if logger else [link]
    sender, receiver, node = best("sender"), best("receiver"), best("node")
    if link and not (sender and receiver):  # in a TSCH log, a "link" is a cell of the schedule
        return [link, logger] if logger else [link]
    if sender and (receiver or logger) and not varies(sender):  # as a position's "source"
        others = (c for c in table.columns if meaning(c.heading) == "sender" and varies(c))
        sender = next((c for c in others if distinct_share(c) <= 0.5), sender)
    bare = {c.name: c for c in table.columns if c.name in ("tx", "rx") and c.unit is None}
    are_ends = table.has_header or all(distinct_share(c) <= 0.5 for c in bare.values())
    if len(bare) == 2 and are_ends and not sender and not receiver:
        sender, receiver = bare["tx"], bare["rx"]
    ends: tuple[Column | None, Column | None]
    if logger:
        ends = (sender or receiver or node, logger)
    else:
        ends = (sender or node, receiver) if receiver else (sender, node)
    return [column for column in ends if column]


def _moments(column: Column | None, options: ReadOptions) -> Floats | None:
    """The top of a counter or time as numbers, in whatever unit."""
    if column is None or not column.first:
        return None
    top = column.head()
    if is_number(column.first):
        return top.numbers(lenient=True)
    one_link = np.zeros(len(top.lines), np.int64)
    return to_seconds(top, None, one_link, options, Notes(), lenient=True)


def hidden_link(
    table: Table,
    rssi: Column,
    seq: Column | None,
    time: Column | None,
    link: list[Column],
    options: ReadOptions,
) -> list[Column]:
    """A column left over that steadies a jumping RSSI, or parts what would pass for duplicates."""
    if len(link) > 1 or (seq and np.sum((moves := steps(seq, link)) <= 0) <= 0.3 * len(moves)):
        return []
    moments = _moments(seq or time, options)
    for column in table.columns[:16]:
        if is_measure(column.heading) and column.name not in ("channel", "ch"):
            continue
        steadies = separates(column, rssi, link)
        if not steadies and (moments is None or not interleaves(column, moments, link)):
            continue
        if (seq and steadies) or not is_number(column.first):
            return [column]
        sign = "the RSSI jumps about with" if steadies else "packets that come together differ in"
        raise InputError(
            f"{table.origin}: {sign} {excerpt(column.heading)}, "
            "as if that told several links apart",
            f"Give --link-column {excerpt(column.heading)} if so, or else --link-column none",
        )
    return []
