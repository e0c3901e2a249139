import json
import re
from pathlib import Path

import numpy as np
import pytest

from fadecast.capture.format import HEADER
from fadecast.model.trace import Trace
from fadecast.network.scenario import Absence, Reboot
from fadecast.telemetry import traces
from fadecast.wire.telemetry import ACKED
from field.networks import LINK, decoded, edited, simulated_lines
from field.support import FIXTURES, START_S, capture_of

ACK_POWER_AT = 23


def read(lines):
    return traces.read_links([b"".join(lines)])


def note_on(telemetry, subject):
    (note,) = [note for note in telemetry.notes if subject in note]
    return int(note.rpartition(": ")[2].replace(",", ""))


def test_readings_are_the_acks_whatever_the_data_power():
    records = decoded(simulated_lines()).records
    acks = records[records["outcome"] == ACKED]
    assert len(set(acks["power_dbm"])) > 1
    (link,) = read(simulated_lines()).links
    assert (link.link, link.slot_s) == (LINK, 0.1)
    assert set(link.tx_dbm) == {7}
    slots = np.rint((acks["time_ms"] - acks["time_ms"][0]) / 100)
    assert len(link.seq) > 390
    assert all(
        rssi in acks["ack_rssi_dbm"][slots == n]
        for n, rssi in zip(link.seq, link.rssi_dbm, strict=True)
    )


def test_a_change_of_ack_power_leaves_the_steady_readings_on_path_gain():
    lines = list(simulated_lines())
    (before,) = read(lines).links
    for at in set(decoded(lines).records["line"][200:]):
        lines[at] = edited(lines[at], ACK_POWER_AT, lambda dbm: dbm - 4)
    (after,) = read(lines).links
    rise_db = Trace("", after.rssi_dbm, 0.1, after.tx_dbm).steady_dbm - before.rssi_dbm
    assert (rise_db[0], rise_db[-1]) == (0, 4)


def test_retries_and_forwarding_do_not_stretch_time():
    telemetry = read(simulated_lines(20, nodes=2, headroom_db=6))
    relay = telemetry.links[0]
    assert 190 < relay.seq[-1] <= 200
    assert np.all(np.diff(relay.seq) > 0)
    assert note_on(telemetry, "interval had another") > 100


def test_lost_telemetry_is_counted_apart_from_lost_packets():
    lines = list(simulated_lines(survey=True))
    records = decoded(lines).records
    alone = [at for at in records["line"] if np.sum(records["line"] == at) == 1]
    for at in alone[100:103]:
        lines[at] = edited(lines[at], 24, lambda flags: flags & ~3 | 2)
    for at in alone[200:205]:
        lines[at] = b""
    for at in alone[250:252]:
        lines[at] = edited(lines[at], 24, lambda flags: flags | 3)
    telemetry = read(lines)
    assert note_on(telemetry, "nothing was sent") == 2
    assert note_on(telemetry, "no attempt got an ACK") == 3
    assert note_on(telemetry, "telemetry was lost") == 5


def test_unlogged_time_or_a_reboot_starts_a_new_trace():
    lines = simulated_lines()
    for source in (lines[:100] + lines[200:], simulated_lines(10, reboots=(Reboot(1, 5),))):
        assert [link.link for link in read(source).links] == [LINK, LINK + "#2"]


def test_an_outage_stays_in_the_trace_as_lost_packets():
    telemetry = read(simulated_lines(40, absences=(Absence(1, 10, 25),)))
    (link,) = telemetry.links
    assert np.diff(link.seq).max() == pytest.approx(150, abs=15)
    assert f"Link {LINK}: was silent for 1" in telemetry.notes[-1]


@pytest.mark.parametrize("command", [["import"], ["eval", "--lag", 1], ["sim"]])
def test_commands_on_traces_tell_of_each_links_silences_and_unreported_attempts(cli, command):
    run = cli(*command, FIXTURES / "outage-v1.cap.gz", "--link", "*2>*", "--json")
    assert run.code == 0
    (note,) = [line for line in run.err.splitlines() if "2>00124b0000000001: " in line]
    assert "was silent for 20 s" in note
    assert "609 attempts unreported" in note
    worst = json.loads(run.out)["telemetry"][0]
    assert (worst["unreported"], worst["silences"]) == (609, 1)


def test_import_counts_a_silence_that_follows_the_last_reading(cli):
    capture_of(Path("a.cap"), simulated_lines(30, nodes=2, absences=(Absence(2, 10, 99),)))
    assert re.search(r"^\w+2>\w+1 .* 1 +20 s$", cli("import", "a.cap").out, re.M)
    worst, _ = json.loads(cli("import", "a.cap", "--json").out)["telemetry"]
    assert (worst["silent"], worst["silent_s"]) == (True, pytest.approx(20, abs=0.5))


def test_the_slot_is_found_without_any_status():
    lines = simulated_lines()
    (link,) = read(lines[at] for at in np.unique(decoded(lines).records["line"])).links
    assert link.slot_s == pytest.approx(0.1, rel=0.1)


def test_a_capture_gives_host_times(tmp_path):
    path = capture_of(tmp_path / "a.cap", simulated_lines(), step_s=0.1)
    (link,) = traces.read_links([path.read_bytes()]).links
    assert link.time_s[0] == pytest.approx(START_S, abs=1)
    assert np.diff(link.time_s) == pytest.approx(np.diff(link.seq) * 0.1, abs=0.002)


def test_kinds_of_file_are_told_apart(tmp_path):
    foreign = capture_of(tmp_path / "a.cap", [b"RSSI ", b"-70\r\n"], step_s=1).read_bytes()
    ours = capture_of(tmp_path / "b.cap", simulated_lines()).read_bytes()
    heads = [ours, b"".join(simulated_lines()), foreign, HEADER, b"rssi_dbm\n-70\n", b""]
    kinds = ["telemetry", "telemetry", "capture", "capture", None, None]
    assert list(map(traces.recognise, heads)) == kinds
    assert list(traces.as_timed_text([foreign])) == [b"2027-01-15T08:00:01.000000Z RSSI -70\r\n"]
