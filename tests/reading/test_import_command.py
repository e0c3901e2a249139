import csv
import gzip
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fadecast.errors import InputError
from fadecast.model.trace import Trace
from fadecast.reading import read_traces, write_traces

FIXTURE = Path(__file__).with_name("trace-v1.csv")
LOG = "".join(
    f"{n}250000\tID:{node}\tseq {n} from 1.0 rssi {-60 - n - node}\n"
    for n in (1, 2, 4)
    for node in (2, 3)
)


def test_a_row_for_each_received_packet(cli):
    Path("run.log").write_text("Starting\n" + LOG)
    run = cli("import", "run.log", "-o", "out.csv", "--link", "*->3")
    assert run.code == 0
    assert Path("out.csv").read_text() == (
        "link,time_s,seq,rssi_dbm,tx_dbm\n"
        "1.0->3,1.25,1,-64,\n1.0->3,2.25,2,-65,\n1.0->3,4.25,4,-67,\n"
    )
    assert "serial log" in run.err and "skipped 1 line" in run.err
    assert "Wrote out.csv" in run.out


def test_json_from_gzip_on_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LOG.encode()))))
    result = json.loads(cli("import", "-", "--json").out)
    assert [(link["link"], link["received"], link["lost"]) for link in result["links"]] == [
        ("1.0->2", 3, 1),
        ("1.0->3", 3, 1),
    ]
    assert result["output"] is None and "standard input" in result["notes"][0]


def test_the_stored_format_reads_and_writes_back_unchanged(cli):
    shore, formula, untimed = read_traces([FIXTURE]).traces
    assert (shore.link, formula.link, untimed.link) == ("buoy 1, north->shore", "=2+2", "bench")
    np.testing.assert_array_equal(shore.rssi_dbm, [-70.5, -72, np.nan, -69.25])
    np.testing.assert_array_equal(shore.tx_dbm, [7, -3, np.nan, np.nan])
    assert (shore.slot_s, untimed.slot_s, untimed.tx_dbm) == (pytest.approx(0.5, 0.01), None, None)
    assert cli("import", FIXTURE, "-o", "-").out == FIXTURE.read_text()


def test_version_2_adds_the_channel(cli):
    fixture = FIXTURE.with_name("trace-v2.csv")
    hopping, bench = read_traces([fixture]).traces
    np.testing.assert_array_equal(hopping.channel, [11, 26, np.nan, np.nan])
    assert bench.channel is None
    assert cli("import", fixture, "-o", "-").out == fixture.read_text()


@given(
    name=st.text(min_size=1, max_size=12).filter(lambda s: s.isprintable() and s == s.strip()),
    steps=st.lists(st.integers(1, 400), max_size=12),
    slot_s=st.sampled_from([None, 0.004, 0.1, 60]),
)
def test_any_trace_survives_the_round_trip(tmp_path_factory, name, steps, slot_s):
    slots = np.cumsum([0, *steps])
    rssi_dbm = np.full(slots[-1] + 1, np.nan)
    rssi_dbm[slots] = -40 - slots % 57 / 4
    path = tmp_path_factory.mktemp("trip") / "trace.csv"
    write_traces([Trace(name, rssi_dbm, slot_s)], path)
    (trace,) = read_traces([path]).traces
    np.testing.assert_array_equal(trace.rssi_dbm, rssi_dbm)
    assert trace.link == name
    assert trace.slot_s == (pytest.approx(slot_s) if slot_s and steps else None)
    assert list(csv.reader(path.read_text().splitlines()))[1][0][0] not in "=+-@"


@pytest.mark.parametrize("name", ["Total", "# 1", "//", "link", "nan", "%d", "'=1", "rssi -70"])
def test_awkward_link_names_read_back(tmp_path, name):
    write_traces([Trace(name, np.array([-70.0, -71]))], tmp_path / "trace.csv")
    (trace,) = read_traces([tmp_path / "trace.csv"]).traces
    assert (trace.link, trace.rssi_dbm.tolist()) == (name, [-70, -71])


def test_folders_and_unique_names(cli):
    for day in ("mon", "tue"):
        Path(day).mkdir()
        Path(day, "pier.csv").write_text("rssi\n-70\n")
        Path(day, f"{day}.log").write_text(LOG)
        Path(day, "README.md").write_text("About these files")
    names = [trace.link for trace in read_traces(["mon", "tue", "mon/mon.log"]).traces]
    assert names == [
        *("mon/1.0->2", "mon/1.0->3", "mon/pier.csv"),
        *("tue/pier.csv", "tue/1.0->2", "tue/1.0->3"),
    ]
    for name in names:
        chosen = json.loads(cli("import", "mon", "tue", "--link", name, "--json").out)
        assert len(chosen["links"]) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.log"], "Cannot read absent.log"),
        (["run.log", "-o", "run.log"], "name of its own"),
        ([".", "-o", "run.log"], "name of its own"),
        (["run.log", "--link", "9"], "1.0->2, 1.0->3"),
        (["run.log", "--time-unit", "weeks"], "--time-unit"),
        (["run.log", "--packet-interval", "nan"], "--packet-interval"),
        (["run.log", "--rssi-scale", "0"], "--rssi-scale"),
        (["run.log", "--seq-column", "count"], "'seq'"),
        (["run.log", "-o", "-", "--json"], "standard output"),
    ],
)
def test_bad_input_leaves_the_files_alone(cli, arguments, words):
    Path("run.log").write_text(LOG)
    run = cli("import", *arguments)
    assert (run.code, run.out) == (2, "")
    assert words in run.err
    assert Path("run.log").read_text() == LOG


def test_control_characters_reach_neither_terminal_nor_file(cli):
    Path("t.csv").write_text('link,rssi\n"a\x1b]0;x\x07",-70\n')
    run = cli("import", "t.csv", "-o", "out.csv")
    assert run.code == 0
    assert "\x1b" not in run.out + run.err + Path("out.csv").read_text()


SEEDS = [
    LOG.encode(),
    FIXTURE.read_bytes(),
    b"Date;Time;RSSI\n01/02/2026;10:00:00,5;-70,5\n01/02/2026;10:00:01,0;-71\n",
    b"2026-03-02 10:00:05,100 # -81,40\n2026-03-02 10:00:05,200 # -82,36\n" * 2,
    b"254 -70\n255 -71\n0 -72\n2 -73\n",
]
PIECES = [b"", b"\n", b",", b'"', b" ", b"\xff", b"9" * 30, b"e99", b"-", b":", b"0", b"\t", b"nan"]


@settings(max_examples=300)
@given(
    seed=st.sampled_from(SEEDS),
    edits=st.lists(
        st.tuples(st.integers(0, 300), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4
    ),
)
def test_damage_gives_traces_or_advice_and_nothing_else(tmp_path_factory, seed, edits):
    for place, removed, piece in edits:
        place %= len(seed)
        seed = seed[:place] + piece + seed[place + removed :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(seed)
    try:
        traces = read_traces([path]).traces
    except InputError as error:
        assert error.fix
    else:
        assert all(-200 <= np.nanmin(t.rssi_dbm) <= np.nanmax(t.rssi_dbm) <= 30 for t in traces)


def test_standard_output_is_utf8_in_any_locale(tmp_path):
    path = tmp_path / "in.csv"
    path.write_bytes("link,rssi\nKüche,-70\n".encode())
    command = [sys.executable, "-c", "import fadecast.cli; fadecast.cli.main()", "import"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*command, path, "-o", "-"], env=environment, capture_output=True, check=True
    )
    assert done.stdout.decode().splitlines()[1] == "Küche,,0,-70,"
