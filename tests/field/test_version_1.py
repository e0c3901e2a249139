"""A capture of format version 1 must stay usable. Never regenerate the fixture."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from fadecast.devices.replay import timeline
from field.networks import LINK
from field.support import FIXTURES, events_in, received_in, records_in

CAPTURE = FIXTURES / "version-1.cap"
RECEIVED_SHA256 = "b9334d09f85e3c513c32de05a09773a51a392aa957dfe3aa5414a968f1b3164e"


def test_its_bytes_events_and_timing():
    assert hashlib.sha256(received_in(CAPTURE)).hexdigest() == RECEIVED_SHA256
    assert events_in(CAPTURE) == ["start", "lost", "open", "clock", "start", "stop"]
    assert list(timeline(records_in(CAPTURE)))[-1] == (pytest.approx(3.8, abs=0.1), b"unfinished")


def test_it_can_be_watched(cli):
    shown = json.loads(cli("monitor", CAPTURE, "--json").out)
    assert (shown["telemetry_lines"], shown["lost_lines"], shown["damaged_records"]) == (38, 3, 1)
    assert (shown["links"][0]["sent"], shown["links"][0]["rssi_dbm"]) == (35, -77)


def test_it_can_be_imported(cli):
    assert cli("import", CAPTURE, "-o", "trace.csv").code == 0
    rows = [row.split(",") for row in Path("trace.csv").read_text().splitlines()[1:]]
    assert {(row[0], float(row[4])) for row in rows} == {(LINK, 7)}
    assert [float(row[3]) for row in rows[:4]] == [-87, -86, -85, -83]


def test_verify_says_why_it_cannot_compare(cli):
    run = cli("verify", CAPTURE)
    assert run.code == 2
    assert "controller version 0" in run.err


def test_it_can_be_added_to(cli):
    shutil.copy(CAPTURE, "a.cap")
    assert cli("log", "loop://", "-o", "a.cap", "--duration", 0).code == 0
    assert records_in(Path("a.cap"))[:-2] == records_in(CAPTURE)
