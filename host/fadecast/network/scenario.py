"""Who is where, and what befalls them. Every engine runs the same scenario.

Member 0 is the gateway. The nodes stand in rows before it, and each row is one hop further out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fadecast.errors import InputError, require_range, require_whole
from fadecast.model.radios import Radio
from fadecast.model.trace import Trace
from fadecast.sim.link import HEADROOM_RANGE_DB
from fadecast.sim.presets import load_preset

GATEWAY = 0
MAX_NODES = 32
MAX_TIME_S = 1e8

_FIRST_ADDRESS = 0x00124B0000000000
_COLUMN_SPACING = 0.4  # of the distance between rows


@dataclass(frozen=True)
class Reboot:
    member: int
    time_s: float


@dataclass(frozen=True)
class Absence:
    """The member is out of everyone's range."""

    member: int
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Scenario:
    radio: Radio
    preset: str = "bay"
    traces: Sequence[Trace] = ()  # if any, the links follow these instead of the preset
    nodes: int = 5
    hops: int = 2  # the most rows
    headroom_db: float | None = None  # what full power has to spare from one row to the next
    seed: int = 0
    reboots: Sequence[Reboot] = ()
    absences: Sequence[Absence] = ()

    def __post_init__(self) -> None:
        load_preset(self.preset)
        require_whole("The number of nodes", self.nodes, 1, MAX_NODES)
        require_whole("The number of hops", self.hops, 1, MAX_NODES)
        if self.headroom_db is not None:
            require_range("The link margin (headroom)", self.headroom_db, *HEADROOM_RANGE_DB)
        for reboot in self.reboots:
            require_whole("The rebooting node", reboot.member, GATEWAY, self.nodes)
            require_range("The time of a reboot", reboot.time_s, 0, MAX_TIME_S)
        for absence in self.absences:
            require_whole("The absent node", absence.member, GATEWAY, self.nodes)
            require_range("The start of an absence", absence.start_s, 0, MAX_TIME_S)
            if not absence.start_s < absence.end_s:
                raise InputError("An absence does not end after it starts", "Give a later end")

    @property
    def members(self) -> range:
        return range(self.nodes + 1)

    @property
    def _row_length(self) -> int:
        return math.ceil(self.nodes / self.hops)

    def parent(self, node: int) -> int:
        """The member straight ahead of `node`, one row nearer to the gateway."""
        return max(node - self._row_length, GATEWAY)

    def spacing(self, a: int, b: int) -> float | None:
        """Their distance, where a node is 1 from its parent. None if a whole row parts them."""
        (row_a, column_a), (row_b, column_b) = (divmod(m - 1, self._row_length) for m in (a, b))
        if abs(row_a - row_b) > 1:
            return None
        if GATEWAY in (a, b):
            return 1.0
        return math.hypot(row_a - row_b, _COLUMN_SPACING * (column_a - column_b))


def address_of(member: int) -> int:
    """The link-layer address of a member: 00124b0000000003 for node 3."""
    return _FIRST_ADDRESS + member


def member_name(member: int) -> str:
    return "gateway" if member == GATEWAY else f"node {member}"
