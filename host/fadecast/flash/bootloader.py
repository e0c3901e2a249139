"""The serial protocol of the CC2538's ROM bootloader (TI application note SWRA466).

A packet is its size, the low byte of its payload's sum, and the payload: a command, then
big-endian arguments. Either side answers a packet with ACK or NACK. Zeros between packets are idle.
"""

import errno
import struct
import time
from enum import IntEnum

import serial

from fadecast.model.boards import Line

SYNC = b"\x55\x55"
ACK = b"\x00\xcc"
NACK = b"\x00\x33"
MAX_PACKET_BYTES = 255
DATA_BYTES = 248  # whole words, a little under what a packet holds
RESENDS = 4  # of a packet that gets a NACK

ANSWER_S = 1.0
WHOLE_FLASH_S = 15.0  # to erase it or sum it: 256 pages of about 20 ms
LINE_HOLD_S = 0.002
START_S = 0.1  # a board's line controller resets the chip some time after the lines move


class Command(IntEnum):
    PING = 0x20
    DOWNLOAD = 0x21
    GET_STATUS = 0x23
    SEND_DATA = 0x24
    RESET = 0x25
    ERASE = 0x26
    CRC32 = 0x27
    GET_CHIP_ID = 0x28
    MEMORY_READ = 0x2A


SUCCESS = 0x40
FAILURES = {
    0x41: "unknown command",
    0x42: "invalid command",
    0x43: "invalid address",
    0x44: "flash failure",
}


class BootloaderError(Exception):
    """An exchange failed. Starting again may work."""


class Bootloader:
    def __init__(self, link: serial.Serial) -> None:
        self._link = link

    def enter(self, reset_line: Line) -> None:
        """Resets the chip with the backdoor pin held, on a port that has the lines for it."""
        backdoor_line = "dtr" if reset_line == "rts" else "rts"
        try:
            setattr(self._link, backdoor_line, True)
            setattr(self._link, reset_line, True)
            setattr(self._link, reset_line, False)
            time.sleep(LINE_HOLD_S)
            setattr(self._link, backdoor_line, False)
        except OSError as error:
            if error.errno not in (errno.ENOTTY, errno.EINVAL):
                raise
        time.sleep(START_S)

    def synchronise(self) -> None:
        """Teaches the ROM the baud rate, or gets back in step with one that knows it already."""
        self._link.reset_input_buffer()
        self._link.write(SYNC)
        if self._answer(ANSWER_S) == ACK:
            return
        self._link.write(bytes(MAX_PACKET_BYTES))  # ends any packet that it is waiting to finish
        self._answer(ANSWER_S / 4)
        self._link.reset_input_buffer()
        self._send(Command.PING)

    def chip_id(self) -> int:
        return self._query(Command.GET_CHIP_ID) & 0xFFFF

    def read_word(self, address: int) -> int:
        return self._query(Command.MEMORY_READ, struct.pack(">IB", address, 4))

    def crc32(self, address: int, size: int) -> int:
        return self._query(Command.CRC32, struct.pack(">2I", address, size))

    def erase(self, address: int, size: int) -> None:
        self._order(Command.ERASE, struct.pack(">2I", address, size))

    def begin_write(self, address: int, size: int) -> None:
        self._order(Command.DOWNLOAD, struct.pack(">2I", address, size))

    def write(self, data: bytes) -> None:
        """The next DATA_BYTES or fewer of what `begin_write` announced."""
        self._order(Command.SEND_DATA, data)

    def reset(self) -> None:
        self._send(Command.RESET)

    def _order(self, command: Command, arguments: bytes) -> None:
        self._send(command, arguments)
        self._check_status(command)

    def _query(self, command: Command, arguments: bytes = b"") -> int:
        self._send(command, arguments)
        value = self._receive(command, 4, _patience_s(command))
        self._check_status(command)
        return value

    def _check_status(self, command: Command) -> None:
        self._send(Command.GET_STATUS, timeout_s=_patience_s(command))
        status = self._receive(Command.GET_STATUS, 1, ANSWER_S)
        if status != SUCCESS:
            raise BootloaderError(f"{command.name} failed: {FAILURES.get(status, hex(status))}")

    def _send(self, command: Command, arguments: bytes = b"", timeout_s: float = 0) -> None:
        payload = bytes([command]) + arguments
        for _ in range(1 + RESENDS):
            self._link.write(bytes([len(payload) + 2, sum(payload) & 0xFF]) + payload)
            answer = self._answer(timeout_s or _patience_s(command))
            if answer == ACK:
                return
            if answer is None:
                # Sending it again could write the same data twice.
                raise BootloaderError(f"no answer to {command.name}")
        raise BootloaderError(f"{command.name} kept arriving damaged")

    def _answer(self, timeout_s: float) -> bytes | None:
        """Skips what an application printed before the reset."""
        deadline, last = time.monotonic() + timeout_s, b""
        while byte := self._next_byte(deadline):
            last = last[-1:] + byte
            if last in (ACK, NACK):
                return last
        return None

    def _receive(self, command: Command, size: int, timeout_s: float) -> int:
        deadline, packet = time.monotonic() + timeout_s, b""
        while len(packet) < size + 2:
            if not (byte := self._next_byte(deadline)):
                raise BootloaderError(f"no whole reply to {command.name}")
            packet = (packet + byte).lstrip(b"\0")
        intact = packet[0] == len(packet) and packet[1] == sum(packet[2:]) & 0xFF
        self._link.write(ACK if intact else NACK)
        if not intact:
            raise BootloaderError(f"the reply to {command.name} was damaged")
        return int.from_bytes(packet[2:], "big")

    def _next_byte(self, deadline: float) -> bytes:
        while time.monotonic() < deadline:
            if byte := self._link.read(1):
                return byte
        return b""


def _patience_s(command: Command) -> float:
    return WHOLE_FLASH_S if command in (Command.ERASE, Command.CRC32) else ANSWER_S
