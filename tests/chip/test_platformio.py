"""Runs the real PlatformIO, offline, with everything that it writes in a temporary folder."""

import base64
import json
import os
import select
import struct
import subprocess
import sys
import tarfile
import time
import zlib

import pytest

import fadecast
from chip.rom import BASE, Rom, on_terminal
from fadecast.chip.identity import Comparison
from fadecast.chip.runners import on_emulator
from fadecast.flash.image import Image
from fadecast.model.boards import board_names
from fadecast.util.resources import resource
from fadecast.verify import built_in_cases
from fadecast.wire.narration import Narrator

PIO = [sys.executable, "-m", "platformio"]
SELFTEST = resource("firmware/selftest")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    home = tmp_path_factory.mktemp("pio")
    return os.environ | {
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
        "PLATFORMIO_CORE_DIR": str(home / "core"),
        "PLATFORMIO_WORKSPACE_DIR": str(home / "work"),
    }


@pytest.fixture(scope="module")
def pio(environment):
    def run(*arguments):
        done = subprocess.run([*PIO, *arguments], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_upload_flashes_a_selftest_that_matches_the_host(pio, arm_compiler):
    rom = Rom()
    with on_terminal(rom) as port:
        pio("run", "-d", SELFTEST, "-e", "openmote-b", "-t", "upload", "--upload-port", port)
    image = Image(BASE, bytes(rom.flash))
    assert rom.running_image
    assert image.backdoor.pin == 6
    checks = list(Comparison(on_emulator(image), "arm").check_all(built_in_cases()[:1]))
    assert checks
    assert all(check.passed for check in checks)


def test_every_board_has_an_environment():
    project = (SELFTEST / "platformio.ini").read_text()
    assert all(f"[env:{name}]\nboard = {name}\n" in project for name in board_names())


def test_the_library_packs_to_the_core_alone(pio, tmp_path):
    pio("pkg", "pack", resource("."), "-o", tmp_path / "library.tar.gz")
    with tarfile.open(tmp_path / "library.tar.gz") as archive:
        names = archive.getnames()
        assert json.load(archive.extractfile("library.json"))["version"] == fadecast.__version__
    assert "shared/fc_control.c" in names
    assert {name.split("/")[0] for name in names} == {
        "shared", "library.json", "LICENSE", "README.md"
    }  # fmt: skip


def telemetry(kind, body):
    """A line from node 2, laid out as docs/reference/wire-format.md says."""
    row = struct.pack("<HIBBHHH", 1, 5000, 1, 0x10 | kind, 7, 1, 1) + body
    signed = b"@fc1 T 0000000000000002 " + base64.b64encode(row)
    return (signed + b" %08x" % zlib.crc32(signed)).decode()


def attempt(outcome):
    return struct.pack("<BbHBhhh", outcome, -5, 100, 200 - 71, -78 * 128, 192, 640)


ATTEMPTS = telemetry(
    1, (1).to_bytes(8) + struct.pack("<HIHb", 41, 4900, 0, 7) + b"".join(map(attempt, (1, 2, 3)))
)
TOLD = [
    f"0000000000000002 > 0000000000000001 #{seq}: gain forecast -78.0 +-1.5 dB, power -5 dBm, {end}"
    for seq, end in [(41, "ACK at -71 dBm"), (42, "lost"), (43, "channel busy")]
]
STATUS = telemetry(2, struct.pack("<HBBIBBH", 0, 0, 1, 5000, 0, 0, 9900))
REPORT = telemetry(5, struct.pack("<HBB16sIIIBb", 1, 0, 1, bytes(16), 0, 10, 9, 1, 3))


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (ATTEMPTS + "\r", TOLD),
        (STATUS, ["0000000000000002: gateway, up 5 s, method auto, mode delivery, target 0.99"]),
        (REPORT, [f"{0:016} > {0:016}: 9 of 10 acknowledged, power +3 dBm"]),
        (ATTEMPTS[:-1], [f"[damaged] {ATTEMPTS[:-1]}"]),
        ("boot \x1b[2J\r", ["boot \\x1b[2J"]),
    ],
)
def test_lines_in_words(line, told):
    assert Narrator().tell(line) == told


class Gateway:
    """Sends its telemetry in two parts, one for each key pressed."""

    def __init__(self):
        self.parts = [ATTEMPTS[:30], ATTEMPTS[30:] + "\n"]

    def feed(self, data):
        self.parts.reverse()
        return self.parts[-1].encode()


def test_the_monitor_filter(environment, tmp_path):
    (tmp_path / "platformio.ini").write_text(
        f"[platformio]\nmonitor_dir = {resource('firmware/platformio/monitor')}\n"
        "[env:gateway]\nmonitor_filters = fadecast\n"
    )
    keyboard, console = os.openpty()
    shown, deadline = "", time.monotonic() + 60
    with on_terminal(Gateway()) as port:
        monitor = subprocess.Popen(
            [*PIO, "device", "monitor", "-d", tmp_path, "-p", port],
            env=environment, stdin=console, stdout=console, stderr=console,
        )  # fmt: skip
        try:
            while TOLD[-1] not in shown and time.monotonic() < deadline and monitor.poll() is None:
                if select.select([keyboard], [], [], 0.1)[0]:
                    shown += os.read(keyboard, 4096).decode()
                elif "--- Quit" in shown:
                    os.write(keyboard, b"k")
        finally:
            monitor.kill()
            monitor.wait()
            os.close(keyboard)
            os.close(console)
    assert all(line in shown for line in TOLD), shown
