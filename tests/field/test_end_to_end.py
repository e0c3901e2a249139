"""A deployment from survey to replay, over real pseudo-terminals."""

import json
import os
import select
import signal
import zlib
from pathlib import Path

from fadecast.model.profile_file import load_profile
from fadecast.tables import profile_bytes
from fadecast.wire.messages import Status
from field.networks import decoded
from field.support import is_shared, received_in, running, wait_until

NETWORK = ["sim", "network", "--nodes", 2, "--survey", "--speed", 10, "--duration", 1e6]
PATIENTLY = ["--node", "all", "--port", "gateway", "--timeout", 10]


def telemetry(path):
    return decoded(received_in(path).splitlines())


def stop_once_heard(network, port):
    """Unread bytes go with the terminal, so the reader catches up while the network is paused."""
    network.send_signal(signal.SIGSTOP)
    os.waitpid(network.pid, os.WUNTRACED)
    with os.fdopen(os.open(port, os.O_RDONLY | os.O_NOCTTY), "rb") as unread:
        wait_until(lambda: not select.select([unread], [], [], 0.1)[0])
    network.terminate()
    network.send_signal(signal.SIGCONT)


def test_survey_fit_load_verify_replay(cli):
    def succeed(*arguments):
        run = cli(*arguments)
        assert run.code == 0, run.err
        return run.out

    def wait_for_attempts(count):
        wanted = len(telemetry(capture).records) + count
        wait_until(lambda: len(telemetry(capture).records) >= wanted, step_s=0.25)

    capture = Path("beach.cap")
    with running(*NETWORK, "--to", "pty", "--pty-link", "gateway", "-o", "sent.cap") as network:
        wait_until(Path("gateway").exists)
        with running("log", "gateway", "-o", capture, "--once") as logger:
            wait_until(lambda: is_shared("gateway"))
            wait_for_attempts(900)
            succeed("verify", capture)
            succeed("fit", capture, "-o", "beach.json")
            succeed("tables", "beach.json", "-o", "beach.h")
            succeed("gateway", "load", "beach.json", *PATIENTLY)
            succeed("gateway", "mode", "delivery", *PATIENTLY)
            wait_for_attempts(450)
            stop_once_heard(network, "gateway")
            assert (network.wait(30), logger.wait(30)) == (0, 0)

    logged = received_in(capture)
    sent = received_in(Path("sent.cap"))
    assert sent.startswith(logged)
    assert len(sent) - len(logged) < 2000  # the step that the network was stopped in
    assert "fc_profile_t" in Path("beach.h").read_text()

    crc = zlib.crc32(profile_bytes(load_profile("beach.json")))
    batch = telemetry(capture)
    latest = {m.node: m for m in batch.messages if isinstance(m, Status) and not m.is_gateway}
    assert [status.settings.profile_crc for status in latest.values()] == [crc, crc]
    assert set(batch.records["power_dbm"][:900]) == {7}
    assert batch.records["power_dbm"][-200:].mean() < 7
    links = json.loads(succeed("verify", capture, "--json"))["captures"][0]["links"]
    assert sum(link["matched"] for link in links) > 0.9 * len(batch.records)

    with running("replay", capture, "--to", "pty", "--pty-link", "again", "--speed", 0):
        wait_until(Path("again").exists)
        succeed("log", "again", "-o", "copy.cap", "--once")
    assert received_in(Path("copy.cap")) == logged


def test_eval_and_sim_take_a_capture(cli):
    assert cli("sim", "network", "--nodes", 1, "--duration", 40, "-o", "a.cap").code == 0
    assert cli("import", "a.cap", "-o", "a.csv").code == 0
    for command in ("eval", "sim"):
        direct, imported = (cli(command, name) for name in ("a.cap", "a.csv"))
        assert direct.code == 0, direct.err
        assert direct.out.replace("a.cap", "a.csv") == imported.out
