"""What an engine offers: it runs the members of a scenario, and counts what they send.

Members are numbered: 0 is the gateway, and the nodes follow.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Protocol

from fadecast.util.measures import milliwatts

SERIAL_BYTES_PER_S = 11520  # 115200 baud


@dataclass
class Traffic:
    """Frames that left a radio."""

    frames: int = 0
    acked: int = 0
    airtime_s: float = 0.0
    radiated_uj: float = 0.0

    def add(self, power_dbm: float, airtime_s: float) -> None:
        self.frames += 1
        self.airtime_s += airtime_s
        self.radiated_uj += 1000 * milliwatts(power_dbm) * airtime_s


@dataclass
class Tally:
    """What one member has sent, over all its boots."""

    address: int  # as its telemetry lines give it
    data: defaultdict[int, Traffic] = field(default_factory=lambda: defaultdict(Traffic))
    acks: Traffic = field(default_factory=Traffic)
    broadcasts: Traffic = field(default_factory=Traffic)
    parent: int | None = None
    parent_changes: int = 0

    @property
    def everything(self) -> list[Traffic]:
        return [*self.data.values(), self.acks, self.broadcasts]


class SerialInput:
    """Whole lines out of what is typed at a serial port, each cut to what its buffer holds."""

    def __init__(self, max_chars: int) -> None:
        self._max_chars = max_chars
        self._rest = b""

    def lines(self, data: bytes) -> list[bytes]:
        *lines, self._rest = (
            line[: self._max_chars] for line in re.split(rb"[\r\n]", self._rest + data)
        )
        return [line for line in lines if line]


class Engine(Protocol):
    tallies: list[Tally]  # by member; `data` holds unicast attempts by their receiver

    def advance(self, time_s: float) -> bytes:
        """Run up to `time_s`, and return what the gateway's serial port put out meanwhile."""

    def send(self, data: bytes) -> None:
        """Give bytes to the gateway's serial port, in pieces of any size."""

    def close(self) -> None: ...
