import errno
import fcntl
import os
import socket
import struct
import termios
from unittest.mock import Mock

import pytest

from chip.usb import attach, usb_port
from fadecast.devices import ports
from fadecast.errors import DeviceError, InputError

BOTH_LINES = termios.TIOCM_DTR | termios.TIOCM_RTS


@pytest.fixture
def terminal():
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


@pytest.fixture
def line_states(monkeypatch):
    """Every state that DTR and RTS pass through, from the kernel's own on opening."""
    states, real = [BOTH_LINES], fcntl.ioctl

    def ioctl(fd, request, *arguments):
        if request not in (termios.TIOCMBIS, termios.TIOCMBIC):
            return real(fd, request, *arguments)
        (lines,) = struct.unpack("I", arguments[0])
        return states.append(
            states[-1] | lines if request == termios.TIOCMBIS else states[-1] & ~lines
        )

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    return states


def test_boards_are_found_by_id_product_and_interface(monkeypatch):
    attach(
        monkeypatch,
        usb_port("/dev/a", product="Zolertia RE-Mote platform"),
        usb_port("/dev/b", (0x0403, 0x6010), "Dual RS232-HS", "1-2:1.0"),
        usb_port("/dev/c", (0x0403, 0x6010), "Dual RS232-HS", "1-2:1.1"),
        usb_port("/dev/d", (0x2341, 0x0043), "Arduino Uno"),
        usb_port("/dev/e", ports.NATIVE_USB_ID),
    )
    assert {a.port: [b.name for b in a.boards] for a in ports.attached_boards()} == {
        "/dev/a": ["remote-reva", "remote-revb"],
        "/dev/c": ["openmote-b"],
        "/dev/e": [],
    }


def test_only_a_lone_board_is_chosen(monkeypatch):
    with pytest.raises(ports.PortMissingError, match="No board"):
        ports.lone_port()
    attach(monkeypatch, usb_port("/dev/a"))
    assert ports.lone_port() == "/dev/a"
    attach(monkeypatch, usb_port("/dev/a"), usb_port("/dev/b"))
    with pytest.raises(InputError, match=r"/dev/a .*/dev/b"):
        ports.lone_port()


def test_opening_releases_both_lines_together(terminal, line_states):
    ports.open_port(terminal).close()
    assert set(line_states) == {BOTH_LINES, 0}
    assert line_states[-1] == 0


def test_native_usb_keeps_dtr(terminal, line_states, monkeypatch):
    attach(monkeypatch, usb_port(terminal, ports.NATIVE_USB_ID))
    ports.open_port(terminal).close()
    assert set(line_states) == {BOTH_LINES}


def test_a_url_opens_with_both_lines_released():
    with ports.open_port("loop://") as link:
        link.write(b"hi")
        assert (link.read(2), link.dtr, link.rts) == (b"hi", False, False)


def test_a_busy_port_gets_advice(terminal):
    with ports.open_port(terminal), pytest.raises(DeviceError, match="in use"):
        ports.open_port(terminal)


def test_a_forbidden_port_gets_advice(terminal, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(DeviceError, match="dialout"):
        patch.setattr(os, "open", refuse)
        ports.open_port(terminal)


def test_a_missing_port_lists_the_boards(tmp_path, monkeypatch):
    attach(monkeypatch, usb_port("/dev/a"))
    with pytest.raises(ports.PortMissingError, match="choose from /dev/a"):
        ports.open_port(str(tmp_path / "gone"))


def test_a_device_that_goes_while_being_listed_is_only_missing(tmp_path, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", Mock(side_effect=TypeError))
    with pytest.raises(ports.PortMissingError):
        ports.open_port(str(tmp_path / "gone"))


def test_a_server_that_is_down_counts_as_missing():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(ports.PortMissingError, match="refused"):
            ports.open_port(f"socket://127.0.0.1:{silent.getsockname()[1]}")


def test_files_and_folders_are_not_ports(tmp_path):
    (tmp_path / "file").write_text("kept")
    for path in (tmp_path, tmp_path / "file"):
        with pytest.raises(DeviceError, match="not a serial port"):
            ports.open_port(str(path))


@pytest.mark.parametrize(
    ("port", "baud"),
    [
        ("", 9600),
        ("nonsense://", 9600),
        ("socket://127.0.0.1", 9600),
        ("socket://127.0.0.1:x", 9600),
        ("loop://", 0),
    ],
)
def test_bad_arguments(port, baud):
    with pytest.raises(InputError):
        ports.open_port(port, baud)
