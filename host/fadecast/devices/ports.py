"""Serial ports: finding boards, opening a port without disturbing the board, and advice."""

import errno
import os
import re
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import parse_qs

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from fadecast.errors import DeviceError, FadecastError, InputError, require_whole
from fadecast.model.boards import DEFAULT_BAUD, Board, all_boards
from fadecast.util.files import require_writable

if sys.platform == "win32":
    PORT_FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import fcntl
    import termios

    # What reading, writing or flushing can raise once a device is gone.
    PORT_FAILURES: tuple[type[Exception], ...] = (OSError, termios.error)

_URL_FAILURES = (ValueError, TypeError, KeyError, re.error)  # from pyserial's parsers

MAX_BAUD = 12_000_000
WRITE_TIMEOUT_S = 5.0
NATIVE_USB_ID = (0x0451, 0x16C8)  # the CC2538's own USB port, which has no bootloader


class PortMissingError(DeviceError):
    """The port is not there, or went away: plugging the board in again may bring it back."""


@dataclass(frozen=True)
class Attached:
    """A port whose USB id is that of a known board."""

    port: str
    description: str
    serial_number: str | None  # stays the same when replugging changes the port's name
    boards: tuple[Board, ...]  # those it could be; none for the CC2538's own USB port

    def __str__(self) -> str:
        return f"{self.port} ({self.description})"


def _is_uart_interface(info: ListPortInfo, board: Board) -> bool:
    if board.usb_interface is None:
        return True
    if in_location := re.search(r":\w+\.(\d+)$", info.location or ""):
        return int(in_location[1]) == board.usb_interface
    # Without one, drivers tell the ports apart by a last letter (Windows) or digit (macOS).
    if sys.platform == "win32":
        return (info.serial_number or "").endswith("ABCD"[board.usb_interface])
    return info.device.endswith(str(board.usb_interface))


def _candidates(info: ListPortInfo) -> tuple[Board, ...]:
    """Bridges share their USB ids, so a product string that names a board decides."""
    by_id = [
        board
        for board in all_boards()
        if (info.vid, info.pid) in board.usb_ids and _is_uart_interface(info, board)
    ]
    named = [b for b in by_id if b.usb_product and b.usb_product in (info.product or "")]
    return tuple(named or by_id)


def _listed_ports() -> list[ListPortInfo]:
    for _ in range(3):
        with suppress(OSError, TypeError, ValueError):  # pyserial, if a device goes as it looks
            return sorted(list_ports.comports())
    return []


def attached_boards() -> list[Attached]:
    """Looks at USB descriptors only: no port is opened."""
    return [
        Attached(info.device, info.product or info.description, info.serial_number, boards)
        for info in _listed_ports()
        if (boards := _candidates(info)) or (info.vid, info.pid) == NATIVE_USB_ID
    ]


def identify(port: str) -> Attached | None:
    """The board at `port`, which may be a link such as /dev/serial/by-id/..."""
    names = (port, os.path.realpath(port))
    return next((found for found in attached_boards() if found.port in names), None)


def lone_port() -> str:
    """The port of the only board attached."""
    found = attached_boards()
    if not found:
        raise PortMissingError(
            "No board was found by its USB id",
            "Plug one in with a data cable, or name its port, such as /dev/ttyUSB0 or COM3",
        )
    if len(found) > 1:
        raise InputError(
            f"Several boards are attached: {', '.join(map(str, found))}", "Name one port"
        )
    return found[0].port


def open_port(port: str, baud: int = DEFAULT_BAUD, timeout_s: float = 0.1) -> serial.Serial:
    """Opens a device or a pyserial URL, 8N1, locked against other programs that also lock.

    DTR and RTS, which drive reset and the bootloader pin, end up released and never differ on the
    way. Input that is already waiting is kept. A read waits `timeout_s` at most.
    """
    baud = require_whole("The baud rate", baud, 50, MAX_BAUD)
    if not port or "\0" in port:
        raise InputError(f"The port is {port!r}", "Name one such as /dev/ttyUSB0 or COM3")
    if port.lower().startswith("spy://"):  # pyserial would empty its log file without a look
        for log in parse_qs(port.partition("?")[2]).get("file", ()):
            require_writable(log)
    try:
        link = serial.serial_for_url(port, baud, timeout=timeout_s, do_not_open=True)
        link.exclusive = True
        if not port.lower().startswith("rfc2217:"):  # which has no write time-out
            link.write_timeout = WRITE_TIMEOUT_S
        with _input_kept(link):
            _open_quietly(link)
    except PORT_FAILURES as error:
        raise _advice(port, error) from error
    except _URL_FAILURES as error:
        raise InputError(
            f"Cannot use the port {port}: {error}",
            "Name a device, or a URL such as socket://HOST:PORT, and a baud rate that it supports",
        ) from error
    return link


@contextmanager
def _input_kept(link: serial.Serial) -> Iterator[None]:
    """pyserial ends `open` by discarding input, such as all that a prompt server has sent."""
    names = ("reset_input_buffer", "_reset_input_buffer")
    vars(link).update(dict.fromkeys(names, lambda: None))
    try:
        yield
    finally:
        for name in names:
            delattr(link, name)


def _open_quietly(link: serial.Serial) -> None:
    found = identify(link.port or "")
    if found and not found.boards:
        link.open()  # Contiki-NG's USB serial port is silent unless DTR is asserted
    elif sys.platform != "win32" and isinstance(link, serial.Serial):
        # The kernel asserts both lines on opening. pyserial would release them one by one, which
        # on some wirings ends a reset with the bootloader pin still low.
        link.open()
        with suppress(OSError):  # a pseudo-terminal has no such lines
            both = struct.pack("I", termios.TIOCM_DTR | termios.TIOCM_RTS)
            fcntl.ioctl(link.fileno(), termios.TIOCMBIC, both)
    else:
        link.dtr = link.rts = False
        link.open()


def _advice(port: str, error: Exception) -> FadecastError:
    number = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    # On Windows pyserial keeps only the text of the error, and a busy port denies access.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return DeviceError(
            f"The port {port} is in use",
            "Close the logger or serial monitor that has it open; if ModemManager is probing it, "
            "try again in half a minute",
        )
    if number in (errno.EACCES, errno.EPERM):
        return DeviceError(
            f"You have no permission to open {port}",
            "Join the group that owns it (on Debian: sudo usermod -aG dialout $USER), "
            "then log in again",
        )
    if number == errno.EISDIR or "Inappropriate ioctl" in str(error):
        return DeviceError(f"{port} is not a serial port", "Name one such as /dev/ttyUSB0 or COM3")
    if "://" in port and isinstance(error.__context__, _URL_FAILURES):
        return InputError(f"The URL {port} is malformed", "Give one such as socket://HOST:PORT")
    if "://" in port:
        return PortMissingError(
            f"Cannot reach {port}: {error.__context__ or error}",
            "Check the address, and that the serial server is running",
        )
    others = ", ".join(str(found) for found in attached_boards() if found.port != port)
    return PortMissingError(
        f"Cannot open {port}: {os.strerror(number) if number else error}",
        f"Check the cable, or choose from {others}" if others else "Check the name and the cable",
    )


@contextmanager
def unplugging_explained(port: str) -> Iterator[None]:
    """Turns a failure of an open port into advice. Keep file operations outside the block."""
    try:
        yield
    except PORT_FAILURES as error:
        raise PortMissingError(
            f"Lost the connection to {port}: {error}", "Check the cable and the board's power"
        ) from error
