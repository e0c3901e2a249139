"""The engine that runs users' own images on emulated boards, drivers and interrupts included."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from fadecast.chip.board import RADIOS, TICKS_PER_S, Board
from fadecast.chip.program import Program
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError, require_choice
from fadecast.network.air import Air, Frame
from fadecast.network.medium import Medium
from fadecast.network.scenario import GATEWAY, Scenario, address_of, member_name
from fadecast.network.witness import BOOT_SPREAD_US, Witness, by_member
from fadecast.sim.energy import transmit_current_ma

_WAITING_BYTES = 1 << 17  # more than this, typed faster than the line carries it, is lost


class BoardNetwork:
    """The first image is the gateway's; the last is reused.

    `log` gets every line that any board prints, and each incident. `on_incident` gets a sentence
    about each, when it first happens.
    """

    def __init__(
        self,
        scenario: Scenario,
        images: Sequence[Path],
        log: TextIO | None = None,
        on_incident: Callable[[str], object] = lambda _: None,
    ) -> None:
        self._radio = radio = scenario.radio
        require_choice("emulated radio", radio.name, tuple(RADIOS))
        self._random = np.random.default_rng(scenario.seed)
        load = cache(Program)
        self._boards = [
            Board(load(path), radio.name, address_of(member), int(self._random.integers(2**32)))
            for member, path in enumerate(by_member(images, scenario))
        ]
        self._handles = ffi.new("emu_board_t *[]", [board.handle for board in self._boards])
        self._air = Air(Medium(scenario), self._boards)
        self._witness = Witness(map(address_of, scenario.members), log)
        self.tallies = self._witness.tallies
        self._on_incident = on_incident
        self._sending_ma = cache(lambda power_dbm: float(transmit_current_ma(radio, power_dbm)))
        self._sending_mc = [0.0] * len(self._boards)
        self._incidents_told = [0] * len(self._boards)
        self._frames_seen = [0] * len(self._boards)
        self._on_air: dict[int, Frame] = {}
        self._last_unicast: dict[int, int] = {}  # its address, by sender
        self._typed = b""
        self._now = 0
        self._reboots = deque(
            sorted((round(each.time_s * TICKS_PER_S), each.member) for each in scenario.reboots)
        )
        for member in scenario.members:
            self._power_cycle(member)

    def advance(self, time_s: float) -> bytes:
        end = round(time_s * TICKS_PER_S)
        while self._reboots and self._reboots[0][0] <= end:
            reboot_at, member = self._reboots.popleft()
            self._run(reboot_at)
            self._power_cycle(member)
        self._run(end)
        return self._witness.take_output()

    def send(self, data: bytes) -> None:
        self._typed = (self._typed + data)[:_WAITING_BYTES]

    def close(self) -> None:
        """Boards hold nothing but memory."""

    def describe_board(self, member: int) -> dict[str, Any]:
        """What only an emulated board can tell. Charge is the radio's, in millicoulombs."""
        board = self._boards[member]
        listening_s = board.outside.listening / TICKS_PER_S
        listening_mc = listening_s * self._radio.receive_current.ma
        return {
            "listening_s": listening_s,
            "sending_s": sum(traffic.airtime_s for traffic in self.tallies[member].everything),
            "listening_mc": listening_mc,
            "sending_mc": self._sending_mc[member],
            "processor_awake_s": board.outside.awake / TICKS_PER_S,
            "serial_bytes_lost": board.outside.overruns,
            "incidents": [asdict(incident) for incident in board.incidents],
        }

    def _power_cycle(self, member: int) -> None:
        delay = int(self._random.integers(BOOT_SPREAD_US * lib.EMU_TICKS_PER_US))
        self._boards[member].power_cycle(self._now + delay)
        self._witness.rebooted(member)
        self._take_news()

    def _run(self, until: int) -> None:
        while self._now < until:
            if self._typed:
                self._typed = self._typed[self._boards[GATEWAY].type(self._typed) :]
            self._now = lib.emu_run(self._handles, len(self._boards), self._now, until)
            self._take_news()

    def _take_news(self) -> None:
        for member, frame in list(self._on_air.items()):
            outside = self._boards[member].outside
            if not outside.sending or outside.frames != self._frames_seen[member]:
                del self._on_air[member]
                for receiver in self._air.end(frame, whole=not outside.cut):
                    self._witness.received(receiver, frame)
        for member, board in enumerate(self._boards):
            outside = board.outside
            if not outside.has_news:
                continue
            outside.has_news = False
            if outside.sending and member not in self._on_air:
                self._start(member)
            if outside.printed_count:
                self._witness.printed(member, self._now / TICKS_PER_S, board.take_output())
            if outside.incident_count > self._incidents_told[member]:
                self._tell_incidents(member)
            if outside.used_other_radio:
                other = next(name for name in RADIOS if name != self._radio.name)
                raise InputError(
                    f"{board.program.path} was built for the {other}, not the {self._radio.name}",
                    f"Add --radio {other}, or change ZOUL_CONF_USE_CC1200_RADIO",
                )

    def _start(self, member: int) -> None:
        board = self._boards[member]
        sent = board.outside.frame
        data = ffi.buffer(sent.bytes, sent.length)[:]
        airtime_s = (sent.end - sent.start) / TICKS_PER_S
        frame = Frame(member, data, sent.power_dbm, sent.start // lib.EMU_TICKS_PER_US, airtime_s)
        self._on_air[member], self._frames_seen[member] = frame, board.outside.frames
        self._sending_mc[member] += self._sending_ma(frame.power_dbm) * airtime_s
        if not frame.is_ack and frame.destination != self._last_unicast.get(member, 0):
            self._look_inside(member, frame.destination)
        self._witness.sent(frame, self._member_at(frame.destination))
        self._air.start(frame)

    def _look_inside(self, member: int, destination: int | None) -> None:
        """A change of parent brings a broadcast, or a unicast to someone else."""
        board = self._boards[member]
        self.tallies[member].address = board.address
        self._witness.note_parent(member, self._member_at(board.parent_address))
        self._last_unicast[member] = destination or 0

    def _member_at(self, address: int | None) -> int | None:
        return next((n for n, tally in enumerate(self.tallies) if tally.address == address), None)

    def _tell_incidents(self, member: int) -> None:
        incidents = self._boards[member].incidents
        for incident in incidents[self._incidents_told[member] :]:
            self._witness.write_log(member, incident.first_s, f"[emulator] {incident}")
            self._on_incident(f"At {incident.first_s:.3f} s, {member_name(member)} {incident}.")
        self._incidents_told[member] = len(incidents)
