"""The engine that runs users' own Contiki-NG builds: real CSMA or TSCH, 6LoWPAN and RPL."""

import heapq
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import TextIO

import numpy as np

from fadecast.errors import InputError, require_whole
from fadecast.network.engine import SerialInput, Tally
from fadecast.network.medium import Medium
from fadecast.network.motes_air import Air, Frame
from fadecast.network.motes_library import LINE_CHARS, Mote
from fadecast.network.scenario import GATEWAY, Scenario
from fadecast.sim.energy import airtime_s
from fadecast.util.text import printable

_CHECKSUM_BYTES = 2
_LONGEST_ACK_US = 1000  # the cooja target waits 2 ms for an ACK, whatever the radio
_BOOT_SPREAD_US = 500_000
_SERIAL_LINE_US = 10_000  # a command takes about this long at 115200 baud
_WAITING_LINES = 1000


@dataclass
class _Member:
    library: Path
    wake_us: int | None = None
    sending: Frame | None = None
    unanswered: Frame | None = None  # its latest frame, if that is a unicast without an ACK
    last_parent: int | None = None  # kept while it has none
    partial_line: bytes = b""


class MoteNetwork:
    """Member n runs as mote n + 1. The first library is the gateway's; the last is reused.

    Motes without the module send at `plain_power_dbm`, by default the radio's full power. `log`
    gets every line that any mote prints. Motes share the C library's random numbers, so runs are
    repeatable only while one network exists at a time.
    """

    def __init__(
        self,
        scenario: Scenario,
        libraries: Sequence[Path],
        plain_power_dbm: int | None = None,
        log: TextIO | None = None,
    ) -> None:
        if not 2 <= len(libraries) <= len(scenario.members):
            raise InputError(
                f"{len(libraries)} libraries were given for a gateway and {scenario.nodes} nodes",
                "Give the gateway's, then one for all nodes or one for each",
            )
        self._radio = scenario.radio
        lowest_dbm, full_dbm = self._radio.levels_dbm[0], self._radio.levels_dbm[-1]
        self._plain_dbm = full_dbm if plain_power_dbm is None else plain_power_dbm
        require_whole("The power of plain motes", self._plain_dbm, lowest_dbm, full_dbm)
        self._log = log
        self._random = np.random.default_rng(scenario.seed)
        self._now_us = 0
        self._events: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()
        self._output = bytearray()
        self._serial_in = SerialInput(LINE_CHARS)
        self._lines: deque[bytes] = deque()

        last = len(libraries) - 1
        self._members = [_Member(libraries[min(member, last)]) for member in scenario.members]
        self.tallies = [Tally(_address_of(member)) for member in scenario.members]
        self._motes: list[Mote] = []
        medium = Medium(scenario)
        try:
            for member in scenario.members:
                self._motes.append(self._boot(member))
        except InputError:
            self.close()
            raise
        self._air = Air(medium, self._motes, self._radio.name)
        for reboot in scenario.reboots:
            self._at(round(reboot.time_s * 1e6), partial(self._reboot, reboot.member))

    def advance(self, time_s: float) -> bytes:
        end_us = round(time_s * 1e6)
        while self._events and self._events[0][0] <= end_us:
            self._now_us, _, action = heapq.heappop(self._events)
            action()
        self._now_us = max(self._now_us, end_us)
        output, self._output = bytes(self._output), bytearray()
        return output

    def send(self, data: bytes) -> None:
        for line in self._serial_in.lines(data):
            if not self._lines:
                self._at(self._now_us + _SERIAL_LINE_US, self._type_line)
            if len(self._lines) < _WAITING_LINES:
                self._lines.append(line)

    def close(self) -> None:
        self._events.clear()
        while self._motes:
            self._motes.pop().close()

    def _at(self, time_us: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (time_us, next(self._order), action))

    def _boot(self, member: int) -> Mote:
        library = self._members[member].library
        boot_us = self._now_us + int(self._random.integers(_BOOT_SPREAD_US))
        mote = Mote(library, member + 1, int(self._random.integers(2**16)), boot_us)
        if mote.radio_name not in (None, self._radio.name):
            mote.close()
            raise InputError(
                f"{library} was built for the {mote.radio_name}, not the {self._radio.name}",
                f"Add --radio {mote.radio_name}, or change FADECAST_CONF_COOJA_CC1200",
            )
        self._wake_at(member, boot_us)
        return mote

    def _reboot(self, member: int) -> None:
        state = self._members[member]
        state.sending = state.unanswered = state.last_parent = self.tallies[member].parent = None
        old, self._motes[member] = self._motes[member], self._boot(member)
        old.close()
        self._air.interrupt(member, sending=False)

    def _wake_at(self, member: int, time_us: int | None) -> None:
        state = self._members[member]
        if time_us != state.wake_us:
            state.wake_us = time_us
            if time_us is not None:
                self._at(time_us, partial(self._wake, member))

    def _wake(self, member: int) -> None:
        if self._members[member].wake_us == self._now_us:  # else it has been moved since
            self._step(member)

    def _step(self, member: int) -> None:
        mote, state = self._motes[member], self._members[member]
        if self._now_us < mote.boot_us:
            return
        self._wake_at(member, mote.step(self._now_us))
        if output := mote.take_output():
            self._print(member, output)
        if state.sending is None and (data := mote.outgoing):
            power_dbm = self._plain_dbm if mote.power_dbm is None else mote.power_dbm
            self._start(Frame(member, data, power_dbm, self._now_us))
        self._note_parent(member, mote.parent_id)

    def _note_parent(self, member: int, mote_id: int | None) -> None:
        """Joining is no change, and nor is losing a parent and finding the same one again."""
        state, tally = self._members[member], self.tallies[member]
        tally.parent = None if mote_id is None else mote_id - 1
        if tally.parent is not None:
            tally.parent_changes += state.last_parent not in (None, tally.parent)
            state.last_parent = tally.parent

    def _start(self, frame: Frame) -> None:
        state, tally = self._members[frame.sender], self.tallies[frame.sender]
        duration_s = airtime_s(self._radio, len(frame.data) + _CHECKSUM_BYTES)
        duration_us = round(duration_s * 1e6)
        state.sending = frame
        state.unanswered = None if frame.receiver is None else frame
        if frame.is_ack:
            tally.acks.add(frame.power_dbm, duration_s)
            duration_us = min(duration_us, _LONGEST_ACK_US)
        elif frame.receiver is None:
            tally.broadcasts.add(frame.power_dbm, duration_s)
        else:
            tally.data[frame.receiver].add(frame.power_dbm, duration_s)
        self._air.start(frame)
        self._at(self._now_us + duration_us, partial(self._end, frame))

    def _end(self, frame: Frame) -> None:
        receivers = self._air.end(frame)
        if self._members[frame.sender].sending is frame:  # else it has rebooted since
            self._members[frame.sender].sending = None
            self._motes[frame.sender].finish_sending()
            self._step(frame.sender)
        for member in receivers:
            asked = self._members[member].unanswered
            if (
                frame.is_ack
                and asked
                and (asked.receiver, asked.sequence)
                == (
                    frame.sender,
                    frame.sequence,
                )
            ):
                self.tallies[member].data[frame.sender].acked += 1
                self._members[member].unanswered = None
            self._step(member)

    def _type_line(self) -> None:
        gateway = self._motes[GATEWAY]
        if self._now_us > gateway.boot_us + _SERIAL_LINE_US:  # until it is up, lines wait
            gateway.type_line(self._lines.popleft())
            self._step(GATEWAY)
        if self._lines:
            self._at(self._now_us + _SERIAL_LINE_US, self._type_line)

    def _print(self, member: int, output: bytes) -> None:
        if member == GATEWAY:
            self._output += output
        if self._log:
            state = self._members[member]
            *lines, state.partial_line = (state.partial_line + output).split(b"\n")
            for line in lines:
                text = printable(line.decode(errors="replace"))
                self._log.write(f"{self._now_us / 1e6:.6f}\t{member}\t{text}\n")


def _address_of(member: int) -> int:
    """The cooja target repeats the mote's id: 0004000400040004 for node 3."""
    return (member + 1) * 0x0001_0001_0001_0001
