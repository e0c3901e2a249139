"""Doubts about the rows that were not read."""

import shlex

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.accounting.cadence import interval_s
from fadecast.reading.accounting.placing import Placed
from fadecast.reading.ledger import Ledger
from fadecast.reading.table.column import Column, excerpt

_LARGE_SHARE = 1 / 3
_FEW_ROWS = 8  # too few to tell a habit from an accident


def refuse_many_skipped(links: list[Placed], ledger: Ledger) -> None:
    """Rows that were skipped for want of something, and not because of what they are."""
    readings = sum(len(link.slots) for link in links)
    for reason, remedy in ledger.remedies.items():
        if _is_large(skipped := ledger.skipped[reason], readings):
            raise InputError(
                f"{ledger.origin}: reading {readings:,} {ledger.row_noun}s would skip "
                f"{skipped:,} {reason}, such as {ledger.origin.place} {remedy.line}",
                remedy.fix,
            )


def weigh_repeats(links: list[Placed], counter: Column, settled: bool, ledger: Ledger) -> None:
    """Packets with one counter value but not one RSSI are retransmissions if they come at once."""
    readings = sum(len(link.slots) for link in links)
    if readings == len(links) and ledger.fates["duplicates"] >= 4 * readings:
        raise InputError(
            f"{ledger.origin}: the counter never changes",
            "Give another --seq-column, or --seq-column none",
        )
    repeats = sum(len(link.repeats_s) for link in links)
    if settled or not _is_large(repeats, readings):
        return
    claim = f"{repeats:,} packets repeat the counter of another but not its RSSI"
    if sum(map(_prompt_repeats, links)) < repeats / 2:
        raise InputError(
            f"{ledger.origin}: {claim}, and {excerpt(counter.heading)} would leave {readings:,}",
            f"Give --seq-column none to read every row, or --seq-column "
            f"{shlex.quote(counter.heading)} if they are retransmissions; if several receivers "
            "heard them, name all the columns that tell links apart with --link-column",
        )
    ledger.note(f"{claim}; they come moments after it, so they are taken as retransmissions")


def note_many_copies(links: list[Placed], ledger: Ledger) -> None:
    """Without a counter, a steady link under a coarse clock looks just like copies."""
    if _is_large(ledger.fates["duplicates"], sum(len(link.slots) for link in links)):
        ledger.note(
            "many rows repeat the time and RSSI of the one before; if they are packets of their "
            "own, --time-column none keeps them"
        )


def _is_large(dropped: int, readings: int) -> bool:
    return dropped >= _FEW_ROWS and dropped > _LARGE_SHARE * (dropped + readings)


def _prompt_repeats(link: Placed) -> int:
    """How many came after the packet before them, and well before the next was due."""
    if link.packets.time_s is None:
        return 0
    slot_s = interval_s(np.diff(link.packets.time_s), np.diff(link.slots))
    return int(np.count_nonzero(~(link.repeats_s > slot_s / 5)))
