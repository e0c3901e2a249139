import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import Phase, given, settings

from core.links import WAVES, profiles
from fadecast.core.methods import UNTRAINED, native_tables
from fadecast.model.profile_file import save_profile
from fadecast.tables import native_profile
from fadecast.verify import built_in_cases, check_against_floats, floats


def failures(cases):
    return [c for case in cases for c in check_against_floats(case) if not c.passed]


def test_a_trace_and_the_extremes_pass(cli):
    Path("lake.csv").write_text("seq,rssi_dbm\n1,-70.3\n2,-72\n5,-69\n")
    run = cli("verify", "lake.csv", "--json", "--junit", "out.xml")
    checks = json.loads(run.out)["checks"]
    assert run.code == 0
    assert {check["samples"] for check in checks if check["case"] == "lake"} == {5}
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert (suite.get("failures"), len(suite)) == ("0", len(checks))


@settings(max_examples=4, phases=[Phase.generate])
@given(profiles)
def test_the_extremes_pass_with_any_profile(profile):
    assert failures(built_in_cases(profile)) == []


def corrupt(monkeypatch, damage):
    tables = native_profile(WAVES)
    damage(tables)
    monkeypatch.setattr(floats, "native_tables", lambda *_: tables)


@pytest.mark.parametrize(
    ("subject", "damage"),
    [
        ("mmse", lambda t: t.dargie.mmse_q24[10].__setitem__(1, 0)),
        ("orthonormal", lambda t: t.dargie.orthonormal_q24[15].__setitem__(0, 0)),
        ("taylor", lambda t: t.dargie.taylor_sigma_db.__setitem__(6, 1)),
        ("kalman1", lambda t: setattr(t.kalman1, "noise_q30", 1 << 28)),
        ("kalman2", lambda t: t.kalman2.transition_q30[0].__setitem__(1, 0)),
        ("auto", lambda t: t.warm_start.weight_q13.__setitem__(0, 0)),
    ],
)
def test_each_corrupted_table_fails_its_own_method(monkeypatch, subject, damage):
    corrupt(monkeypatch, damage)
    failed = [check.subject for check in failures(built_in_cases(WAVES)[:1])]
    assert failed == ([*UNTRAINED] if subject in UNTRAINED else [subject])


def test_a_failure_exits_with_1_and_names_the_first_bad_sample(cli, monkeypatch):
    row = native_tables("mmse", WAVES).dargie.mmse_q24[2]
    corrupt(monkeypatch, lambda t: t.dargie.mmse_q24[2].__setitem__(1, row[1] + (1 << 22)))
    save_profile(WAVES, "waves.json")
    Path("step.csv").write_text("rssi_dbm\n-70\n-70\n-70\n-74\n-74\n")
    run = cli("verify", "step.csv", "--profile", "waves.json", "--junit", "out.xml")
    assert run.code == 1
    assert "FAIL mmse against float on step: first at sample 3, mean at lag 3" in run.out
    assert ElementTree.parse("out.xml").find(".//failure") is not None
