"""The examples work as a user would build and run them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile
from matplotlib.image import imread

from fadecast.chip.toolchain import COMPILER, symbols
from fadecast.tables import radio_header

ROOT = Path(__file__).parents[2]
OWN_RADIO = ROOT / "examples/own_radio"
WARNINGS = "-pedantic -Wall -Wextra -Wconversion -Wshadow -Werror"


def require_tool(name):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def cmake(source, build, *options):
    require_tool("cmake")
    configure = ["cmake", "-S", source, "-B", build, "-DCMAKE_BUILD_TYPE=MinSizeRel", *options]
    subprocess.run(configure, check=True, env=os.environ | {"CFLAGS": WARNINGS})
    subprocess.run(["cmake", "--build", build], check=True)


@pytest.fixture(params=["add_subdirectory", "installed"])
def build(request, tmp_path):
    """Builds a copy of the example, away from the checkout, and gives the program."""

    def built(*options):
        if request.param == "installed":
            prefix = tmp_path / "prefix"
            cmake(ROOT, tmp_path / "core", *options)
            subprocess.run(
                ["cmake", "--install", tmp_path / "core", "--prefix", prefix], check=True
            )
            shutil.rmtree(tmp_path / "core")
            finding = ["-DFADECAST_CHECKOUT=", f"-DCMAKE_PREFIX_PATH={prefix}"]
        else:
            finding = [f"-DFADECAST_CHECKOUT={ROOT}"]
        project = shutil.copytree(OWN_RADIO, tmp_path / "my project")
        cmake(project, tmp_path / "build", *options, *finding)
        return tmp_path / "build/own_radio"

    return built


@pytest.mark.release
def test_the_c_loop_saves_power_and_waits_out_fades(build):
    lines = subprocess.check_output(build(), text=True).splitlines()
    immediate, held = ([int(number) for number in re.findall(r"\d+", line)] for line in lines)
    delivered, due, attempts, below_full_power = held
    assert immediate[0] < 0.75 * due
    assert delivered > 0.97 * due
    assert attempts < immediate[2]
    assert below_full_power > 0.1 * due


@pytest.mark.release
def test_the_c_loop_links_for_a_cortex_m3_with_only_what_it_uses(build):
    require_tool(COMPILER)
    program = build(f"-DCMAKE_TOOLCHAIN_FILE={OWN_RADIO / 'cortex-m3.cmake'}")
    with program.open("rb") as file:
        assert ELFFile(file).get_machine_arch() == "ARM"
    names = {symbol.name for symbol in symbols(program.read_bytes())}
    assert {"fc_link_decide", "fc_hold_ms", "fc_method_auto"} <= names
    assert names.isdisjoint({"fc_method_kalman2", "fc_radio_cc2538", "fc_node_poll"})


def test_the_radio_header_follows_its_description():
    assert (OWN_RADIO / "nrf52840.h").read_text() == radio_header(OWN_RADIO / "nrf52840.json")


@pytest.mark.release
def test_the_script_plots_a_log(tmp_path):
    heard = [seq for seq in range(200) if seq % 7]
    log = "".join(f"[INFO: App] from 3 seq={seq} rssi={-80 + seq % 9}\n" for seq in heard)
    (tmp_path / "serial.log").write_text(log)
    command = [sys.executable, ROOT / "examples/log_to_plot.py", "serial.log", "plot.png"]
    assert "1 of 1 links" in subprocess.check_output(command, cwd=tmp_path, text=True)
    is_red = (imread(tmp_path / "plot.png")[..., :3].round() == (1, 0, 0)).all(axis=-1)
    assert is_red.any(axis=0).sum() >= 199 - len(heard)  # a mark for each lost packet
