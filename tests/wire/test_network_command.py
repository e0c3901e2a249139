import json
import os
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import serial

from fadecast.capture import format as capture
from fadecast.network.scenario import address_of
from fadecast.wire import commands
from fadecast.wire.messages import Status
from fadecast.wire.telemetry import Decoder
from wire.support import of_type

SHORT = ("sim", "network", "--preset", "static", "--duration", 3)


def test_the_summary_says_that_it_is_simulated(cli):
    run = cli(*SHORT)
    assert run.code == 0
    assert run.out.startswith("Simulated network: cc2538, static channel, 3.0 s")
    assert "node 5" in run.out and "End-to-end PDR" in run.out


def test_a_survey_keeps_full_power(cli):
    summary = json.loads(cli(*SHORT, "--survey", "--json").out)
    assert summary["data_radiated_uj"] == pytest.approx(summary["data_at_full_power_uj"])


def test_frames_lost_at_the_end_of_a_run_count_too(cli):
    summary = json.loads(cli(*SHORT, "--away", "3@1-9", "--json").out)
    assert summary["members"][3]["delivery"] == pytest.approx(0.5)


def test_a_network_that_never_speaks_has_no_delivery(cli):
    assert "No telemetry" in cli(*SHORT, "--duration", 0.001).out


def test_a_seed_gives_the_same_bytes_on_standard_output_and_in_a_capture(cli):
    first = cli(*SHORT, "--to", "-", "-o", "a.cap")
    assert first.out == cli(*SHORT, "--to", "-", "-o", "a.cap").out
    assert first.out != cli(*SHORT, "--to", "-", "--seed", 1).out
    assert len(Decoder().decode(first.out.encode().splitlines()).frames) > 140
    assert "Simulated network" in first.err
    assert cli("replay", "a.cap", "--speed", 0).out == first.out


def test_links_can_follow_a_trace(cli):
    Path("trace.csv").write_text("rssi_dbm\n" + "-66\n-67\n" * 50)
    run = cli("sim", "network", "trace.csv", "--duration", 2, "--to", "-")
    records = Decoder().decode(run.out.encode().splitlines()).records
    assert set(records["ack_rssi_dbm"][records["outcome"] == 1].tolist()) == {-66, -67}
    assert cli("sim", "network", "trace.csv", "-o", "trace.csv").code == 2


def test_a_real_capture_is_never_replaced(cli):
    Path("beach.cap").write_bytes(capture.HEADER)
    assert cli(*SHORT, "-o", "beach.cap").code == 2
    assert Path("beach.cap").read_bytes() == capture.HEADER


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--nodes 0", "number of nodes"),
        ("--nodes 1000000", "number of nodes"),
        ("--hops 0", "number of hops"),
        ("--preset sea", "no preset"),
        ("--duration nan", "--duration"),
        ("--speed -1", "--speed"),
        ("--interval 0", "--interval"),
        ("--reboot 9@1", "rebooting node"),
        ("--reboot 1", "as in 3@30"),
        ("--away 1@5", "as in 3@30-45"),
        ("--away 1@5-2", "does not end after"),
        ("--to serial", "no target"),
        ("--to - --json", "share standard output"),
        ("--pty-link x", "--to pty"),
        ("--to socket --tcp-port 70000", "port"),
        ("-o missing/a.cap", "Cannot write"),
    ],
)
def test_bad_options_are_explained(cli, arguments, cause):
    run = cli(*SHORT, *arguments.split())
    assert run.code == 2 and cause in run.err


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "fadecast", "sim", "network", "--preset", "static", "--json"]
    with subprocess.Popen([*command, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            yield process, json.loads(process.stdout.readline())["port"]
        finally:
            process.kill()


def ask(port, command, node, tag):
    with closing(serial.serial_for_url(port, timeout=20)) as link:
        for heard in range(5000):
            if heard % 500 == 0:  # the simulated air may lose it, or its reply
                link.write(command.line(address_of(node), tag))
            line = link.readline()
            assert line
            for status in of_type(Decoder().decode([line]), Status):
                if status.tag == tag:
                    return status
    raise AssertionError("no reply")


@pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and signals")
@pytest.mark.parametrize("target", ["pty", "socket"])
def test_the_gateway_serves_one_program_after_another_until_stopped(target, tmp_path):
    with running("--to", target, "--speed", 5, "-o", tmp_path / "a.cap") as (process, port):
        assert ask(port, commands.set_target(0.95), 5, tag=1).result == 0
        assert ask(port, commands.identify(), 5, tag=2).settings.delivery_e4 == 9500
        process.send_signal(signal.SIGTERM)
        assert json.loads(process.stdout.read())["members"][5]["frames_received"] >= 2
        assert process.wait() == 0
    assert b"@fc1 T" in (tmp_path / "a.cap").read_bytes()
