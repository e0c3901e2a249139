import io
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from field.networks import LINK, NODE, decoded, edited, simulated_lines
from field.support import capture_of

FLAGS_AT, POWER_AT = 24, 25
FORCED = 0x10


def test_an_honest_capture_passes_and_its_losses_are_explained(cli):
    lines = simulated_lines()
    capture_of(Path("a.cap"), lines[:100] + lines[105:])
    run = cli("verify", "a.cap")
    assert run.code == 0
    assert "unchecked: telemetry was lost" in run.out
    assert "serial lines lost: 5" in run.out
    assert "are identical" in run.out
    (link,) = json.loads(cli("verify", "a.cap", "--json").out)["captures"][0]["links"]
    assert set(link["unchecked"]) == {"lost_telemetry"}


def test_a_difference_fails_in_text_json_and_junit(cli):
    lines = list(simulated_lines())
    record = decoded(lines).records[0]
    lines[record["line"]] = edited(lines[record["line"]], POWER_AT, lambda _: -3)
    capture_of(Path("a.cap"), lines)
    named = f"link {LINK}, attempt {record['seq']} at 2027-01-15T08:00:00."

    run = cli("verify", "a.cap", "--junit", "a.xml")
    assert run.code == 1
    assert f"FAIL {named}" in run.out
    assert "the node's power is -3 dBm, this core's 7 dBm" in run.out
    assert named in ElementTree.parse("a.xml").find(".//failure").get("message")
    result = json.loads(cli("verify", "a.cap", "--json").out)
    assert not result["passed"]
    assert result["captures"][0]["first_difference"]["quantity"] == "power"


def test_the_last_line_says_how_much_was_checked(cli):
    lines = simulated_lines()
    kept = lines[:9] + lines[12:40]
    made = np.ptp(decoded(kept).records["seq"]) + 1
    checked = len(decoded(lines[:9]).records)
    last_line = cli("verify", capture_of(Path("a.cap"), kept)).out.splitlines()[-1]
    assert last_line == (
        f"Checked {checked} of {made} decisions ({100 * checked / made:.1f} %): "
        "those are identical. 0 forced to full power."
    )


def test_forced_attempts_are_counted(cli):
    lines = list(simulated_lines())
    forced = np.unique(decoded(lines).records["line"])
    for at in forced:
        lines[at] = edited(lines[at], FLAGS_AT, lambda flags: flags | FORCED)
    capture_of(Path("a.cap"), lines)
    assert f" {len(forced)} forced to full power" in cli("verify", "a.cap").out.splitlines()[-1]
    assert json.loads(cli("verify", "a.cap", "--json").out)["captures"][0]["forced"] == len(forced)


@pytest.mark.parametrize(("link", "code"), [(LINK, 1), ("0001>0000", 1), ("*2>*", 0), ("2>1", 0)])
def test_one_link_can_be_checked(cli, link, code):
    lines = list(simulated_lines(10, nodes=2))
    at = next(r["line"] for r in decoded(lines).records if r["node"] == NODE)
    lines[at] = edited(lines[at], POWER_AT, lambda _: -3)
    run = cli("verify", capture_of(Path("a.cap"), lines), "--link", link, "--json")
    assert run.code == code
    (result,) = json.loads(run.out)["captures"]
    assert len(result["links"]) == 1
    assert bool(result["first_difference"]) == bool(code)


def test_a_log_saved_by_powershell_is_checked(cli):
    Path("a.log").write_text(b"".join(simulated_lines()).decode(), "utf-16", newline="\r\n")
    assert "are identical" in cli("verify", "a.log").out


def test_piped_telemetry_is_not_passed_as_a_trace(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"".join(simulated_lines()))))
    run = cli("verify", "-")
    assert run.code == 2
    assert "only from a plain or gzipped file" in run.err


def test_telemetry_is_found_after_much_other_text(cli):
    capture_of(Path("a.cap"), [b"x" * 1000 + b"\n"] * 1100 + list(simulated_lines()))
    assert "are identical" in cli("verify", "a.cap").out


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (slice(0, 2), [], "no node reports any attempt"),
        (slice(20, 30), [], "settings had not been heard"),
        (slice(None), ["--junit", "a.cap"], "a name of its own"),
        (slice(None), ["--link", "x"], f"one of {LINK}"),
        (slice(None), ["--sheet", "x"], "Reading options"),
    ],
)
def test_comparing_nothing_is_not_a_pass(cli, lines, options, cause):
    capture_of(Path("a.cap"), simulated_lines()[lines])
    run = cli("verify", "a.cap", *options)
    assert run.code == 2
    assert cause in run.err


@pytest.mark.parametrize("command", [["verify"], ["monitor"], ["import", "-o", "a.csv"]])
def test_telemetry_that_is_all_unreadable_is_explained(cli, command):
    capture_of(Path("newer.cap"), [x.replace(b"@fc1", b"@fc2") for x in simulated_lines()])
    assert "damaged or of another version" in cli(*command, "newer.cap").err
    path = capture_of(Path("edited.cap"), simulated_lines())
    path.write_bytes(path.read_bytes().replace(b"2027-", b"2028-"))
    assert "fail their checksums" in cli(*command, path).err
