"""Every row is accounted for, odd results are doubted, and each hint leads to the right result."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from fadecast.model.trace import Trace
from fadecast.reading import write_traces
from reading.writers import WITH_FCS, data_frame, pcap, ti

LEVELS = [-70 - n * n % 7 for n in range(30)]


def table(header, row):
    return header + "\n" + "".join(row(n, rssi) + "\n" for n, rssi in enumerate(LEVELS))


def test_the_counts_add_up_to_the_rows(cli):
    Path("t.csv").write_text(
        "Pier\n\nsrc,seq,rssi,crc_ok\n1,1,-70,1\n1,1,-70,1\n1,2,-120,0\n1,3,127,1\n# moved\n"
        ",3,-40,1\n1,4\n1,5,-71,1\n2,1,-80,1\n"
    )
    assert "10 rows: 3 readings, 1 duplicate, 1 failed frame, 1 marker, 4 skipped." in (
        cli("import", "t.csv").out
    )
    (account,) = json.loads(cli("import", "t.csv", "--link", "1", "--json").out)["accounts"]
    assert account["skipped"] == {
        "above the table": 1,
        "of comments or repeated headers": 1,
        "with cells missing": 1,
        "with no sender": 1,
        "of other links": 1,
    }


def test_packets_between_the_beats_are_kept_and_exact_copies_are_not(read):
    times = sorted([*range(0, 1200, 60), 188, 610, 610])
    times.remove(900)
    rssi = [-70 if t in (180, 188) else -71 - t % 7 for t in times]
    result = read("time_s,rssi\n" + "".join(f"{t},{r}\n" for t, r in zip(times, rssi, strict=True)))
    assert (result.account.readings, result.account.duplicates) == (21, 1)
    assert result.only.count(None) == 1


def test_a_counter_that_repeats_long_after_is_a_new_packet(read):
    text = "time_s,seq,rssi\n0,0,-70\n3,0,-71\n600,0,-72\n1200,1,-73\n1800,2,-74\n"
    assert read(text).only == [-70, -72, -73, -74]


def test_one_odd_link_is_left_out_and_named(read, refusal):
    text = table("src,seq,rssi", lambda n, r: f"a,{n},{r}" + f"\nb,{n * 7919 % 251},-90" * (n < 20))
    result = read(text)
    assert result.links == {"a": LEVELS}
    assert "left out link b: the counter keeps jumping" in result.notes
    assert "--seq-column none" in refusal(text, links=("b",))


@pytest.mark.parametrize(("step", "bits"), [(3, 16), (3, 8), (2, 16), (10, 16)])
def test_a_counter_that_always_steps_by_more_than_one(read, step, bits):
    text = table("seq,rssi", lambda n, r: f"{(200 + step * (n + (n > 9))) % 2**bits},{r}")
    assert read(text).only == [*LEVELS[:10], None, *LEVELS[10:]]
    assert f"multiples of {step}" in read(text).notes


def test_a_gateway_that_hears_every_third_uplink_has_lost_the_rest(read):
    text = table("src,gw,seq,rssi", lambda n, r: f"a,1,{n},{r}" + f"\na,2,{n},-99" * (n % 3 == 0))
    assert read(text).links["a->2"][:4] == [-99, None, None, -99]


def test_a_trace_that_was_written_is_not_doubted(tmp_path, read):
    rssi_dbm = np.full(900, np.nan)
    rssi_dbm[::30] = [20, *LEVELS[1:]]
    write_traces([Trace("a", rssi_dbm)], tmp_path / "t.csv")
    (trace,) = read((tmp_path / "t.csv").read_bytes()).traces
    np.testing.assert_array_equal(trace.rssi_dbm, rssi_dbm[:871])


def test_a_level_far_above_the_rest_is_no_reading(read):
    assert read("-115\n22\n-117\n-112\n").only == [-115, None, -117, -112]
    assert read("-25\n2\n-17\n-12\n").only == [-25, 2, -17, -12]


def test_outages_and_losses_that_the_times_bear_out_are_noted(read):
    outage = read(table("seq,rssi", lambda n, r: f"{n + 5000 * (n > 20)},{r}"))
    assert "5,000 packets were lost and only 30 received" in outage.notes
    seq = np.cumsum(np.random.default_rng(0).geometric(0.05, 30))
    far = read(table("time_s,seq,rssi", lambda n, r: f"{60 * seq[n]},{seq[n]},{r}"))
    assert len(far.only) == np.ptp(seq) + 1


SCATTERED = np.cumsum(np.random.default_rng(1).geometric(0.04, 30))
ONE = [LEVELS]
TWO = [LEVELS, [rssi - 25 for rssi in LEVELS]]


def spaced(step):
    return [[LEVELS[n // step] if n % step == 0 else None for n in range(29 * step + 1)]]


def at(samples):
    found = dict(zip(samples - samples[0], LEVELS, strict=True))
    return [[found.get(n) for n in range(max(found) + 1)]]


BURSTS = np.array([n // 6 * 1000 + n % 6 for n in range(30)])
# A file, and for each hint that it draws: the options in it, and the links that they must give.
HINTS = {
    "a clock": (
        table("seq,rssi", lambda n, r: f"{1000 * n + n * n % 3},{r}"),
        {
            "--seq-column none --time-column seq": ONE,
            "--counter-step 1": at(np.array([1000 * n + n * n % 3 for n in range(30)])),
        },
    ),
    "Unix times": (
        table("seq,rssi", lambda n, r: f"{1_780_000_000 + n * 2 // 3},{r}"),
        {"--seq-column none --time-column seq": ONE},
    ),
    "steps of 3": (table("seq,rssi", lambda n, r: f"{3 * n},{r}"), {"--counter-step 1": spaced(3)}),
    "scattered losses": (
        table("seq,rssi", lambda n, r: f"{SCATTERED[n]},{r}"),
        {"--seq-column none": ONE, "--counter-step 1": at(SCATTERED)},
    ),
    "bursts": (
        table("time_s,rssi", lambda n, r: f"{BURSTS[n] / 100},{r}"),
        {"--time-column none": ONE, "--packet-interval 0.01": at(BURSTS)},
    ),
    "a round's number": (
        table("time_s,seq,rssi", lambda n, r: f"{n},{n // 3},{r}"),
        {"--seq-column none": ONE, "--seq-column seq": [LEVELS[::3]]},
    ),
    "a steady link and a coarse clock": (
        table("time_s,rssi", lambda n, r: f"{n // 3},-70"),
        {"--time-column none": [[-70] * 30]},
    ),
    "a stuck counter": (table("seq,rssi", lambda n, r: f"5,{r}"), {"--seq-column none": ONE}),
    "a receiver's tally": (
        table("time_s,count,rssi", lambda n, r: f"{n + (n > 9)},{n},{r}"),
        {"--seq-column none": [[*LEVELS[:10], None, *LEVELS[10:]]]},
    ),
    "counters missing": (
        table("seq,rssi", lambda n, r: f"{n if n < 15 else ''},{r}"),
        {"--seq-column none": ONE},
    ),
    "an antenna beside a sender": (
        table("src,ant,rssi", lambda n, r: f"a,0,{r}\na,1,{r - 25}"),
        {
            "--link-column ant --link-column src": TWO,
            "--link-column src": [[x for pair in zip(*TWO, strict=True) for x in pair]],
        },
    ),
    "two RSSI columns": (
        table("rssi_1,rssi_2", lambda n, r: f"{r},{r - 25}"),
        {"--rssi-column '*rssi*'": TWO},
    ),
    "no sign": (table("rssi", lambda n, r: f"{-r}"), {"--rssi-scale -1": ONE}),
    "hundredths": (table("rssi", lambda n, r: f"{100 * r}"), {"--rssi-scale 0.01": ONE}),
    "+30": (table("rssi", lambda n, r: f"{r}") + "30\n", {"--rssi-offset 0": [[*LEVELS, 30]]}),
    "a lone low level": (
        table("rssi", lambda n, r: f"{r}") + "-140\n",
        {"--no-reading -140": ONE},
    ),
    "day or month": (
        table("time,rssi", lambda n, r: f"0{1 + n // 24}/02/2026 {n % 24}:00,{r}"),
        {"--date-order dmy": ONE},
    ),
    "all CRCs bad": (table("rssi,crc_ok", lambda n, r: f"{r},0"), {"--crc-column none": ONE}),
    "raw TI values": (
        pcap([(n, ti(data_frame(1, n), r + 73)) for n, r in enumerate(LEVELS)], WITH_FCS),
        {"--rssi-offset -73": ONE},
    ),
}


@pytest.mark.parametrize(("content", "hints"), HINTS.values(), ids=HINTS)
def test_each_hint_leads_to_the_right_result(cli, content, hints):
    Path("data").write_bytes(content if isinstance(content, bytes) else content.encode())
    said = cli("import", "data").err
    for hint, expected in hints.items():
        assert hint in said
        run = cli("import", "data", "-o", "-", *shlex.split(hint))
        links = {}
        for row in csv.DictReader(run.out.splitlines()):
            links.setdefault(row["link"], {})[int(row["seq"])] = float(row["rssi_dbm"])
        found = [[got.get(n) for n in range(min(got), max(got) + 1)] for got in links.values()]
        assert found == expected, run.err


def test_a_log_that_would_lose_many_readings_asks_for_a_pattern(read, refusal):
    text = "".join(f"[{n}.0] {r},40" + ",7" * (n % 2) + "\n" for n, r in enumerate(LEVELS))
    assert "would skip 15" in refusal(text)
    assert read(text, pattern=r" (-\d+),").only == LEVELS
