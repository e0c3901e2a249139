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

from fadecast.errors import InputError, require_choice, require_whole
from fadecast.network.air import Air, Frame
from fadecast.network.engine import SerialInput
from fadecast.network.medium import Medium
from fadecast.network.motes_library import LINE_CHARS, Mote, addressee_id
from fadecast.network.scenario import GATEWAY, Scenario
from fadecast.network.witness import BOOT_SPREAD_US, Witness, by_member
from fadecast.sim.energy import airtime_s

_CHECKSUM_BYTES = 2
_LONGEST_ACK_US = 1000  # the cooja target waits 2 ms for an ACK, whatever the radio
_SERIAL_LINE_US = 10_000  # a command takes about this long at 115200 baud
_WAITING_LINES = 1000
_CLEAR_BELOW_DBM = {"cc2538": -81, "cc1200": -91}  # the drivers' CCA thresholds


@dataclass
class _Member:
    library: Path
    wake_us: int | None = None
    sending: Frame | None = None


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
        self._radio = scenario.radio
        require_choice("radio for motes", self._radio.name, _CLEAR_BELOW_DBM)
        lowest_dbm, full_dbm = self._radio.levels_dbm[0], self._radio.levels_dbm[-1]
        self._plain_dbm = full_dbm if plain_power_dbm is None else plain_power_dbm
        require_whole("The power of plain motes", self._plain_dbm, lowest_dbm, full_dbm)
        self._random = np.random.default_rng(scenario.seed)
        self._now_us = 0
        self._events: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()
        self._serial_in = SerialInput(LINE_CHARS)
        self._lines: deque[bytes] = deque()

        self._members = [_Member(library) for library in by_member(libraries, scenario)]
        self._witness = Witness(map(_address_of, scenario.members), log)
        self.tallies = self._witness.tallies
        self._motes: list[Mote] = []
        medium = Medium(scenario)
        try:
            for member in scenario.members:
                self._motes.append(self._boot(member))
        except InputError:
            self.close()
            raise
        self._air = Air(medium, self._motes)
        for reboot in scenario.reboots:
            self._at(round(reboot.time_s * 1e6), partial(self._reboot, reboot.member))

    def advance(self, time_s: float) -> bytes:
        end_us = round(time_s * 1e6)
        while self._events and self._events[0][0] <= end_us:
            self._now_us, _, action = heapq.heappop(self._events)
            action()
        self._now_us = max(self._now_us, end_us)
        return self._witness.take_output()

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
        boot_us = self._now_us + int(self._random.integers(BOOT_SPREAD_US))
        seed = int(self._random.integers(2**16))
        mote = Mote(library, member + 1, seed, boot_us, _CLEAR_BELOW_DBM[self._radio.name])
        if mote.radio_name not in (None, self._radio.name):
            mote.close()
            raise InputError(
                f"{library} was built for the {mote.radio_name}, not the {self._radio.name}",
                f"Add --radio {mote.radio_name}, or change FADECAST_CONF_COOJA_CC1200",
            )
        self._wake_at(member, boot_us)
        return mote

    def _reboot(self, member: int) -> None:
        self._members[member].sending = None
        self._witness.rebooted(member)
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
            self._witness.printed(member, self._now_us / 1e6, output)
        if state.sending is None and (data := mote.outgoing):
            power_dbm = self._plain_dbm if mote.power_dbm is None else mote.power_dbm
            self._start(member, data, power_dbm)
        self._witness.note_parent(member, _member_with(mote.parent_id))

    def _start(self, member: int, data: bytes, power_dbm: int) -> None:
        duration_s = airtime_s(self._radio, len(data) + _CHECKSUM_BYTES)
        frame = Frame(member, data, power_dbm, self._now_us, duration_s)
        duration_us = round(duration_s * 1e6)
        if frame.is_ack:
            duration_us = min(duration_us, _LONGEST_ACK_US)
        self._members[member].sending = frame
        self._witness.sent(frame, _member_with(addressee_id(frame)))
        self._air.start(frame)
        self._at(self._now_us + duration_us, partial(self._end, frame))

    def _end(self, frame: Frame) -> None:
        receivers = self._air.end(frame)
        if self._members[frame.sender].sending is frame:  # else it has rebooted since
            self._members[frame.sender].sending = None
            self._motes[frame.sender].finish_sending()
            self._step(frame.sender)
        for member in receivers:
            self._witness.received(member, frame)
            self._step(member)

    def _type_line(self) -> None:
        gateway = self._motes[GATEWAY]
        if self._now_us > gateway.boot_us + _SERIAL_LINE_US:  # until it is up, lines wait
            gateway.type_line(self._lines.popleft())
            self._step(GATEWAY)
        if self._lines:
            self._at(self._now_us + _SERIAL_LINE_US, self._type_line)


def _member_with(mote_id: int | None) -> int | None:
    return None if mote_id is None else mote_id - 1


def _address_of(member: int) -> int:
    """The cooja target repeats the mote's id: 0004000400040004 for node 3."""
    return (member + 1) * 0x0001_0001_0001_0001
