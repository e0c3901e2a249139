"""What every kind of file is brought to: received packets, in the order of the file."""

from dataclasses import dataclass, replace

from fadecast.util.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Packets:
    """One link's packets. NaN stands for a value that a line lacks."""

    origin: str  # the file's name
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

    def named(self, link: str) -> "Packets":
        return replace(self, link=link)

    def take(self, rows: Ints | Bools | slice) -> "Packets":
        return replace(
            self,
            lines=self.lines[rows],
            rssi_dbm=self.rssi_dbm[rows],
            seq=None if self.seq is None else self.seq[rows],
            time_s=None if self.time_s is None else self.time_s[rows],
            tx_dbm=None if self.tx_dbm is None else self.tx_dbm[rows],
            channel=None if self.channel is None else self.channel[rows],
        )
