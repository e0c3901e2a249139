"""Spreading a link's placed packets over a regular grid of slots."""

import math
from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError
from fadecast.model.trace import Trace
from fadecast.reading.accounting.cadence import interval_s
from fadecast.reading.accounting.placing import Placed
from fadecast.util.arrays import Floats

MAX_SLOTS = 20_000_000  # in all the links that are read together


@dataclass(frozen=True, eq=False)
class RecordedTrace(Trace):
    """A trace that remembers the counter and the times in its file."""

    first_seq: int = 0
    time_s: Floats | None = None  # one a slot

    @property
    def times_s(self) -> Floats | None:
        return super().times_s if self.time_s is None else self.time_s


def to_trace(link: Placed, slot_s: float | None, room: int) -> Trace:
    """The trace from the first reading to the last, in at most `room` slots."""
    packets, index = link.packets, link.slots.astype(np.int64)
    if index[-1] >= room:
        raise InputError(
            f"{packets.origin}: with losses, the links pass the limit of {MAX_SLOTS:,} samples",
            "Read fewer files, or choose links with --link",
        )

    def spread(values: Floats) -> Floats:
        if not link.lost:
            return values
        grid = np.full(index[-1] + 1, np.nan)
        grid[index] = values
        return grid

    slot_s = slot_s or packets.slot_s
    if slot_s is None and packets.time_s is not None:
        slot_s = interval_s(np.diff(packets.time_s), np.diff(link.slots))
    return RecordedTrace(
        packets.link,
        spread(packets.rssi_dbm),
        None if slot_s is None or math.isnan(slot_s) else slot_s,
        None if packets.tx_dbm is None else spread(packets.tx_dbm),
        None if packets.channel is None else spread(packets.channel),
        int(packets.seq[0]) if packets.seq is not None and abs(packets.seq[0]) < 2**40 else 0,
        None if packets.time_s is None else spread(packets.time_s),
    )
