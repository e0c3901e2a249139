"""Which columns of a table tell its links apart. A link is a sender and a receiver."""

import shlex

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.links.evidence import (
    distinct_share,
    holds_addresses,
    holds_names,
    interleaves,
    separates,
    splits,
    steps,
    varies,
)
from fadecast.reading.links.times import as_moments
from fadecast.reading.options import ReadOptions
from fadecast.reading.table.column import JOINT, Column, excerpt, is_number, merged
from fadecast.reading.table.names import NAMING, VAGUE_NODE, Role, is_measure, meaning, role_of
from fadecast.reading.table.table import Table


def named_link(table: Table) -> list[Column]:
    """The two ends, or the one that is named, by the format or the headings."""
    if table.stated.get("sender"):
        return [*table.surest("sender"), *table.surest("receiver")]
    logger, link = _end(table, "logger"), _end(table, "link")
    sender, receiver, node = (_end(table, role) for role in ("sender", "receiver", "node"))
    # In a TSCH log, a "link" is a cell of the schedule.
    if link and (table.form.has_header or not (sender and receiver)):
        return [link, logger] if logger else [link]
    if sender and (receiver or logger) and not varies(sender):  # as a position's "source"
        others = (c for c in table.columns if meaning(c.heading) == "sender" and varies(c))
        sender = next((c for c in others if distinct_share(c) <= 0.5), sender)
    bare = {c.name: c for c in table.columns if c.name in ("tx", "rx") and c.unit is None}
    are_ends = table.form.has_header or all(distinct_share(c) <= 0.5 for c in bare.values())
    if len(bare) == 2 and are_ends and not sender and not receiver:
        sender, receiver = bare["tx"], bare["rx"]
    ends: tuple[Column | None, Column | None]
    if logger:
        ends = (sender or receiver or node, logger)
    else:
        ends = (sender or node, receiver) if receiver else (sender, node)
    return [column for column in ends if column]


def unnamed_link(table: Table) -> list[Column]:
    """Columns of names that come again and again, without those that only repeat another."""
    link: list[Column] = []
    for column in table.columns:
        if column.is_unnamed and holds_names(column) and splits(column, link):
            link.append(column)
    return link


def further_ends(table: Table, seq: Column | None, link: list[Column]) -> list[Column]:
    """Other columns that name nodes and split a link, whose parts would otherwise be pooled.

    A second receiver always makes a link of its own. Another name, such as a device's new address
    or a forwarded packet's origin, does not while the link's counter runs on.
    """
    further: list[Column] = []
    for column in table.columns:
        role = meaning(column.heading)
        names_nodes = role in NAMING or (role is None and holds_addresses(column))
        if not names_nodes or distinct_share(column) > 0.5 or not splits(column, link + further):
            continue
        if role == "receiver" or _stalls(seq, link + further, 0.05):
            further.append(column)
    return further


def hidden_link(
    columns: list[Column],
    rssi: Column,
    seq: Column | None,
    time: Column | None,
    link: list[Column],
    options: ReadOptions,
) -> list[Column]:
    """A column left over that steadies a jumping RSSI, or parts what would pass for duplicates."""
    if len(link) > 1 or not _stalls(seq, link, 0.3):
        return []
    clock = seq or time
    moments = as_moments(clock, options) if clock and clock.first else None
    for column in columns[:16]:
        if is_measure(column.heading) and meaning(column.heading) != "channel":
            continue
        steadies = separates(column, rssi, link)
        if not steadies and (moments is None or not interleaves(column, moments, link)):
            continue
        if (seq and steadies) or not is_number(column.first):
            return [column]
        sign = "the RSSI jumps about with" if steadies else "packets that come together differ in"
        raise InputError(
            f"{column.origin}: {sign} {excerpt(column.heading)}, "
            "as if that told several links apart",
            f"Give {link_option([column, *link])} if so, or else {link_option(link)}",
        )
    return []


def link_option(link: list[Column]) -> str:
    """The options that make exactly these columns the link."""
    return " ".join(f"--link-column {shlex.quote(c.heading)}" for c in link) or "--link-column none"


def _stalls(seq: Column | None, link: list[Column], share: float) -> bool:
    """Whether more than this share of a link's rows fail to count on, if there is a counter."""
    return seq is None or bool(np.sum((moves := steps(seq, link)) <= 0) > share * len(moves))


def _end(table: Table, role: Role) -> Column | None:
    """Of columns that name one end equally surely, each fills the blanks of those before it."""
    columns = [column for column in table.surest(role) if _names_nodes(column, table)]
    return merged(columns) if columns else None


def _names_nodes(column: Column, table: Table) -> bool:
    vague = role_of(column.heading) == VAGUE_NODE and len(column.lines) > 1
    vague |= not table.form.has_header and len(column.lines) > 30  # such as a packet's own id
    return any(chunk.strip(JOINT + " ") for chunk in column.chunks) and not (
        vague and distinct_share(column) > 0.9
    )
