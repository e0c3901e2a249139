"""Frames in flight between radios: who locks on to which, carrier sense, and collisions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from fadecast.core.native import ffi, lib
from fadecast.network.medium import Medium

CAPTURE_DB = 3  # a frame survives another that is this much weaker


@dataclass(eq=False)
class Frame:
    sender: int
    data: bytes
    power_dbm: int
    start_us: int
    airtime_s: float
    is_ack: bool = field(init=False)
    sequence: int = field(init=False)
    destination: int | None = field(init=False)  # a unicast's link-layer address

    def __post_init__(self) -> None:
        header = ffi.new("fc_mac_frame_t *")
        kind = lib.fc_mac_frame_parse(self.data, len(self.data), header)
        self.is_ack = kind == lib.FC_MAC_FRAME_ACK
        self.sequence = header.sequence
        is_unicast = kind == lib.FC_MAC_FRAME_UNICAST
        self.destination = int.from_bytes(header.destination) if is_unicast else None


class Transceiver(Protocol):
    @property
    def channel(self) -> int | None:
        """None while nothing can reach it."""

    def sense(self, level_dbm: float) -> None:
        """The strongest signal at its antenna from now on; minus infinity for none."""

    def lock_on(self, frame: Frame, rssi_dbm: int) -> bool:
        """A frame starts that is loud enough. False if it has no room for one."""

    def receive(self, frame: Frame, intact: bool) -> bool:
        """The frame that it locked on to ends. True if the firmware gets it."""


@dataclass
class _Antenna:
    levels_dbm: dict[Frame, float] = field(default_factory=dict)  # of all that reaches it
    locked: Frame | None = None  # what it is receiving
    spoilt: bool = False
    sending: bool = False


class Air:
    """`radios` is by member, and may have one replaced at any time."""

    def __init__(self, medium: Medium, radios: Sequence[Transceiver]) -> None:
        self._medium = medium
        self._radios = radios
        self._antennas = [_Antenna() for _ in radios]

    def start(self, frame: Frame) -> None:
        time_s = frame.start_us / 1e6
        channel = self._radios[frame.sender].channel
        self.interrupt(frame.sender, sending=True)
        for member, (radio, antenna) in enumerate(zip(self._radios, self._antennas, strict=True)):
            if member == frame.sender or radio.channel != channel:
                continue
            level_dbm = frame.power_dbm + self._medium.gain_db(
                frame.sender, member, time_s, channel
            )
            if level_dbm == -math.inf:
                continue
            if antenna.locked:
                antenna.spoilt |= level_dbm + CAPTURE_DB > antenna.levels_dbm[antenna.locked]
            elif not antenna.sending and all(
                level_dbm >= other_dbm + CAPTURE_DB for other_dbm in antenna.levels_dbm.values()
            ):
                rssi_dbm = self._medium.hear(frame.sender, member, time_s, frame.power_dbm, channel)
                if rssi_dbm is not None and radio.lock_on(frame, rssi_dbm):
                    antenna.locked, antenna.spoilt = frame, False
            antenna.levels_dbm[frame] = level_dbm
            self._show(member)

    def end(self, frame: Frame, whole: bool = True) -> list[int]:
        """Returns the members whose firmware gets the frame."""
        self._antennas[frame.sender].sending = False
        receivers = []
        for member, antenna in enumerate(self._antennas):
            if antenna.levels_dbm.pop(frame, None) is None:
                continue
            if antenna.locked is frame:
                antenna.locked = None
                if self._radios[member].receive(frame, whole and not antenna.spoilt):
                    receivers.append(member)
            self._show(member)
        return receivers

    def interrupt(self, member: int, sending: bool) -> None:
        """The member stops receiving, to send or to reboot."""
        antenna = self._antennas[member]
        if antenna.locked:
            self._radios[member].receive(antenna.locked, intact=False)
        antenna.locked, antenna.sending = None, sending
        self._show(member)

    def _show(self, member: int) -> None:
        levels_dbm = self._antennas[member].levels_dbm.values()
        self._radios[member].sense(max(levels_dbm, default=-math.inf))
