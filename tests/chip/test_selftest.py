import json
import shutil
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chip.rom import BASE, Rom, on_terminal
from fadecast import PowerController, forecast
from fadecast.chip import emulator, firmware, identity, runners
from fadecast.chip.emulator import EmulatedBoard
from fadecast.chip.identity import Comparison
from fadecast.core.native import ffi, lib
from fadecast.errors import DeviceError
from fadecast.flash.formats import elf_pieces, join, read_image
from fadecast.flash.image import Image
from fadecast.model.boards import load_board
from fadecast.util.resources import resource
from fadecast.verify import Case

READINGS = np.rint(-88 + 6 * np.sin(np.arange(150) / 4))
READINGS[5::9] = np.nan
CASE = Case("waves", READINGS, None)


def failures(runner, case=CASE):
    checks = Comparison(runner, "arm").check_all([case])
    return {c.subject: c.failure for c in checks if c.case == case.name and not c.passed}


@pytest.fixture
def altered(core_objects, tmp_path, monkeypatch):
    """Builds the firmware with one change to one source file."""

    def build(name, old, new):
        for folder in ("shared", "firmware/selftest"):
            shutil.copytree(resource(folder), tmp_path / folder, ignore=lambda *_: [".pio"])
        (path,) = tmp_path.rglob(name)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        monkeypatch.setattr(firmware, "resource", tmp_path.joinpath)
        core = [path if found.stem == path.stem else found for found in core_objects]
        return join(elf_pieces(firmware.build_selftest(load_board("firefly"), core)))

    return build


def test_verify_arm(cli, arm_compiler):
    run = cli("verify", "--arm", "--json")
    checks = [check for check in json.loads(run.out)["checks"] if check["against"] == "arm"]
    assert run.code == 0
    assert {"kalman2", "controller (auto)"} <= {check["subject"] for check in checks}


def test_flash_then_verify_over_a_port(cli, selftest_elf):
    rom = Rom()
    with on_terminal(rom) as port:
        assert cli("flash", selftest_elf, "-p", port, "--board", "firefly").code == 0
    assert rom.running_image
    with on_terminal(EmulatedBoard(Image(BASE, bytes(rom.flash)))) as port:
        run = cli("verify", "--port", port)
    assert run.code == 0
    assert "board" in run.out


def test_the_runner_gives_what_the_library_does():
    """Identity alone would also hold for a runner that computed nothing."""
    host, replies = runners.on_host(), []

    def recorded(request):
        replies.append(host(request))
        return replies[-1]

    assert not failures(recorded)
    results = ffi.from_buffer("fc_selftest_reply_t *", replies[3]).results
    lag = identity.LAG_CYCLE[(len(READINGS) - 1) % len(identity.LAG_CYCLE)]
    for lane, result in zip(identity.LANES[1:7], results[1:7], strict=True):
        assert result.forecast.mean_db / 128 == forecast(READINGS, lag, lane.method).mean_dbm[-1]
    controller = PowerController("cc2538")
    for gain_db in READINGS:
        power_dbm = controller.next_power()
        controller.acked(gain_db) if power_dbm + gain_db >= -97 else controller.lost()
    assert results[6].power_dbm == power_dbm < 7


def test_one_wrong_bit_is_found_and_named(altered):
    readings = READINGS.copy()
    readings[100] = -70
    slip = "result->forecast.sigma_db ^= step->reading_db == FC_DB(-70) && config->method->id == 4;"
    digest = "result->forecaster_digest = mix_forecast("
    image = altered("fc_selftest.c", digest, slip + digest)
    found = failures(runners.on_emulator(image), Case("spike", readings, None))
    assert list(found) == ["kalman1"]
    assert found["kalman1"].startswith("first at sample 100: sigma is")


def test_a_different_controller_is_found(altered):
    image = altered("fc_selftest.c", "setup->mode;", "FC_MODE_FIXED;")
    found = failures(runners.on_emulator(image))
    assert found
    assert all(subject.startswith("controller") for subject in found)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("SYS_RCGCUART |= RCGCUART_UART0;", "", "before giving it a clock"),
        ("CLOCK_HZ 32000000u", "CLOCK_HZ 16000000u", "without 115200 baud"),
        ("GPIO_A_AFSEL |=", "GPIO_A_AFSEL &=", "without its pins"),
        ("while (UART_FR & FR_TX_FULL)", "while (0)", "full UART"),
        ("0x400D4100u", "0x400D4F00u", "not a modelled register"),
        ("0x400D9420u", "0x50000000u", "crashed"),
        ("SYS_CLOCK_STA & CLOCK_FROM_RC", "1", "hangs"),
    ],
)
def test_the_model_notices_misused_registers(altered, monkeypatch, old, new, complaint):
    monkeypatch.setattr(emulator, "PATIENCE_S", 0.1 if complaint == "hangs" else 30)
    with pytest.raises(DeviceError, match=complaint):
        failures(runners.on_emulator(altered("cc2538.c", old, new)))


class NoisyLine:
    """Damages the second request, loses the third reply, and adds chatter to every one."""

    def __init__(self, board):
        self.board, self.unfinished, self.requests = board, b"", 0

    def feed(self, data):
        *frames, self.unfinished = (self.unfinished + data).split(runners.END)
        return b"".join(self.exchange(frame) for frame in frames if frame)

    def exchange(self, frame):
        self.requests += 1
        reply = self.board.feed(frame + b"x" * 900 * (self.requests == 2) + runners.END)
        return b"\xdb noise" + reply * (self.requests != 4)


def test_line_faults_are_retried_without_running_twice(selftest_elf, monkeypatch):
    monkeypatch.setattr(runners, "REPLY_S", 0.4)
    monkeypatch.setattr(runners, "TRIES", 50)
    line = NoisyLine(EmulatedBoard(read_image(selftest_elf)))
    with on_terminal(line) as port, runners.on_port(port) as board:
        assert not failures(board)


def test_a_board_without_the_firmware_gets_advice(cli, monkeypatch):
    monkeypatch.setattr(runners, "REPLY_S", 0.01)
    run = cli("verify", "--port", "loop://")
    assert run.code == 3
    assert "No selftest firmware answers" in run.err


def test_a_restart_is_not_taken_for_wrong_arithmetic():
    with pytest.raises(DeviceError, match="has restarted"):
        failures(lambda request: runners.on_host()(request))


def test_a_missing_emulator_gets_advice(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "unicorn", None)
    for name in ("cpu", "emulator"):
        monkeypatch.delitem(sys.modules, f"fadecast.chip.{name}")
    run = cli("verify", "--arm")
    assert run.code == 3
    assert "pip install" in run.err


@given(st.sampled_from([0, 1, 64, 65, 65535]), st.binary(min_size=512, max_size=512))
def test_any_request_is_safe(step_count, body):
    host = runners.on_host()
    failures(host)
    data = host(b"ab" + step_count.to_bytes(2, "little") + body)
    reply = ffi.from_buffer("fc_selftest_reply_t *", data)
    assert reply.accepted == (0 < step_count <= lib.FC_SELFTEST_STEPS)
