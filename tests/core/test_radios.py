"""A radio in the user's own file works wherever a radio's name does."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fadecast import PowerController, load_radio
from fadecast.errors import InputError
from fadecast.sim.loop import Aim
from fadecast.util.resources import resource

EXAMPLE = Path(__file__).parents[2] / "examples/own_radio/nrf52840.json"
VERSION_1 = Path(__file__).with_name("radio-v1.json")
LORA = {"name": "*/ SX1276 <SF12>", "levels_dbm": [14, 2, 8], "sensitivity_dbm": -137}


def described(path="radio.json", **changes):
    entries = json.loads(VERSION_1.read_text()) | changes
    Path(path).write_text(json.dumps({k: v for k, v in entries.items() if v is not None}))
    return path


def powers(controller, gains_db):
    chosen = []
    for gain_db in gains_db:
        chosen.append(controller.next_power())
        controller.acked(gain_db)
    return chosen


def test_a_version_1_file_opens_whole():
    radio = load_radio(VERSION_1)
    assert (radio.name, radio.sensitivity_dbm, radio.slot_ms) == ("nrf52840", -100, 100)
    assert (radio.levels_dbm[0], radio.levels_dbm[-1]) == (-40, 8)
    assert [point.ma for point in radio.transmit_currents] == [3.8, 6.4, 16.4]


def test_a_copy_of_a_built_in_radio_decides_as_it_does(tmp_path):
    copy = tmp_path / "mine.json"
    copy.write_text(resource("boards/radios/cc1200.json").read_text(), "utf-16", newline="\r\n")
    gains_db = np.rint(-100 + 6 * np.sin(np.arange(300) / 9))
    assert powers(PowerController(copy), gains_db) == powers(PowerController("cc1200"), gains_db)


def test_an_edited_copy_is_not_taken_for_the_radio_whose_name_it_keeps(cli):
    path = described(name="cc2538", levels_dbm=[20, -2])
    assert set(powers(PowerController(path), [-70] * 100)) == {20, -2}
    control = Aim().control(load_radio(path))
    assert (control.native.lowest_dbm, control.native.highest_dbm) == (-2, 20)


def test_a_sensitivity_below_a_byte_holds_in_python_and_c(cli):
    path = described(**LORA)
    assert powers(PowerController(path), [-125] * 300)[-1] == 2

    run = cli("tables", "--radio", path, "-o", "radio.h", "--json")
    assert json.loads(run.out)["radio"] == "radio_sx1276_sf12"
    Path("main.c").write_text(
        '#include "radio.h"\n'
        "int main(void) { fc_control_config_t config = radio_sx1276_sf12_defaults();\n"
        "return config.threshold_dbm != FC_DB(-137) || config.radio->levels_dbm[2] != 14; }\n"
        "fc_control_config_t fc_control_defaults(const fc_radio_t *radio)\n"
        "{ return (fc_control_config_t){.radio = radio}; }\n"
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{resource('shared')}"]
    subprocess.run(["cc", *flags, "main.c"], check=True)
    subprocess.run(["./a.out"], check=True)


def test_tables_writes_a_profile_and_a_radio_together(cli):
    profile = VERSION_1.with_name("profile-v1.json")
    assert cli("tables", profile, "--radio", EXAMPLE, "-o", "both.h").code == 0
    assert {"FC_PROFILE_INITIALIZER", "radio_nrf52840"} <= set(Path("both.h").read_text().split())
    assert "nothing to write" in cli("tables", "-o", "none.h").err


@pytest.mark.parametrize(("bit_rate", "code"), [(19_200, 0), (300, 2)])
def test_a_duty_cycle_limit_needs_frames_short_enough_to_count(cli, bit_rate, code):
    path = described(bit_rate=bit_rate, duty_percent=50)
    assert cli("sim", "network", "--radio", path, "--duration", 5).code == code


def test_a_network_of_them_verifies(cli):
    run = cli("sim", "network", "--radio", EXAMPLE, "--duration", 10, "-o", "own.cap", "--json")
    assert json.loads(run.out)["radio"] == "nrf52840"
    assert "-40 dBm" in run.err
    assert cli("verify", "own.cap").code == 0


@pytest.mark.parametrize(
    "command", [["tables", "-o"], ["sim", "--report"], ["sim", "network", "-o"]]
)
def test_no_output_replaces_the_description(cli, command):
    before = Path(described()).read_text()
    assert cli(*command, "radio.json", "--radio", "radio.json").code == 2
    assert Path("radio.json").read_text() == before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "version is 2"),
        ({"levels_dbm": None}, "lacks 'levels_dbm'"),
        ({"levels": [0]}, "unknown entry 'levels'"),
        ({"levels_dbm": []}, "empty"),
        ({"levels_dbm": [0, 0]}, "repeats"),
        ({"levels_dbm": [0, 2.8]}, "2.8. Give a whole number"),
        ({"levels_dbm": "0, 3"}, "list of powers"),
        ({"levels_dbm": [0, 255]}, "255"),
        ({"sensitivity_dbm": 97}, "sensitivity_dbm is 97"),
        ({"frequency_mhz": 2.4}, "frequency_mhz is 2.4"),
        ({"slot_ms": 0.1}, "slot_ms is 0.1"),
        ({"name": "a\x1b[2J"}, "printable"),
        ({"receive_current": 6}, "receive_current is not a JSON object"),
        ({"transmit_currents": [{"ma": 6}]}, "dbm is None"),
        ({"transmit_currents": {"0": 6}}, "Give a list"),
        ({"duty_percent": 0.1}, "duty_percent is 0.1"),
    ],
)
def test_a_faulty_description_is_refused_by_name(tmp_path, changes, cause):
    with pytest.raises(InputError, match=rf"radio\.json: .*{cause}"):
        load_radio(described(tmp_path / "radio.json", **changes))


def test_an_unknown_name_says_how_to_add_a_radio():
    with pytest.raises(InputError, match="cc1200, cc2538, or name a JSON file"):
        load_radio("cc2420")
