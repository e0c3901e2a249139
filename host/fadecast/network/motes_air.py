"""Frames in flight between motes: carrier sense, collisions, and the radios' address filters."""

import math
from dataclasses import dataclass, field

from fadecast.core.native import ffi, lib
from fadecast.network.medium import Medium
from fadecast.network.motes_library import Mote

CAPTURE_DB = 3  # a frame survives another that is this much weaker
CLEAR_BELOW_DBM = {"cc2538": -81, "cc1200": -91}  # the drivers' clear-channel thresholds


@dataclass(eq=False)
class Frame:
    sender: int
    data: bytes
    power_dbm: int
    start_us: int
    is_ack: bool = field(init=False)
    sequence: int = field(init=False)
    receiver: int | None = field(init=False)  # of a unicast

    def __post_init__(self) -> None:
        header = ffi.new("fc_mac_frame_t *")
        kind = lib.fc_mac_frame_parse(self.data, len(self.data), header)
        self.is_ack = kind == lib.FC_MAC_FRAME_ACK
        self.sequence = header.sequence
        # An address starts with the mote's id: high byte first with IP, low byte first without.
        first, second = header.destination[0:2]
        self.receiver = max(first, second) - 1 if kind == lib.FC_MAC_FRAME_UNICAST else None


@dataclass
class _Antenna:
    levels_dbm: dict[Frame, float] = field(default_factory=dict)  # of all that reaches it
    locked: Frame | None = None  # what it is receiving
    rssi_dbm: int | None = None  # None once that frame is spoilt
    sending: bool = False


class Air:
    def __init__(self, medium: Medium, motes: list[Mote], radio_name: str) -> None:
        self._medium = medium
        self._motes = motes
        self._clear_below_dbm = CLEAR_BELOW_DBM[radio_name]
        self._antennas = [_Antenna() for _ in motes]

    def start(self, frame: Frame) -> None:
        time_s = frame.start_us / 1e6
        channel = self._motes[frame.sender].channel
        self.interrupt(frame.sender, sending=True)
        for member, (mote, antenna) in enumerate(zip(self._motes, self._antennas, strict=True)):
            if member == frame.sender or mote.channel != channel:
                continue
            level_dbm = frame.power_dbm + self._medium.gain_db(frame.sender, member, time_s)
            if level_dbm == -math.inf:
                continue
            if antenna.locked:
                if level_dbm + CAPTURE_DB > antenna.levels_dbm[antenna.locked]:
                    antenna.rssi_dbm = None
            elif not (antenna.sending or mote.has_unread_frame) and all(
                level_dbm >= other_dbm + CAPTURE_DB for other_dbm in antenna.levels_dbm.values()
            ):
                antenna.rssi_dbm = self._medium.hear(frame.sender, member, time_s, frame.power_dbm)
                antenna.locked = None if antenna.rssi_dbm is None else frame
            antenna.levels_dbm[frame] = level_dbm
            self._show(member)

    def end(self, frame: Frame) -> list[int]:
        """Hands the frame to the motes that got it whole, and returns their numbers."""
        self._antennas[frame.sender].sending = False
        receivers = []
        for member, antenna in enumerate(self._antennas):
            if antenna.levels_dbm.pop(frame, None) is None:
                continue
            if antenna.locked is frame:
                antenna.locked = None
                if antenna.rssi_dbm is not None and frame.receiver in (None, member):
                    self._motes[member].deliver(frame.data, antenna.rssi_dbm, frame.start_us)
                    receivers.append(member)
            self._show(member)
        return receivers

    def interrupt(self, member: int, sending: bool) -> None:
        """The member stops receiving, to send or to reboot."""
        self._antennas[member].locked = None
        self._antennas[member].sending = sending
        self._show(member)

    def _show(self, member: int) -> None:
        antenna = self._antennas[member]
        level_dbm = max(antenna.levels_dbm.values(), default=-math.inf)
        busy = level_dbm >= self._clear_below_dbm
        self._motes[member].sense(round(level_dbm) if busy else None, antenna.locked is not None)
