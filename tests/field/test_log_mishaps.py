"""What the logger does when its capture is taken from under it, and how it shows that it lives."""

import json
import os
import re
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from fadecast.capture.format import RECEIVED, Record
from fadecast.capture.writer import CaptureWriter, is_being_written
from fadecast.cli import status_line
from fadecast.cli.commands import log as log_command
from fadecast.devices.terminal import PseudoTerminal
from field.support import is_shared, received_in, running, wait_until


def replace(path):
    path.with_name("new").write_text("another file")
    path.with_name("new").replace(path)


@pytest.mark.parametrize(
    ("mishap", "home", "kept"),
    [
        (Path.unlink, "logs/day.cap", b"before\n"),
        (lambda path: path.rename("moved.cap"), "logs/day.cap", b"before\n"),
        (replace, "logs/day-rescued-1.cap", b"before\n"),
        (lambda path: shutil.rmtree(path.parent), "day-rescued-1.cap", b"before\n"),
        (lambda path: os.truncate(path, 0), "logs/day-rescued-1.cap", b""),
        (lambda path: path.write_text("longer" * 99), "logs/day-rescued-1.cap", b""),
    ],
)
def test_the_writer_notices_and_keeps_all_that_it_can(tmp_path, monkeypatch, mishap, home, kept):
    monkeypatch.chdir(tmp_path)
    path, told = Path("logs/day.cap"), []
    path.parent.mkdir()
    with CaptureWriter(path, told.append) as writer:
        writer.write([Record(1, RECEIVED, b"before\n")])
        wait_until(lambda: received_in(path))
        mishap(path)
        writer.write([Record(2, RECEIVED, b"after\n")])
        wait_until(lambda: told)
        assert is_being_written(writer.path)
    assert (str(writer.path), bool(writer.lost_bytes)) == (home, not kept)
    assert received_in(writer.path) == kept + b"after\n"
    assert home in told[-1]


def test_a_capture_deleted_just_before_the_stop_is_kept(tmp_path):
    with CaptureWriter(tmp_path / "day.cap") as writer:
        writer.write([Record(1, RECEIVED, b"line\n")])
        (tmp_path / "day.cap").unlink()
    assert received_in(tmp_path / "day.cap") == b"line\n"


def test_an_overwritten_capture_is_no_success(tmp_path):
    path = tmp_path / "day.cap"
    with PseudoTerminal() as board, running("log", board.path, "-o", path, "--json") as logger:
        wait_until(lambda: is_shared(board.path))
        board.write(b"line\n")
        wait_until(lambda: received_in(path))
        path.write_text("gone")
        logger.terminate()
        summary = json.loads(logger.communicate()[0])
    assert (logger.returncode, path.read_text()) == (1, "gone")
    assert summary["overwritten_bytes"] > 0
    assert summary["capture"] == str(tmp_path / "day-rescued-1.cap")


def test_the_pulse_gives_lines_rate_and_the_last_data(monkeypatch):
    now = SimpleNamespace(s=0, strftime=time.strftime, localtime=time.gmtime)
    now.time = now.monotonic = lambda: now.s
    monkeypatch.setattr(log_command, "time", now)
    logger = SimpleNamespace(summary=SimpleNamespace(lines=0), heard_s=None)
    describe, said = log_command._pulse(logger), []
    for now.s, logger.summary.lines, logger.heard_s in [(1, 0, None), (3, 1001, 3), (68, 1001, 3)]:
        said.append(describe())
    assert said == [
        "No data yet",
        "1,001 lines, 500.5 a second; last data at 00:00:03",
        "1,001 lines, 0.0 a second; last data at 00:00:03, 0:01:05 ago",
    ]


@pytest.mark.parametrize(
    ("terminal", "shown"), [(True, r"(\ralive\ralive)+\r     \r"), (False, r"(alive\.\n)+")]
)
def test_the_status_is_redrawn_only_on_a_terminal(monkeypatch, capsys, terminal, shown):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    for name in ("_REDRAW_S", "_FIRST_LINE_S"):
        monkeypatch.setattr(status_line, name, 0.01)
    calls = []
    with status_line.StatusLine().showing(lambda: calls.append(1) or "alive"):
        wait_until(lambda: len(calls) > 1)
    assert re.fullmatch(shown, capsys.readouterr().err)
