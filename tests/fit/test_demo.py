import json
from pathlib import Path

from fadecast.sim import demo
from fadecast.verify import Check


def test_the_demo_leaves_what_the_commands_would_make(cli):
    run = cli("demo")

    assert run.code == 0
    assert run.out.startswith("This link is simulated")
    assert "CSMA's charge" in run.out.splitlines()[-1]
    assert cli("fit", "fadecast-demo/trace.csv", "-o", "again.json").code == 0
    assert cli("tables", "again.json", "-o", "again.h").code == 0
    assert Path("again.h").read_text() == Path("fadecast-demo/profile.h").read_text()
    assert "This link is simulated" in Path("fadecast-demo/report.html").read_text()
    # Each file is known as the demo's own, so a second run gets as far as its bad preset.
    assert "no preset 'nowhere'" in cli("demo", "--preset", "nowhere").err


def test_a_failed_check_fails_the_demo(cli, monkeypatch):
    failure = Check("float", "mmse", "a case", 1, failure="slot 3")
    monkeypatch.setattr(demo, "check_against_floats", lambda case: [failure])
    monkeypatch.setattr("fadecast.report.demo.write_report", lambda result, path: None)

    run = cli("demo", "--json", "-o", "a/b", "--radio", "cc1200")

    data = json.loads(run.out)
    assert (run.code, data["verified"], data["simulated"]) == (1, False, True)
    assert data["eval"]["slot_ms"] == 500
    assert Path(data["files"]["trace"]) == Path("a/b/trace.csv")


def test_a_users_own_trace_is_never_replaced(cli):
    Path("trace.csv").write_text("rssi_dbm\n-70\n")

    run = cli("demo", "-o", ".")

    assert run.code == 2
    assert "not from an earlier demo" in run.err
    assert Path("trace.csv").read_text() == "rssi_dbm\n-70\n"
