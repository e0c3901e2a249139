import json
import os
import random
import resource
import signal
import socket
import tty
from contextlib import closing
from pathlib import Path
from tempfile import gettempdir
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chip.usb import attach, usb_port
from fadecast.capture.format import EVENT, MAX_DATA_BYTES, SENT
from fadecast.devices import logger as logger_module
from fadecast.devices import relay
from fadecast.devices.connection import connect
from fadecast.devices.logger import Recorder
from fadecast.devices.terminal import PseudoTerminal
from field.support import (
    events_in,
    is_shared,
    logging,
    received_in,
    records_in,
    running,
    wait_until,
)

NOISE = random.Random(1).randbytes(30_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "beach.cap"


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(steady_s=0.0, offset_s=1000.0)
    now.monotonic = lambda: now.steady_s
    now.time = lambda: now.steady_s + now.offset_s
    monkeypatch.setattr(logger_module, "time", now)
    return now


@given(st.lists(st.binary(max_size=30) | st.just(bytes(3000))))
def test_any_bytes_in_any_pieces_are_all_recorded(pieces):
    records = []
    recorder = Recorder(records.extend)
    for piece in pieces:
        recorder.received(piece)
    recorder.event("stop")
    assert b"".join(record.data for record in records[:-1]) == b"".join(pieces)
    assert all(len(record.data) <= MAX_DATA_BYTES for record in records)
    assert all(b"\n" not in record.data[:-1] for record in records)


def test_a_line_is_one_record_unless_its_end_is_late(clock):
    records = []
    recorder = Recorder(records.extend)
    for clock.steady_s, piece in [(0, b"one "), (0.25, b"line\n> "), (0.5, b"x"), (0.75, b"")]:
        recorder.received(piece)
    assert [(r.time_s, r.data) for r in records] == [(1000.25, b"one line\n"), (1000.5, b"> x")]


def test_a_step_of_the_host_clock_is_announced(clock):
    records = []
    recorder = Recorder(records.extend)
    recorder.received(b"before\n")
    clock.offset_s -= 600
    recorder.received(b"after\n")
    assert [(r.time_s, r.data) for r in records] == [
        (1000, b"before\n"),
        (400, b"clock -600.000 s"),
        (400, b"after\n"),
    ]
    assert records[1].kind == EVENT


def test_logging_carries_on_after_replugging(tmp_path, path):
    link = tmp_path / "gateway"
    first = PseudoTerminal(link)
    with logging(link, path) as logger:
        with first:
            first.write(NOISE + b"cut o")
            first.drain()
        wait_until(lambda: "lost" in events_in(path))
        with PseudoTerminal(link) as second:
            second.write(b"booted\n")
            second.drain()
    assert received_in(path) == NOISE + b"cut obooted\n"
    assert events_in(path)[:3] == ["start", "lost", "open"]
    assert logger.summary.bytes == len(NOISE) + 12


def test_a_lone_board_is_found_and_followed_to_its_new_name(path, monkeypatch):
    def board(terminal, serial_number):
        info = usb_port(terminal.path)
        info.serial_number = serial_number
        return info

    first = PseudoTerminal()
    attach(monkeypatch, board(first, "ours"))
    with PseudoTerminal() as other, PseudoTerminal() as second, logging(None, path):
        with first:
            half_gone = Mock(side_effect=TypeError)
            monkeypatch.setattr("serial.tools.list_ports.comports", half_gone)
        wait_until(lambda: half_gone.called)
        attach(monkeypatch, board(other, "theirs"), board(second, "ours"))
        second.write(b"found\n")
        second.drain()
        assert not other.has_reader
    assert received_in(path) == b"found\n"


def test_a_url_is_logged(path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with logging(url, path), server.accept()[0] as gateway:
            gateway.sendall(NOISE)
            wait_until(lambda: received_in(path) == NOISE)


def test_what_was_waiting_before_the_port_opened_is_logged(cli, path):
    master, slave = os.openpty()
    with os.fdopen(master, "wb", buffering=0) as gateway, os.fdopen(slave, "rb"):
        tty.setraw(slave)
        gateway.write(b"early\n")
        assert cli("log", os.ttyname(slave), "-o", path, "--duration", 0).code == 0
    assert received_in(path) == b"early\n"


def test_a_server_that_sends_at_once_loses_nothing(cli, path, monkeypatch):
    def answered_at_once(*arguments, connect=socket.create_connection, **options):
        client = connect(*arguments, **options)
        with server.accept()[0] as gateway:
            gateway.sendall(NOISE)
        return client

    monkeypatch.setattr(socket, "create_connection", answered_at_once)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        assert cli("log", url, "-o", path, "--once").code == 0
    assert received_in(path) == NOISE


def test_a_quiet_serial_server_is_probed():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with closing(connect(url, 115200)) as connection:
            assert connection._serial._socket.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_signal_loses_nothing(path, stop):
    def as_from_a_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with (
        PseudoTerminal() as gateway,
        running("log", gateway.path, "-o", path, "--json", preexec_fn=as_from_a_terminal) as log,
    ):
        gateway.write(NOISE + b"unfinished")
        log.send_signal(stop)
        out, _ = log.communicate(timeout=30)
    assert log.returncode == 0
    assert received_in(path) == NOISE + b"unfinished"
    assert json.loads(out)["bytes"] == len(NOISE) + 10
    assert events_in(path) == ["start", "stop"]


def test_after_kill_9_the_capture_opens_and_grows(path):
    with PseudoTerminal() as gateway:
        with running("log", gateway.path, "-o", path):
            gateway.write(b"first\nunfinished")
            wait_until(lambda: received_in(path) == b"first\nunfinished")
        with logging(gateway.path, path):
            gateway.write(b"\nsecond\n")
            assert is_shared(gateway.path)  # in spite of the socket that was left behind
    assert received_in(path) == b"first\nunfinished\nsecond\n"
    assert events_in(path) == ["start", "start", "stop"]


def test_a_full_disk_is_a_clear_error_and_spoils_nothing(path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep a cut-off .pyc

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    lines = b"".join(b"line %d\n" % i for i in range(100))
    with (
        PseudoTerminal() as gateway,
        running("log", gateway.path, "-o", path, preexec_fn=small_disk) as log,
    ):
        gateway.write(lines)
        _, err = log.communicate(timeout=30)
    assert log.returncode == 2
    assert b"Free some space" in err
    assert b"Traceback" not in err
    assert lines.startswith(received_in(path))
    assert b"line 10\n" in received_in(path)


def test_a_second_logger_is_told_what_holds_the_port(cli, path):
    with PseudoTerminal() as gateway, logging(gateway.path, path):
        run = cli("log", gateway.path, "-o", "second.cap")
    assert run.code == 3
    assert "held by another `fadecast log`" in run.err
    assert not Path("second.cap").exists()


def test_a_silent_port_gets_advice(cli):
    run = cli("log", "loop://", "-o", "quiet.cap", "--duration", 0.1)
    assert (run.code, run.out) == (0, "Logged 0 lines (0 bytes) to quiet.cap.\n")
    assert "Nothing arrived" in run.err


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["absent", "-o", "a.cap"], 3, "Cannot open absent"),
        (["loop://", "-o", "no/a.cap"], 2, "Cannot write no/a.cap"),
        (["loop://", "-o", "-"], 2, "not a regular file"),
        (["loop://", "-o", "."], 2, "not a regular file"),
        (["loop://", "-o", "a.cap", "--duration", "nan"], 2, "--duration is nan"),
    ],
)
def test_bad_arguments_are_named(cli, arguments, code, cause):
    run = cli("log", *arguments)
    assert run.code == code
    assert cause in run.err


def test_a_client_shares_the_port_and_its_lines_are_recorded(path):
    with (
        PseudoTerminal() as gateway,
        logging(gateway.path, path),
        closing(connect(gateway.path, 115200)) as client,
    ):
        client.send(b"half a ")
        assert gateway.read(0.2) == b""
        client.send(b"question\n")
        assert gateway.read(30) == b"half a question\n"
        gateway.write(b"answer\n")
        assert client.receive(30) == b"answer\n"
    assert [r.data for r in records_in(path) if r.kind == SENT] == [b"half a question\n"]
    assert received_in(path) == b"answer\n"


def test_a_stalled_client_costs_the_capture_nothing(path):
    with PseudoTerminal() as gateway, logging(gateway.path, path), relay.join(gateway.path):
        gateway.write(NOISE * 30)
        gateway.drain()
    assert received_in(path) == NOISE * 30


def test_a_socket_folder_open_to_others_is_not_used(cli):
    relay.join("loop://")
    (folder,) = Path(gettempdir()).iterdir()
    folder.chmod(0o777)
    run = cli("log", "loop://", "-o", "a.cap", "--duration", 0.1)
    assert run.code == 0
    assert "not a private folder" in run.err
