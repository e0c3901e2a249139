import subprocess
import sys

import pytest

from chip.usb import attach
from fadecast.chip.toolchain import compiled, core_sources
from fadecast.util.resources import resource


@pytest.fixture(autouse=True)
def no_real_boards(monkeypatch):
    """A board on the developer's desk must never be found, let alone flashed."""
    attach(monkeypatch)


@pytest.fixture(autouse=True)
def patient_clients(monkeypatch):
    """A simulated board on a busy machine is slow, and that must not pass for a fault."""
    monkeypatch.setattr("fadecast.flash.bootloader.ANSWER_S", 20)
    monkeypatch.setattr("fadecast.chip.runners.REPLY_S", 20)


@pytest.fixture(scope="session")
def core_objects(arm_compiler):
    with compiled(core_sources()) as objects:
        yield objects


@pytest.fixture(scope="session")
def selftest_elf(arm_compiler, tmp_path_factory):
    """The Firefly's image, as `make firmware` builds it."""
    folder = tmp_path_factory.mktemp("firmware")
    settings = [f"PYTHON={sys.executable}", f"BUILD={folder}", "BOARDS=firefly"]
    subprocess.run(["make", "-C", resource("firmware/selftest"), *settings], check=True)
    return folder / "firefly.elf"
