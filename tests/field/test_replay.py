import gzip
import json
import random
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from fadecast.capture.format import EVENT, RECEIVED, SENT, Record
from fadecast.devices import replay
from fadecast.devices.ports import open_port
from fadecast.devices.terminal import PseudoTerminal
from field.support import capture_of, running

PIECES = [random.Random(seed).randbytes(200) for seed in range(100)]
ORIGINAL = b"".join(PIECES)

TWO_SESSIONS = [
    Record(90, EVENT, b"start port"),
    Record(100, RECEIVED, b"a"),
    Record(101, SENT, b"command"),
    Record(102, RECEIVED, b"b"),
    Record(103, EVENT, b"lost port"),
    Record(110, RECEIVED, b"c"),
    Record(5000, EVENT, b"clock +4890.000 s"),
    Record(5000, RECEIVED, b"d"),
    Record(9000, EVENT, b"start port"),
    Record(9001, RECEIVED, b"e"),
    Record(9005, RECEIVED, b"f"),
]


@pytest.mark.parametrize(
    ("speed", "expected"),
    [
        (1, [(0, b"a"), (2, b"b"), (10, b"cde"), (14, b"f")]),
        (4, [(0, b"a"), (0.5, b"b"), (2.5, b"cde"), (3.5, b"f")]),
        (0, [(0, b"abcdef")]),
    ],
)
def test_timing_is_kept_within_a_session(monkeypatch, speed, expected):
    slept, sent = [], []
    clock = SimpleNamespace(monotonic=lambda: sum(slept), sleep=slept.append)
    monkeypatch.setattr(replay, "time", clock)
    summary = replay.ReplaySummary()
    replay.replay(TWO_SESSIONS, lambda data: sent.append((sum(slept), data)), speed, summary)
    assert sent == expected
    assert (summary.bytes, summary.recorded_s) == (6, 14)


def test_standard_output_gets_the_original_bytes_and_damage_is_reported(tmp_path):
    path = capture_of(tmp_path / "a.cap", PIECES)
    path.write_bytes(path.read_bytes() + b"2027-01-15T08:0")
    with running("replay", path, "--to", "-", "--speed", 0) as process:
        out, err = process.communicate(timeout=30)
    assert (process.returncode, out) == (0, ORIGINAL)
    assert b"damaged records" in err


def test_a_capture_can_be_piped_in(tmp_path):
    packed = gzip.compress(capture_of(tmp_path / "a.cap", PIECES).read_bytes())
    with running("replay", "-", "--speed", 0, stdin=subprocess.PIPE) as process:
        assert process.communicate(packed, timeout=60) == (ORIGINAL, b"")


def test_a_new_pseudo_terminal_gets_the_original_bytes(tmp_path):
    path, link = capture_of(tmp_path / "a.cap", PIECES), tmp_path / "gateway"
    with running(
        "replay", path, "--to", "pty", "--pty-link", link, "--speed", 9, "--json"
    ) as process:
        assert json.loads(process.stdout.readline())["port"] == str(link.resolve())
        with open_port(str(link), timeout_s=60) as port:
            assert port.read(len(ORIGINAL)) == ORIGINAL
        assert json.loads(process.stdout.readline())["bytes"] == len(ORIGINAL)
        assert process.wait(30) == 0
    assert not link.is_symlink()


def test_a_port_gets_the_original_bytes(cli):
    capture_of(Path("a.cap"), PIECES[:5])
    with PseudoTerminal() as far_end:
        assert cli("replay", "a.cap", "--to", far_end.path, "--speed", 0).code == 0
        assert far_end.read(30) == ORIGINAL[:1000]


def test_control_characters_never_reach_a_terminal(cli, monkeypatch):
    capture_of(Path("a.cap"), [b"\x1b]0;title\x07\x9b2J\r\n", b"\xc2\x9bback\rspace\x08\n"])
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    run = cli("replay", "a.cap", "--speed", 0)
    assert run.out.split("\n") == [r"\x1b]0;title\x07\x9b2J", r"\xc2\x9bback\rspace\x08", ""]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["notes.txt"], "not a capture"),
        (["absent.cap"], "absent.cap"),
        (["a.cap", "--speed", "-1"], "--speed is -1"),
        (["a.cap", "--speed", "nan"], "--speed is nan"),
        (["a.cap", "--to", "notes.txt"], "To make a file"),
        (["a.cap", "--to", "new.log"], "To make a file"),
        (["a.cap", "--json"], "share standard output"),
        (["a.cap", "--pty-link", "x"], "--to pty"),
        (["a.cap", "--to", "pty", "--pty-link", "notes.txt"], "Cannot make the link"),
    ],
)
def test_bad_arguments_are_named(cli, arguments, cause):
    capture_of(Path("a.cap"), [b"x\n"])
    Path("notes.txt").write_text("notes\n")
    run = cli("replay", *arguments)
    assert run.code == 2
    assert cause in run.err
    assert Path("notes.txt").read_text() == "notes\n"
