"""Every output option of every command, found by walking the commands."""

import gzip
import html
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fadecast
from fadecast.capture import format as capture
from fadecast.capture.reader import is_capture
from fadecast.cli.commands.sim import subcommands
from fadecast.cli.files import Role, roles
from fadecast.errors import InputError
from fadecast.util.files import open_atomic, write_atomic
from release.test_commands_agree import COMMANDS as TOP_COMMANDS

RECORD = capture.encode(capture.Record(1.7e9, capture.RECEIVED, b"a day at sea\n"))
CAPTURE = capture.HEADER + RECORD
COMMANDS = TOP_COMMANDS | {("sim", name): c for name, c in subcommands().commands.items()}
SHORT_NETWORK = ("sim", "network", "--nodes", 1, "--duration", 1)


def options(*wanted):
    """A command line for each such option, up to its value. No input exists, so no work starts."""
    for path, command in COMMANDS.items():
        role_of = roles(command) if command.callback else {}
        needed = ["absent" for p in command.params if p.required and p.opts[0][0] != "-"]
        for option in command.params:
            if role_of.get(option.name) in wanted and option.opts[0][0] == "-":
                yield (*path, *needed, max(option.opts, key=len))


OUTPUTS = list(options(Role.OUTPUT, Role.OUTPUT_OR_STDOUT))


def test_the_walk_finds_the_outputs():
    assert {("fit", "--output"), ("sim", "network", "--mote-log")} <= set(OUTPUTS)
    assert {line[-1] for line in options(Role.INPUT)}.isdisjoint(line[-1] for line in OUTPUTS)


def test_each_option_with_rules_of_its_own_is_tried_below():
    assert set(options(Role.OWN_RULES)) == {
        ("demo", "--output"),
        ("log", "--output"),
        ("replay", "absent", "--pty-link"),
        ("sim", "network", "--output"),
        ("sim", "network", "--pty-link"),
    }


def test_no_file_option_escapes_by_being_plain_text():
    for command in filter(lambda c: c.callback, COMMANDS.values()):
        for option in (p for p in command.params if p.opts[0][0] == "-"):
            if re.search("FILE|CAPTURE|FOLDER|PATH|\\.[a-z]", str(option.metavar)):
                assert option.name in roles(command)


@pytest.mark.parametrize("line", OUTPUTS, ids=" ".join)
def test_no_output_replaces_a_capture_by_any_name(cli, line):
    Path("day.cap").write_bytes(CAPTURE)
    Path("soft.csv").symlink_to("day.cap")
    Path("hard.csv").hardlink_to("day.cap")
    for name in ("day.cap", "soft.csv", "hard.csv"):
        run = cli(*line, name)
        assert (run.code, f"{name} is a capture" in run.err) == (2, True)
        assert Path(name).read_bytes() == CAPTURE


@pytest.mark.parametrize("line", OUTPUTS, ids=" ".join)
def test_an_unwritable_output_is_refused_before_the_work(cli, line):
    Path("loop").symlink_to("loop")
    for name in ("missing/out.csv", ".", "loop", "x" * 300):
        run = cli(*line, name)
        assert (run.code, name in run.err, "absent" in run.err) == (2, True, False)
    assert list(Path().iterdir()) == [Path("loop")]


@pytest.mark.parametrize(
    "line",
    [
        ("demo", "-o", "trace.csv"),
        ("demo", "-o", "."),
        (*SHORT_NETWORK, "-o", "trace.csv"),
        (*SHORT_NETWORK, "--to", "pty", "--pty-link", "trace.csv"),
        ("replay", "trace.csv", "--to", "pty", "--pty-link", "trace.csv"),
        ("log", "spy://absent?file=trace.csv", "-o", "new.cap"),
    ],
)
def test_options_with_rules_of_their_own_spare_a_capture(cli, line):
    Path("trace.csv").write_bytes(CAPTURE)
    assert cli(*line).code == 2
    assert Path("trace.csv").read_bytes() == CAPTURE


def test_the_demo_checks_its_folder_before_the_work(cli, monkeypatch):
    monkeypatch.setattr("fadecast.sim.demo.run_demo", None)
    Path("file").touch()
    Path("demo/report.html").mkdir(parents=True)
    for folder in ("file/a/b", "demo"):
        assert "Cannot write" in cli("demo", "-o", folder).err


def test_only_the_simulator_replaces_its_capture_and_only_until_a_logger_adds_to_it(cli):
    assert [cli(*SHORT_NETWORK, "-o", "day.cap").code for _ in range(2)] == [0, 0]
    assert "is a capture" in cli("sim", "-o", "day.cap").err
    assert cli("log", "loop://", "-o", "day.cap", "--duration", 0).code == 0
    assert "is a capture" in cli(*SHORT_NETWORK, "-o", "day.cap").err


@pytest.mark.parametrize(
    "content",
    [
        capture.HEADER,
        b"# fadecast capture 2\n",
        RECORD[9:] + RECORD,
        b"\xef\xbb\xbf" + CAPTURE.replace(b"\n", b"\r\n"),
        CAPTURE.decode().encode("utf-16"),
        gzip.compress(CAPTURE),
        gzip.compress(CAPTURE)[:-8],
    ],
)
def test_a_capture_is_known_in_any_form(tmp_path, content):
    (tmp_path / "out").write_bytes(content)
    with pytest.raises(InputError, match="is a capture"):
        write_atomic(tmp_path / "out", "text")


def test_a_capture_that_appears_during_the_work_is_spared(tmp_path):
    with pytest.raises(InputError, match="is a capture"), open_atomic(tmp_path / "out"):
        (tmp_path / "out").write_bytes(CAPTURE)
    assert is_capture((tmp_path / "out").read_bytes())


def test_a_report_names_its_inputs_options_and_version(cli):
    Path("lake").mkdir()
    Path("lake/a&b.csv").write_text("rssi_dbm\n" + "-70\n-73\n-71\n" * 100)
    assert cli("fit", "lake", "--slot-ms", 250, "--report", "fit page.html").code == 0
    footer = Path("fit page.html").read_text().partition("How this page was made")[2]
    for text in (
        f"fadecast {fadecast.__version__}",
        "fadecast fit",
        "--slot-ms 250 --report 'fit page.html'",
        "lake/a&b.csv (1,209 bytes)",
    ):
        assert html.escape(text) in footer


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", "böje"), ("ascii", "b\\xf6je")])
def test_names_that_the_console_cannot_show_are_escaped(tmp_path, encoding, shown):
    (tmp_path / "a.csv").write_text("link,rssi_dbm\n" + "böje→海,-70\n" * 9, encoding="utf-8")
    command = [sys.executable, "-m", "fadecast", "import", tmp_path / "a.csv"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
    heading, rule, row = printed.decode(encoding).splitlines()[1:4]
    assert row.startswith(shown + "\\u2192\\u6d77")
    assert len(heading) == len(rule) == len(row)
