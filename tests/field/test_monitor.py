import gzip
import json
import os
import re
import select
import signal
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.capture.format import RECEIVED, Record
from fadecast.capture.writer import CaptureWriter
from fadecast.cli import link_table
from fadecast.devices.terminal import PseudoTerminal
from fadecast.network.scenario import Absence
from fadecast.telemetry.findings import Findings
from fadecast.telemetry.links import NO_ACK, NO_RECORD, LinkView, NetworkView
from fadecast.telemetry.names import digits_needed
from fadecast.wire.telemetry import ACKED
from field.networks import (
    NEIGHBOUR_END_AT,
    NODE,
    decoded,
    edited,
    network,
    serving,
    simulated_lines,
)
from field.support import FIXTURES, START_S, capture_of, is_shared, logging, running, wait_until

HOSTILE = b"\x1b]0;title\x07 \x1b[41m \xc2\x9b2J \x9b \r \x08 [blink]tag\xe2\x80\xae\n"


def last_object(out):
    return json.loads(out.splitlines()[-1])


def test_the_table_holds_what_the_node_reported(cli):
    lines = simulated_lines(20, nodes=2, headroom_db=6)
    capture_of(Path("a.cap"), [*lines[:50], lines[50][:40] + b"\n", *lines[51:]])
    records = decoded(lines[:50] + lines[51:]).records
    records = records[records["node"] == records["node"].max()]
    acked = records["outcome"] == ACKED

    shown = last_object(cli("monitor", "a.cap", "--json").out)
    link = shown["links"][1]
    assert (link["recorded"], link["hops"]) == (len(records), 2)
    counts = len(records), acked.sum()  # totals may add a frame's worth, spoiled or still queued
    assert (link["sent"], link["acked"]) == pytest.approx(counts, abs=4)
    assert link["recent_delivery"] == pytest.approx(acked[-100:].mean())
    assert link["rssi_dbm"] == records["ack_rssi_dbm"][acked][-1]
    assert link["power_dbm"] == records["power_dbm"][-1]
    assert link["forecast_dbm"] == records["mean_q7"][-1] / 128 + 7
    assert (shown["bad_lines"], shown["lost_lines"]) == (1, 1)

    out = cli("monitor", "a.cap").out
    assert re.search(
        rf"^. 0002>0001 +2 +{link['rssi_dbm']} +{link['forecast_dbm']:.1f} ", out, re.M
    )
    assert "1 bad; last at 2027-01-15T08:00:0" in out
    assert out.isascii()
    assert max(map(len, out.splitlines())) < 80


def test_raw_and_gzipped_logs_and_standard_input_agree_with_a_capture(cli):
    raw = b"".join(simulated_lines())
    Path("raw.log").write_bytes(raw)
    Path("a.gz").write_bytes(
        gzip.compress(capture_of(Path("a.cap"), simulated_lines()).read_bytes())
    )
    tables = {
        re.sub("; last at .*", "", cli("monitor", name).out)
        for name in ("a.cap", "a.gz", "raw.log")
    }
    with Path("raw.log").open("rb") as stdin, running("monitor", "-", stdin=stdin) as process:
        assert tables == {process.communicate(timeout=30)[0].decode()}


def test_a_sparkline_runs_from_weak_to_strong_and_marks_losses():
    assert link_table.sparkline([-90, -80, NO_ACK, NO_RECORD, -62], link_table.BARS) == "▁▃·?█"
    assert link_table.sparkline([-70, -71], link_table.BARS) == "▅▄"
    assert link_table.sparkline([NO_ACK], link_table.BARS) == "·"


def table_of(view):
    return link_table.link_table(view, Findings(view.ledger), 80, link_table.BARS)


def viewing(lines):
    view = NetworkView()
    view.feed(b"".join(lines))
    return view


def test_rarely_used_links_come_last():
    lines = list(simulated_lines(20, nodes=2))
    at = next(r["line"] for r in decoded(lines).records[50:] if r["node"] == NODE)
    lines[at] = edited(lines[at], NEIGHBOUR_END_AT, lambda _: 2)
    names = [row[0] for row in table_of(viewing(lines)).rows]
    assert names == ["  0001>0000", "  0002>0001", "  0001>0002"]


def test_a_silent_node_comes_first_and_never_looks_healthy(cli):
    capture_of(Path("a.cap"), simulated_lines(30, nodes=2, absences=(Absence(2, 10, 99),)))
    lines = cli("monitor", "a.cap").out.splitlines()
    assert re.fullmatch(r"  0002>0001: silent for the last 20 s; .* PDR 3\d\.\d %", lines[1])
    first, second = (line for line in lines if re.match(r". 000\d>\d+ +\d ", line))
    assert re.match(r"! 0002>0001 .* silent +silent ", first)
    assert "%" not in first
    assert second.startswith("  0001>0000")

    link = last_object(cli("monitor", "a.cap", "--json").out)["links"][1]
    assert (link["silent"], link["recent_delivery"]) == (True, 0)
    assert link["delivery"] == pytest.approx(1 / 3, abs=0.02)


def test_unreported_attempts_count_against_a_link(cli):
    path = FIXTURES / "outage-v1.cap.gz"
    link = last_object(cli("monitor", path, "--json").out)["links"][1]
    assert link["delivery"] == pytest.approx(168 / 807, abs=0.005)  # the simulator's own counts
    assert re.search(r"^\* 0002>0001 .* 20-96% ", cli("monitor", path).out, re.M)


def test_totals_stand_in_for_the_latest_records_where_those_are_missing():
    lines = list(simulated_lines(20))
    for at in np.unique(decoded(lines).records["line"])[-40:-10:2]:
        lines[at] = b""
    (row,) = table_of(viewing(lines)).rows
    assert "?" in row[-1]
    assert re.fullmatch(r"(9\d|100)\.\d%", row[6])  # no range


def test_every_node_is_silent_while_the_gateway_is():
    view = viewing(simulated_lines(20, nodes=2))
    view.ledger.wait(30)
    assert [row[5] for row in table_of(view).rows] == ["silent", "silent"]
    assert link_table.trouble_lines(Findings(view.ledger))[0].startswith("gateway 0000: silent")


def test_q_quits_and_gives_the_terminal_back(tmp_path):
    path = capture_of(tmp_path / "a.cap", simulated_lines())
    keyboard, terminal = os.openpty()
    before, screen = termios.tcgetattr(terminal), bytearray()
    as_own_terminal = "os.login_tty(1); from fadecast.cli import main; main()"
    command = [sys.executable, "-c", f"import os; {as_own_terminal}", "monitor", path, "--follow"]

    def shows(text):
        if select.select([keyboard], [], [], 0.05)[0]:
            screen.extend(os.read(keyboard, 1 << 16))
        return text in screen

    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=terminal, env=environment) as process:
        try:
            wait_until(lambda: shows(b"q quits"))
            os.write(keyboard, b"q")
            wait_until(lambda: shows(b"\x1b[?1049l") and process.poll() is not None)
            assert (process.returncode, termios.tcgetattr(terminal)) == (0, before)
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)


def test_one_loss_is_never_rounded_away():
    assert [link_table.format_share(s) for s in (1, 0.99999, 0.5)] == ["100.0%", "99.9%", "50.0%"]


def test_addresses_are_shortened_only_while_they_differ():
    assert digits_needed(["00124b0000000001", "00124b0000000002"]) == 4
    assert digits_needed(["00124b0000100001", "00124b0000200001"]) == 6


@given(
    st.lists(st.tuples(st.integers(1, 19), st.integers(0, 67), st.integers(0, 255)), max_size=30),
    st.binary(max_size=100),
)
def test_any_frames_and_noise_can_be_shown(changes, noise):
    lines = list(simulated_lines()[:20])
    for line, offset, byte in changes:
        lines[line] = edited(lines[line], offset, lambda _, byte=byte: byte)
    view = NetworkView()
    view.feed(noise + b"".join(lines))
    table = table_of(view)
    cells = [cell for row in table.rows for cell in row]
    assert "".join(cells + link_table.summary_lines(view)).isprintable()
    json.dumps(link_table.as_json(view), allow_nan=False)


def test_a_capture_is_followed_until_its_logger_stops(tmp_path):
    path, lines = tmp_path / "a.cap", simulated_lines()
    writer = CaptureWriter(path)
    with running("monitor", path, "--json", "--every", 0.05) as process:
        with writer:
            assert json.loads(process.stdout.readline())["links"] == []
            writer.write(Record(START_S, RECEIVED, line) for line in lines)
        shown = last_object(process.stdout.read())
        assert process.wait(30) == 0
    assert shown["telemetry_lines"] + shown["text_lines"] == len(lines)


def test_a_named_pipe_is_shown_while_its_writer_lives(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with running("monitor", pipe, "--json", "--every", 0.05) as process:
        assert json.loads(process.stdout.readline())["links"] == []
        with pipe.open("wb", buffering=0) as writer:
            writer.write(b"".join(simulated_lines()[:20]))
            assert any(json.loads(line)["links"] for line in process.stdout)
        process.communicate(timeout=60)
    assert process.returncode == 0


def test_a_gzipped_pipe_is_not_taken_for_silence():
    with running("monitor", "-", stdin=subprocess.PIPE) as process:
        _, err = process.communicate(gzip.compress(b"".join(simulated_lines()[:20])), timeout=60)
    assert process.returncode == 2
    assert b"zcat" in err


@pytest.mark.parametrize("cut", [0, 30])
def test_a_capture_is_recognised_in_any_pieces_and_from_mid_line(tmp_path, cut):
    data = capture_of(tmp_path / "a.cap", simulated_lines()[:20]).read_bytes()[cut:]
    whole, pieces = NetworkView(), NetworkView()
    whole.feed(data)
    for start in range(0, len(data), 7):
        pieces.feed(data[start : start + 7])
    assert pieces.links
    assert link_table.as_json(pieces) == link_table.as_json(whole)


def test_ctrl_c_never_leaves_a_link_half_counted(cli, monkeypatch):
    def interrupted(*arguments, add=LinkView.add):
        signal.raise_signal(signal.SIGINT)
        add(*arguments)

    monkeypatch.setattr(LinkView, "add", interrupted)
    run = cli("monitor", capture_of(Path("a.cap"), simulated_lines()), "--json")
    assert last_object(run.out)["links"][0]["sent"] > 0


def test_a_logged_port_can_be_watched(tmp_path):
    with (
        serving(network()) as port,
        logging(port, tmp_path / "a.cap"),
        running("monitor", port, "--json", "--every", 0.05) as process,
    ):
        assert any(json.loads(line)["links"] for line in process.stdout)


def test_commands_pass_through_a_monitor(cli):
    with serving(network()) as port, running("monitor", port):
        wait_until(lambda: is_shared(port))
        assert cli("gateway", "identify", "-p", port, "--timeout", 10).code == 0


def test_a_nodes_control_characters_never_reach_the_live_screen(tmp_path):
    path = capture_of(tmp_path / "a.cap", [*simulated_lines(), HOSTILE])
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONIOENCODING": "utf-8"}
    screen = bytearray()

    def shows(text):
        screen.extend(terminal.read(0.05))
        return text in screen

    with (
        PseudoTerminal() as terminal,
        os.fdopen(os.open(terminal.path, os.O_WRONLY | os.O_NOCTTY), "wb") as stdout,
        running("monitor", path, "--follow", stdout=stdout, env=environment) as process,
    ):
        wait_until(lambda: shows(rb"[blink]tag\xe2\x80\xae"))
        process.send_signal(signal.SIGTERM)
        wait_until(lambda: shows(b"\x1b[?1049l"))  # the screen is given back
        assert process.wait(30) == 0
    assert rb"\x1b]0;title\x07 \x1b[41m \xc2\x9b2J \x9b \r \x08" in screen
    own_sequences = r"\x1b\[(\?\d+[hl]|H|[012]m|(1;)?3[13]m)|\n"
    assert re.sub(own_sequences, "", screen.decode()).isprintable()
    assert "0001>0000" in screen.decode()


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["absent.cap"], 2, "no file or port absent.cap"),
        (["."], 3, "not a serial port"),
        (["notes.txt", "--every", 0], 2, "--every is 0"),
        (["notes.txt"], 0, "no telemetry"),
        (["loop://", "--duration", 0], 0, "no telemetry"),
    ],
)
def test_what_cannot_be_watched_is_explained(cli, arguments, code, said):
    Path("notes.txt").write_text("notes\n")
    run = cli("monitor", *arguments)
    assert run.code == code
    assert said in run.err
