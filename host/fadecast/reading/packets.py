"""One link's received packets, in the order of the file."""

from dataclasses import dataclass, replace

import numpy as np

from fadecast.reading.ledger import Origin
from fadecast.util.arrays import Bools, Floats, Ints

_ARRAYS = ("lines", "rssi_dbm", "seq", "time_s", "tx_dbm", "channel")


@dataclass(frozen=True, eq=False)
class Packets:
    """NaN stands for a value that a row lacks. A row with no RSSI is in the ledger already."""

    origin: Origin
    link: str  # empty where the file names none
    lines: Ints
    rssi_dbm: Floats
    seq: Floats | None = None  # as printed: it may wrap, restart and repeat
    time_s: Floats | None = None
    tx_dbm: Floats | None = None
    slot_s: float | None = None  # where the file states it
    channel: Floats | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def heard(self) -> Bools:
        return ~np.isnan(self.rssi_dbm)

    @property
    def sender(self) -> str:
        return self.link.partition("->")[0]

    def named(self, link: str) -> "Packets":
        return replace(self, link=link)

    def take(self, rows: Ints | Bools | slice) -> "Packets":
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})

    def emptied(self, rows: Bools) -> "Packets":
        """With no reading in these rows, which keep their slots."""
        return replace(self, rssi_dbm=np.where(rows, np.nan, self.rssi_dbm))
