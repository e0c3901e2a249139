"""Profile files, and the tables made from them."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from core.links import WAVES
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError
from fadecast.model.profile import generic_profile
from fadecast.model.profile_file import load_profile, save_profile
from fadecast.tables import c_header, profile_bytes
from fadecast.tables.radio_source import radio_source
from fadecast.util.resources import resource

VERSION_1 = Path(__file__).with_name("profile-v1.json")

DUMP = """
#include <stdio.h>
#include "table.h"
static const fc_profile_t profile = FC_PROFILE_INITIALIZER;
int main(void) { return fwrite(&profile, sizeof profile, 1, stdout) != 1; }
"""


def compile_dump(folder, header):
    (folder / "table.h").write_text(header)
    (folder / "dump.c").write_text(DUMP)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    command = ["cc", *flags, f"-I{resource('shared')}", "dump.c", "-o", "dump"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_version_1_profile_opens_whole():
    profile = load_profile(VERSION_1)
    assert (profile.slot_ms, profile.sigma_db, profile.source) == (500, 3.354102, "a fixture")
    assert profile.autocorrelation == pytest.approx(generic_profile().autocorrelation, abs=1e-6)
    assert (profile.kalman1, profile.kalman2) == (
        generic_profile().kalman1,
        generic_profile().kalman2,
    )


def test_a_saved_profile_reads_back_exactly(tmp_path):
    profile = replace(WAVES, source='Boje "süd"\n')
    save_profile(profile, tmp_path / "p.json")
    assert load_profile(tmp_path / "p.json") == profile


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_saved_on_windows_is_the_same(tmp_path, encoding):
    (tmp_path / "p.json").write_text(VERSION_1.read_text(), encoding, newline="\r\n")
    assert load_profile(tmp_path / "p.json") == load_profile(VERSION_1)


def edited(**changes):
    return json.dumps(json.loads(VERSION_1.read_text()) | changes)


UNSTABLE = {"transition": [[0.9, 0.9], [0, 0.9]], "shadow_sigma_db": 3, "noise_sigma_db": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VERSION_1.read_text()[:200], "damaged"),
        ("[" * 100_000, "damaged"),
        ("rssi_dbm\n-70\n", "not a profile"),
        ("[]", "not a fadecast profile"),
        (edited(version="1"), "without quotes"),
        (edited(version=2), "version is 2"),
        (edited(sigma_db=float("nan")), "sigma_db is nan"),
        (edited(sigma_db="3"), "sigma_db is '3'"),
        (edited(slot_ms=0), "slot_ms is 0"),
        (edited(autocorrelation=[1, 0.5]), "not a list of 18"),
        (edited(autocorrelation=[1] + [1.2] * 17), "lag 1 is 1.2"),
        (edited(autocorrelation=[1, 0.99] + [-0.99] * 16), "cannot go together"),
        (edited(kalman1={}), "kalman1 lacks 'coefficient'"),
        (edited(kalman1=None), "kalman1 is not a JSON object"),
        (edited(kalman2=UNSTABLE), "singular value"),
        (edited(sigma=3), "unknown entry 'sigma'"),
        (edited()[:-1] + ', "slot_ms": 7}', "given twice"),
    ],
    ids=lambda value: value[:24],
)
def test_a_damaged_profile_is_refused_and_the_old_header_kept(cli, text, cause):
    Path("p.json").write_text(text)
    Path("p.h").write_text("old")
    run = cli("tables", "p.json", "-o", "p.h")
    assert run.code == 2
    assert "p.json" in run.err
    assert cause in run.err
    assert Path("p.h").read_text() == "old"


def test_a_weight_that_does_not_fit_is_an_error():
    profile = replace(WAVES, autocorrelation=(1, 0.9999, *[0.9999] * 15, 0.97))
    with pytest.raises(InputError, match=r"dargie\.mmse_q24 would hold .* ±128"):
        c_header(profile)


def test_the_header_compiles_to_the_bytes_that_the_host_checks(tmp_path):
    hostile = replace(WAVES, source="*/ int x = ; /* ??/\\\n#error \x1b[2J ü")
    assert compile_dump(tmp_path, c_header(hostile)).stderr == ""
    assert subprocess.check_output(tmp_path / "dump") == profile_bytes(WAVES)


def test_a_version_1_header_compiles_to_a_table_that_a_node_takes(tmp_path):
    assert compile_dump(tmp_path, VERSION_1.with_name("table-v1.h").read_text()).stderr == ""
    image = subprocess.check_output(tmp_path / "dump")
    table = ffi.from_buffer("fc_profile_t *", image)
    assert lib.fc_profile_check(table) == lib.FC_OK
    assert (table.slot_ms, list(table.dargie.mmse_q24[0])) == (100, [14792475, 7319188])


def test_a_header_for_another_core_does_not_compile(tmp_path):
    header = c_header(WAVES).replace("FC_PROFILE_VERSION != 1", "FC_PROFILE_VERSION != 0")
    assert "Run `fadecast tables` again" in compile_dump(tmp_path, header).stderr


def test_tables_is_deterministic_and_states_its_error(cli):
    result = json.loads(cli("tables", VERSION_1, "-o", "a.h", "--json").out)
    assert "Quantisation error" in cli("tables", VERSION_1, "-o", "b.h").out
    assert Path("a.h").read_bytes() == Path("b.h").read_bytes()
    assert 0 < result["quantisation_error"]["dargie.mmse_q24"] <= 2**-25


def test_tables_does_not_overwrite_its_profile(cli):
    Path("p.json").write_text(edited())
    assert cli("tables", "p.json", "-o", "./p.json").code == 2
    assert Path("p.json").read_text() == edited()


def test_the_radio_tables_in_c_follow_the_descriptions():
    assert resource("shared/fc_radio.c").read_text() == radio_source(), "run `make radios`"
