"""What can be told of users' own firmware from outside: its frames, its parent and its text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from fadecast.errors import InputError
from fadecast.network.air import Frame
from fadecast.network.engine import Tally
from fadecast.network.scenario import GATEWAY, Scenario
from fadecast.util.text import printable

BOOT_SPREAD_US = 500_000  # members come up within this of getting power


def by_member(paths: Sequence[Path], scenario: Scenario) -> list[Path]:
    """The first is the gateway's, and the last serves all further nodes."""
    if not 2 <= len(paths) <= len(scenario.members):
        raise InputError(
            f"{len(paths)} builds were given for a gateway and {scenario.nodes} nodes",
            "Give the gateway's, then one for all nodes or one for each",
        )
    return [paths[min(member, len(paths) - 1)] for member in scenario.members]


@dataclass
class _Member:
    unanswered: tuple[int, int] | None = None  # receiver and number of a unicast without an ACK
    last_parent: int | None = None  # kept while it has none
    partial_line: bytes = b""


class Witness:
    """Keeps the tallies, the gateway's output, and a log of every line that any member prints."""

    def __init__(self, addresses: Iterable[int], log: TextIO | None) -> None:
        self.tallies = [Tally(address) for address in addresses]
        self._members = [_Member() for _ in self.tallies]
        self._log = log
        self._output = bytearray()

    def sent(self, frame: Frame, receiver: int | None) -> None:
        """A unicast to an address that no member has counts with the broadcasts."""
        tally = self.tallies[frame.sender]
        asked = None if receiver is None else (receiver, frame.sequence)
        self._members[frame.sender].unanswered = asked
        if frame.is_ack:
            traffic = tally.acks
        else:
            traffic = tally.broadcasts if receiver is None else tally.data[receiver]
        traffic.add(frame.power_dbm, frame.airtime_s)

    def received(self, member: int, frame: Frame) -> None:
        state = self._members[member]
        if frame.is_ack and state.unanswered == (frame.sender, frame.sequence):
            self.tallies[member].data[frame.sender].acked += 1
            state.unanswered = None

    def note_parent(self, member: int, parent: int | None) -> None:
        """Joining is no change, and nor is losing a parent and finding the same one again."""
        state, tally = self._members[member], self.tallies[member]
        tally.parent = parent
        if parent is not None:
            tally.parent_changes += state.last_parent not in (None, parent)
            state.last_parent = parent

    def rebooted(self, member: int) -> None:
        self._members[member] = _Member()
        self.tallies[member].parent = None

    def printed(self, member: int, time_s: float, output: bytes) -> None:
        if member == GATEWAY:
            self._output += output
        if self._log:
            state = self._members[member]
            *lines, state.partial_line = (state.partial_line + output).split(b"\n")
            for line in lines:
                self.write_log(member, time_s, line.decode(errors="replace"))

    def write_log(self, member: int, time_s: float, text: str) -> None:
        if self._log:
            self._log.write(f"{time_s:.6f}\t{member}\t{printable(text)}\n")

    def take_output(self) -> bytes:
        output, self._output = bytes(self._output), bytearray()
        return output
