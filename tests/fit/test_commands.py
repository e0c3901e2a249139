import json
from pathlib import Path

import numpy as np
import pytest

from fadecast.model.profile_file import load_profile
from fit.series import link, write_csv

MOTION = ("--speed", 10, "--correlation-distance", 8, "--shadow-sigma", 4)


@pytest.fixture
def trace(tmp_path):
    return write_csv(tmp_path / "a.csv", link(3000, [(0.8, 4)], loss=0.2, slot_s=0.5))


def test_fit_writes_the_profile_that_it_prints_and_the_same_each_time(cli, trace):
    text, data = cli("fit", trace, "-o", "p.json"), cli("fit", trace, "-o", "q.json", "--json")

    profile = load_profile("p.json")
    assert (text.code, data.code, profile.slot_ms) == (0, 0, 500)
    assert profile.kalman1.coefficient == pytest.approx(0.8, abs=0.04)
    assert f"spread by {profile.sigma_db:.2f} dB" in text.out
    assert json.loads(data.out)["profile"]["sigma_db"] == profile.sigma_db
    assert np.shape(json.loads(data.out)["mmse_weights"]) == (16, 2)
    assert Path("p.json").read_bytes() == Path("q.json").read_bytes()


def test_fit_without_an_output_says_that_nothing_was_saved(cli, trace):
    assert "not saved" in cli("fit", trace).out
    assert list(Path().iterdir()) == [Path("a.csv")]


def test_fit_from_motion(cli):
    run = cli("fit", *MOTION, "--slot-ms", 200, "-o", "p.json", "--report", "p.html")

    model = load_profile("p.json").kalman1
    assert model.coefficient == pytest.approx(np.exp(-2 / 8))
    assert model.noise_sigma_db == pytest.approx(5.57, abs=0.01)
    assert "decays in 0.8 s" in run.out
    assert "decays in 0.8 s" in Path("p.html").read_text()


def test_a_fitted_profile_becomes_tables_that_verify(cli, trace):
    assert cli("fit", trace, "-o", "p.json").code == 0
    assert cli("tables", "p.json", "-o", "p.h").code == 0
    assert cli("verify", trace, "--profile", "p.json").code == 0


def test_eval_prints_the_figures_of_its_json(cli, trace):
    text = cli("eval", trace, "--lag", 4).out
    data = json.loads(cli("eval", trace, "--lag", 4, "--json").out)

    assert [row["lag"] for row in data["by_lag"]] == [1, 4]
    row = data["by_lag"][1]
    cells = ["4", f"{row['samples']:,}", *(f"{m['rmse_db']:.2f}" for m in row["methods"].values())]
    assert cells in [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("rssi", ["-70", "{value}"], ids=["constant", "varying"])
def test_the_report_is_one_page_that_keeps_link_names_as_text(cli, rssi):
    rows = [
        f"{name},{seq},{rssi.format(value=-70 - seq * seq % 7)}"
        for seq in range(80)
        for name in ("<b>$x^$", "浮标")
    ]
    Path("t.csv").write_text("\n".join(["link,seq,rssi_dbm", *rows]), encoding="utf-8")

    assert cli("eval", "t.csv", "--report", "r.html").code == 0

    page = Path("r.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == page.count("src=") == 4
    assert "&lt;b&gt;$x^$" in page
    assert "<b>" not in page


@pytest.mark.parametrize("command", [("fit", "-o"), ("eval", "--report")])
@pytest.mark.parametrize(
    "rows",
    ["", "seq,rssi_dbm\n", "seq,rssi_dbm\n0,-70\n", "seq,rssi_dbm\n0,\n1,\n2,\n"],
    ids=["empty", "header", "short", "all lost"],
)
def test_a_trace_with_too_little_in_it_is_refused(cli, command, rows):
    Path("t.csv").write_text(rows)
    Path("out").write_text("old")

    run = cli(*command, "out", "t.csv")

    assert (run.code, run.out) == (2, "")
    assert "Error: " in run.err
    assert Path("out").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit",), "Give a trace"),
        (("fit", "--speed", 1), "add --correlation-distance, --shadow-sigma"),
        (("fit", "a.csv", "--speed", 1), "one or the other"),
        (("fit", *MOTION, "--multipath-sigma", "nan"), "multipath spread in dB is nan"),
        (("fit", *MOTION, "--second-distance", 0), "distance in m is 0"),
        (("fit", *MOTION, "--slot-ms", 0), "interval in ms is 0"),
        (("fit", "a.csv", "-o", "a.csv"), "a.csv"),
        (("fit", "a.csv", "-o", "x", "--report", "x"), "name of its own"),
        (("fit", "a.csv", "-o", "missing/p.json"), "Cannot write"),
        (("demo", "-o", "a.csv"), "a.csv is not a folder"),
        (("eval", "a.csv", "--split", "nan"), "fitting is nan"),
        (("eval", "a.csv", "--split", 1), "0.1 to 0.9"),
        (("eval", "a.csv", "--lag", 0), "lag is 0"),
        (("eval", "a.csv", "--lag", 10**30), "1 to 1000"),
        (("eval", "a.csv", "--report", "a.csv"), "a.csv"),
        (("eval", "a.csv", "--profile", "a.csv"), "not a profile"),
    ],
)
def test_bad_arguments_are_named(cli, trace, arguments, message):
    before = trace.read_bytes()

    run = cli(*arguments)

    assert run.code == 2
    assert message in run.err
    assert trace.read_bytes() == before
