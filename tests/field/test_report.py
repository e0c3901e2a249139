"""`fadecast report` against what the simulator knows to have happened."""

import base64
import csv
import json
import re
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fadecast
from fadecast.capture.format import EVENT, RECEIVED, Record
from fadecast.model.radios import load_radio
from fadecast.network.scenario import Absence, Reboot, address_of
from fadecast.report.deployment import wording
from fadecast.report.deployment.figures import summarise
from fadecast.sim.energy import transmit_current_ma
from fadecast.telemetry.history import BINS, History
from fadecast.telemetry.ledger import Ledger
from fadecast.wire.telemetry import ACKED
from field.networks import (
    FRAME_AT,
    NEIGHBOUR_END_AT,
    NODE,
    decoded,
    edited,
    network,
    simulated_lines,
)
from field.support import FIXTURES, START_S, write_capture

DURATION_S = 60
OUTAGE = {"nodes": 2, "absences": (Absence(2, 15, 35),), "reboots": (Reboot(1, 45),)}
ROUGH = {"nodes": 2, "preset": "rough-sea", "headroom_db": 1}
UNDER_WAY_S = 5  # a run can end while the report of its last attempts is held in a fade


@cache
def simulated(**options):
    """The capture's records, and the simulator's own tallies."""
    engine = network(**options)
    records = [
        Record(START_S + step / 10, RECEIVED, line)
        for step in range(1, 10 * DURATION_S + 1)
        for line in engine.advance(step / 10).splitlines(keepends=True)
    ]
    return records, engine.tallies


def read(*blocks):
    ledger, history = Ledger(), History()
    for posting in ledger.read(blocks):
        history.add(posting)
    return ledger, history


@pytest.fixture
def report(cli):
    def run(records):
        return json.loads(cli("report", write_capture(Path("a.cap"), records), "--json").out)

    return run


def named(items, name):
    (item,) = [item for item in items if item["name"] == name]
    return item


def events(summary):
    return [
        (event["kind"], event["node"], round(event["time_s"]), round(event["duration_s"]))
        for event in summary["events"]
    ]


def with_frame(line, other):
    """The line with the frame of another."""
    frame = base64.b64decode(other.split()[3])[FRAME_AT:].ljust(68, b"\0")
    for offset, byte in enumerate(frame):
        line = edited(line, offset, lambda _, byte=byte: byte)
    return line


def later(records, by_s):
    return [record._replace(time_s=record.time_s + by_s) for record in records]


def between(records, from_s, until_s):
    return [record for record in records if from_s <= record.time_s - START_S < until_s]


@pytest.mark.parametrize("options", [OUTAGE, ROUGH, ROUGH | {"radio": "cc1200"}])
def test_attempts_and_energy_are_the_simulators(report, options):
    records, tallies = simulated(**options)
    summary = report(records)
    for number in (1, 2):
        truth = tallies[number].data[number - 1]
        link = named(summary["links"], f"000{number}>000{number - 1}")
        missing = truth.frames - link["sent"] - link["unreported"]
        assert 0 <= missing <= truth.frames * UNDER_WAY_S / DURATION_S
        assert link["ack_share"] == pytest.approx([truth.acked / truth.frames] * 2, abs=0.03)
        costs = named(summary["nodes"], f"000{number}")["energy"]
        radiated_mj = costs["known_mj"] + costs["unreported_mj"]
        assert radiated_mj == pytest.approx(truth.radiated_uj / 1000, rel=0.06)


def test_an_outage_and_a_reboot_are_found_where_they_were(report):
    summary = report(simulated(**OUTAGE)[0])
    silence, reboot = events(summary)
    assert silence == pytest.approx(("silence", "0002", 15, 20), abs=1)
    assert reboot == ("reboot", "0001", 45, 0)
    assert (summary["worked"], list(summary["trouble"])) == (False, ["0002>0001"])
    assert [node["parent"] for node in summary["nodes"]] == [None, "0000", "0001"]
    assert [node["pdr"] for node in summary["nodes"]] == pytest.approx([1, 1, 2 / 3], abs=0.03)
    assert summary["start_unix_s"] == pytest.approx(START_S, abs=0.2)


def test_the_first_releases_capture_keeps_unreported_attempts_apart(cli):
    """Its simulator counted 807 attempts, 168 ACKs and 13.30 mJ, and a PDR of 68.0 %."""
    summary = json.loads(cli("report", FIXTURES / "outage-v1.cap.gz", "--json").out)
    link, node = summary["links"][0], named(summary["nodes"], "0002")
    assert (link["sent"], link["acked"], link["unreported"]) == (196, 165, 609)
    assert link["ack_share"][0] < 168 / 807 < link["ack_share"][1]
    assert (link["pdr"], link["delay_is_estimated"]) == (None, True)
    assert node["pdr"] == pytest.approx(0.680, abs=0.001)
    assert node["energy"]["known_mj"] < 1
    assert node["energy"]["unreported_mj"] == pytest.approx(13.30 - 0.77, abs=0.1)


def test_charge_is_sending_plus_listening(report):
    records, tallies = simulated(nodes=1, survey=True)
    costs = report(records)["energy"]
    sending_s, radio = tallies[1].data[0].airtime_s, load_radio("cc2538")
    sending_mah = sending_s * transmit_current_ma(radio, 7) / 3600
    assert costs["sending_mah"] == pytest.approx(sending_mah, rel=0.01)
    assert costs["listening_mah"] == pytest.approx((DURATION_S - sending_s) * 20 / 3600, rel=0.01)
    assert (costs["radiated_share"], costs["charge_share"]) == pytest.approx((1, 1), abs=0.001)


def test_a_node_that_never_comes_back_is_charged_to_the_end(report):
    summary = report(simulated(nodes=2, absences=(Absence(2, 20, 999),))[0])
    node = named(summary["nodes"], "0002")
    assert (node["silent"], node["frames"]["lost"]) == (True, 0)
    assert node["frames"]["estimated"] == pytest.approx(400, abs=3)
    assert summary["pdr"] == pytest.approx(2 / 3, abs=0.02)
    assert summary["trouble"]["0002>0001"][0] == "silent for the last 40 s"


def test_the_time_before_a_node_is_first_heard_counts(report):
    summary = report(simulated(nodes=1, absences=(Absence(1, 0, 30),))[0])
    assert events(summary) == [pytest.approx(("joining", "0001", 0, 30), abs=1)]
    assert summary["pdr"] == pytest.approx(0.5, abs=0.04)
    assert not summary["worked"]


def test_a_node_that_was_never_heard_counts_once_it_is_declared(cli):
    path = write_capture(Path("a.cap"), simulated(nodes=1)[0])
    assert cli("report", path, "--nodes", 1).out.startswith("It worked")
    verdict, trouble, *_ = cli("report", path, "--nodes", 2).out.splitlines()
    assert verdict.startswith("Trouble: 1 of 2 nodes")
    assert "50.0 %" in verdict
    assert trouble == "  1 node: never heard"


def test_a_lossy_link_is_named_but_is_no_trouble_while_its_packets_get_through(report):
    summary = report(simulated(nodes=1, preset="rough-sea", headroom_db=4, interval_ms=1000)[0])
    assert (summary["worked"], summary["trouble"]) == (True, {})
    assert wording.trouble(summary) == ["Lossy, with under 90 % of attempts ACKed: 0001>0000"]


def test_a_node_that_keeps_rebooting_is_in_trouble(report):
    summary = report(simulated(nodes=1, reboots=tuple(Reboot(1, s) for s in (10, 20, 30)))[0])
    assert (summary["worked"], summary["trouble"]) == (False, {"0001>0000": ["rebooted 3 times"]})


def test_a_gateway_that_stops_is_seen_from_the_loggers_stop(report):
    summary = report([*simulated(nodes=1)[0], Record(START_S + 3 * DURATION_S, EVENT, b"stop")])
    assert summary["pdr"] == pytest.approx(1 / 3, abs=0.01)
    assert list(summary["trouble"]) == ["gateway 0000", "0001>0000"]


def test_time_that_was_not_logged_is_held_against_nobody(report):
    records, _ = simulated(nodes=1)
    summary = report(between(records, 0, 20) + between(records, 50, 99))
    assert events(summary) == [("unlogged", None, 20, 30)]
    assert summary["pdr"] == 1
    assert wording.verdict(summary).startswith("It worked while it was logged")
    (link,) = summary["links"]
    assert (link["sent"], link["unreported"]) == pytest.approx((300, 0), abs=10)


@pytest.mark.parametrize("new_logger", [True, False])
def test_a_second_day_in_one_capture(report, new_logger):
    """Everything was switched off overnight, and drew the same boot numbers again."""
    records, _ = simulated(nodes=1)
    start = [Record(START_S + 86_400, EVENT, b"start")] * new_logger
    summary = report([*records, *start, *later(records, 86_400)])
    assert summary["duration_s"] == pytest.approx(86_400 + DURATION_S, abs=1)
    assert named(summary["nodes"], "0001")["worked"] == new_logger
    assert summary["pdr"] == pytest.approx(1 if new_logger else 120 / 86_460, rel=0.05)
    assert summary["links"][0]["sent"] == 2 * report(records)["links"][0]["sent"]


@pytest.mark.parametrize("step_s", [-1e6, 1e6])
def test_a_step_of_the_hosts_clock_changes_only_the_date(report, step_s):
    records, _ = simulated(**OUTAGE)
    stepped = report(between(records, 0, 10) + later(between(records, 10, 99), step_s))
    summary = report(records)
    assert stepped == summary | {"start_unix_s": pytest.approx(summary["start_unix_s"] + step_s)}


def test_frames_that_come_long_after_newer_ones_are_no_reboot(report):
    records = list(simulated(nodes=1)[0])
    for at in (200, 201, 202):  # the gateway prints them 5 s later, under its next numbers
        early, late = records[at], records[at + 50]
        records[at] = early._replace(data=with_frame(early.data, records[at - 1].data))
        records[at + 50] = late._replace(data=with_frame(late.data, early.data))
    summary = report(records)
    assert summary["events"] == []
    assert summary["links"][0]["sent"] == report(simulated(nodes=1)[0])["links"][0]["sent"]


def test_a_new_parent_is_told_from_a_probe(report):
    records = list(simulated(nodes=1)[0])
    lines = np.unique(decoded([record.data for record in records]).records["line"])
    for at in [lines[20], *lines[lines > len(records) // 2]]:
        records[at] = records[at]._replace(
            data=edited(records[at].data, NEIGHBOUR_END_AT, lambda _, at=at: 8 + (at > lines[20]))
        )
    summary = report(records)
    assert events(summary) == [pytest.approx(("parent", "0001", 30, 0), abs=1)]
    assert named(summary["nodes"], "0001")["parents"] == ["0000", "0009"]
    assert not named(summary["links"], "0001>0008")["is_route"]
    assert summary["only_neighbours"] == ["0008", "0009"]


def test_the_pieces_in_which_bytes_come_do_not_matter():
    data = b"".join(record.data for record in simulated(**OUTAGE)[0])
    whole = summarise(*read(data))
    pieces = summarise(*read(*(data[at : at + 999] for at in range(0, len(data), 999))))
    rounded = {"parse_float": lambda text: round(float(text), 3)}
    assert json.loads(json.dumps(pieces), **rounded) == json.loads(json.dumps(whole), **rounded)


def test_a_links_history_shows_the_outage_and_keeps_its_size():
    ledger, history = read(b"".join(record.data for record in simulated(**OUTAGE)[0]))
    link = ledger.links[address_of(2), address_of(1)]
    series = history.series(link, DURATION_S)
    during, before = (series.edges_s.searchsorted(at_s) - 1 for at_s in (25, 8))
    assert series.least_acked[before] > 0.9
    assert series.most_acked[during] < 0.1
    assert series.power_dbm[during] > 5  # full power, between totals from just outside the outage
    assert series.power_dbm[before] < 0
    assert np.isnan(series.gain_db[during])

    mean_db = history.mean(link).gain_db
    assert len(history.series(link, 7 * 86_400).gain_db) <= BINS
    assert history.mean(link).gain_db == pytest.approx(mean_db)


@given(st.lists(st.tuples(st.integers(1, 39), st.integers(-7, 67), st.integers(0, 255))))
def test_any_frames_can_be_reported(changes):
    lines = list(simulated_lines()[:40])
    for line, offset, byte in changes:
        lines[line] = edited(lines[line], offset, lambda _, byte=byte: byte)
    summary = summarise(*read(b"".join(lines)))
    for make in (wording.verdict, wording.overview, wording.savings, wording.node_table):
        make(summary)
    wording.link_table(summary["links"])
    assert all(0 < node["pdr"] <= 1 for node in summary["nodes"])


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.names, self.addresses = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.names.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]


def test_the_page_leads_with_the_trouble_and_stands_alone(cli):
    path = write_capture(Path("<script>.cap"), simulated(**OUTAGE)[0])
    run = cli("report", path, "--report", "a.html")
    assert run.out.startswith("Trouble: 1 of 2 nodes")
    html = Path("a.html").read_text(encoding="utf-8")
    assert re.search(r'</h1>\s*<div class="verdict bad"><b>Trouble.*<li>0002&gt;0001: was', html)
    assert html.index("Link 0002&gt;0001") < html.index("Link 0001&gt;0000")
    tags = Tags(html)
    assert "script" not in tags.names
    assert [address[:10] for address in tags.addresses] == ["data:image"] * 4


def test_the_export_has_every_record_as_csv_and_as_arrays(cli):
    records, _ = simulated(**OUTAGE)
    cli("report", write_capture(Path("a.cap"), records), "--attempts", "a.csv")
    wire = decoded([record.data for record in records]).records
    columns = fadecast.read_attempts("a.cap")
    with Path("a.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))

    assert list(columns) == list(rows[0])
    assert columns["power_dbm"].tolist() == wire["power_dbm"].tolist()
    assert [int(row["seq"]) for row in rows] == wire["seq"].tolist()
    assert [row["outcome"] == "acked" for row in rows] == (wire["outcome"] == ACKED).tolist()
    assert {row["rssi_dbm"] for row in rows if row["outcome"] != "acked"} == {""}
    assert columns["margin_db"] == pytest.approx(wire["margin_q7"] / 128)
    assert np.nan_to_num(columns["forecast_db"]) == pytest.approx(wire["mean_q7"] / 128)
    assert columns["wait_s"] == pytest.approx(wire["held"] * wire["elapsed_ms"] / 1000)

    never_rebooted = wire["node"] != NODE  # so its clock is the simulator's
    true_s = wire["time_ms"][never_rebooted] / 1000
    assert columns["time_s"][never_rebooted] == pytest.approx(true_s, abs=0.03)
    utc_s = columns["utc"][never_rebooted].astype(float) / 1000
    assert utc_s - START_S == pytest.approx(true_s, abs=0.2)
    assert rows[0]["utc"] == f"{columns['utc'][0]}Z"


def test_a_raw_log_is_reported_without_dates(cli):
    Path("a.log").write_bytes(b"".join(simulated_lines()))
    out = cli("report", "a.log", "--attempts", "a.csv").out
    assert out.startswith("It worked: 1 node heard, and none fell silent. The PDR was 100.0 %")
    assert Path("a.csv").read_text().splitlines()[1].split(",")[1] == ""


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["notes.txt", "--attempts", "a.csv"], "holds no telemetry"),
        (["absent.cap"], "No such file"),
        (["notes.txt", "--radio", "cc9"], "cc9"),
        (["notes.txt", "--attempts", "notes.txt"], "a name of its own"),
    ],
)
def test_what_cannot_be_reported_is_explained(cli, arguments, cause):
    Path("notes.txt").write_text("notes\n")
    run = cli("report", *arguments)
    assert run.code == 2
    assert cause in run.err
    assert not Path("a.csv").exists()


@pytest.mark.parametrize("capture", [3, __file__])
def test_attempts_come_only_from_telemetry(capture):
    with pytest.raises(fadecast.FadecastError):
        fadecast.read_attempts(capture)
