"""Wraps, reboots, duplicates, reordering, odd RSSI values and losses seen only in the times."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.reading import read_traces


def table(**columns):
    rows = len(next(iter(columns.values())))
    columns.setdefault("rssi", [-40 - i % 50 for i in range(rows)])
    lines = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def rows_by_slot(result):
    """For tables from `table`: the row, from 0, that each slot was filled from."""
    return [None if x is None else int(-40 - x) for x in result.only]


_ = None


@pytest.mark.parametrize(
    ("seq", "rows", "said"),
    [
        ([254, 255, 1, 2], [0, 1, _, 2, 3], "8-bit"),
        ([65534, 65535, 1], [0, 1, _, 2], "16-bit"),
        ([126, 127, -128, -126], [0, 1, 2, _, 3], "8-bit"),
        ([2**32 - 1, 0], [0, 1], "32-bit"),
        ([250, 251, 6], [0, 1, *[_] * 10, 2], "wrap"),
        ([1, 2, 2, 2, 3], [0, 1, 4], "2 duplicates"),
        ([1, 2, 3, 2, 4], [0, 1, 2, 4], "1 duplicate"),
        ([1, 2, 4, 3, 5], [0, 1, 3, 2, 4], "late"),
        ([1, 2, 4, 3], [0, 1, 3, 2], "late"),
        ([6, 5, 7, 8], [1, 0, 2, 3], "late"),
        ([254, 0, 255, 1], [0, 2, 1, 3], "late"),
        ([1, 2, 3, 4, 1, 2, 3, 4, 5], list(range(9)), "restart"),
        ([1, 2, 3, 4, 5, 1, 2], list(range(7)), "restart"),
        ([20, 21, 22, 0, 1, 3], [0, 1, 2, 3, 4, _, 5], "restart"),
        ([140, 141, 0, 1], [0, 1, 2, 3], "restart"),
        ([5000, 5001, 0, 1], [0, 1, 2, 3], "restart"),
        ([1, 2, 4_000_000_000, 4, 5], [0, 1, _, 3, 4], "wild"),
        ([1, 2, 53, 4, 5], [0, 1, _, 3, 4], "wild"),
        ([701, 702, 3, 704], [0, 1, _, 3], "wild"),
        ([1, 2, 3, 10**15], [0, 1, 2], "wild"),
        ([9, 10, 210, 211], [0, 1, *[_] * 199, 2, 3], "gap"),
    ],
)
def test_counter_alone(read, seq, rows, said):
    result = read(table(seq=seq))
    assert rows_by_slot(result) == rows
    assert said in result.notes


@pytest.mark.parametrize(
    ("seq", "time_s", "slots"),
    [
        ([7, 8, 9, 0, 1], [0, 1, 2, 6, 7], [0, 1, 2, 6, 7]),  # a reboot takes time
        ([240, 241, 242, 0, 1], [0, 1, 2, 4, 5], [0, 1, 2, 4, 5]),  # and is no wrap
        ([7, 8, 9, 0, 1], [50, 51, 52, 0, 1], [0, 1, 2, 3, 4]),  # the clock restarts too
        ([7, 8, 9, 40000, 40001], [0, 1, 2, 5, 6], [0, 1, 2, 5, 6]),  # a random first value
        ([7, 8, 9, 53, 54], [0, 1, 2, 302, 303], [0, 1, 2, 302, 303]),  # a wrap in the silence
        ([7, 8, 9, 10, 11], [0, 1, 2, 259, 260], [0, 1, 2, 3, 4]),  # a pause
        ([1, 2, 3, 4, 5, 6], [0, 1, 2, 1e12, 4, 5], [0, 1, 2, 3, 4, 5]),
    ],
)
def test_counter_with_times(read, seq, time_s, slots):
    result = read(table(seq=seq, time_s=time_s))
    assert np.flatnonzero(np.isfinite(result.traces[0].rssi_dbm)).tolist() == slots
    assert result.slot_s == pytest.approx(1)


def test_a_resent_block_is_no_reboot(read):
    text = table(seq=[1, 2, 3, 1, 2, 3, 4], rssi=[-70, -71, -72, -70, -71, -72, -73])
    assert read(text).only == [-70, -71, -72, -73]


def test_counter_bits_settle_a_wrap(read):
    assert len(read(table(seq=[4094, 4095, 1]), counter_bits=12).only) == 4
    assert len(read(table(seq=[200, 201, 1]), counter_bits=8).only) == 58
    assert len(read(table(seq=[254, 255, 1]), counter_bits=16).only) == 3


@given(seed=st.integers(0, 10**6), bits=st.sampled_from([8, 16]), timed=st.booleans())
def test_loss_repeats_and_swaps_are_undone(tmp_path_factory, seed, bits, timed):

    random = np.random.default_rng(seed)
    slots = np.flatnonzero(random.random(700) > random.uniform(0, 0.5))
    truth = np.full(700, np.nan)
    truth[slots] = random.integers(-90, -40, len(slots))
    heard = np.repeat(slots, 1 + (random.random(len(slots)) < 0.1))
    arrival = heard + 2.5 * (random.random(len(heard)) < 0.05) + random.random(len(heard)) / 5
    heard = heard[np.argsort(arrival)]
    columns = {"seq": (heard - 300) % 2**bits, "rssi": truth[heard]}
    if timed:
        columns["time_s"] = np.sort(arrival) / 10
    path = tmp_path_factory.mktemp("link") / "link.csv"
    path.write_text(table(**columns))
    (trace,) = read_traces([path]).traces
    np.testing.assert_array_equal(trace.rssi_dbm, truth[slots[0] : slots[-1] + 1])


@pytest.mark.parametrize(
    ("time_s", "rows"),
    [
        ([0, 0.1, 0.2, 0.7, 0.8, 0.9], [0, 1, 2, _, _, _, _, 3, 4, 5]),
        ([0, 0.2, 0.3, 0.5, 0.6, 0.8], [0, _, 1, 2, _, 3, 4, _, 5]),
        ([0, 1, 2, 1e9, 4, 5], [0, 1, 2, _, 4, 5]),
        ([*range(12), 12.53, 13.1, *range(14, 40)], list(range(40))),  # one late stamp
        ([0, 1, 3, 2, 4, 5], [0, 1, 3, 2, 4, 5]),
        ([0, 1, 2, 3, 0, 1, 2], list(range(7))),
        ([*range(10), 11.9, 11.91, 12, *range(13, 25)], list(range(25))),  # the host stalled
        ([t + d for t in range(8) for d in (0, 0.01, 0.02)], list(range(24))),  # bursts
    ],
)
def test_times_alone(read, time_s, rows):
    assert rows_by_slot(read(table(time_s=time_s))) == rows


@pytest.mark.parametrize("loss", [0, 0.2, 0.6])
def test_jittered_times_give_back_the_losses(read, loss):
    random = np.random.default_rng(1)
    slots = np.flatnonzero(random.random(3000) >= loss)
    result = read(table(time_s=0.37 * (slots + random.uniform(-0.12, 0.12, len(slots)))))
    assert np.flatnonzero(np.isfinite(result.traces[0].rssi_dbm)).tolist() == list(slots - slots[0])
    assert result.slot_s == pytest.approx(0.37, rel=0.005)


def test_times_that_cannot_show_losses(read):
    coarse = read(table(time_s=[i // 10 for i in range(200)]))
    assert None not in coarse.only and len(coarse.only) == 200
    assert coarse.slot_s == pytest.approx(0.1, rel=0.05)
    assert "coarse" in coarse.notes
    random = read(table(time_s=np.random.default_rng(0).exponential(1, 500).cumsum()))
    assert None not in random.only and len(random.only) == 500
    assert "--packet-interval" in random.notes


def test_packet_interval(read):
    assert rows_by_slot(read(table(time_s=[0, 2, 4]), packet_interval_s=1)) == [0, _, 1, _, 2]
    assert read("-70\n-71\n", packet_interval_s=0.5).slot_s == 0.5


@pytest.mark.parametrize(
    ("printed", "options", "dbm"),
    [
        ([186, 180, 255, 190], {}, [-70, -76, _, -66]),
        ([65466, 0, 65460], {}, [-70, _, -76]),
        ([-70, 127, -128, 0, -999, 900, -71], {}, [-70, _, _, _, _, _, -71]),
        ([-126, -128, -131], {}, [-126, -128, -131]),
        ([-3, 0, -1, 2], {}, [-3, 0, -1, 2]),
        ([-70, -100, -71], {"no_reading": (-100,)}, [-70, _, -71]),
        ([70, 71], {"rssi_scale": -1}, [-70, -71]),
        ([-7025, -7100], {"rssi_scale": 0.01}, [-70.25, -71]),
        ([3, 0, 65530], {"rssi_offset_db": -45}, [-42, -45, -51]),
    ],
)
def test_rssi_values(read, printed, options, dbm):
    assert read(table(rssi=printed), **options).only == dbm


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"rssi": [70, 71, 69]}, "--rssi-scale -1"),
        ({"rssi": [-7000, -7100]}, "outside -200 to 30 dBm"),
        ({"seq": [1, 2, 3_000_000_000, 3_000_000_001]}, "line 4"),
        ({"time_s": [0, 0.1, 0.2, 0.3, 1.7e9]}, "line 6"),
        ({"seq": [n * 900_000 + i for n in range(30) for i in (0, 1)]}, "20,000,000 samples"),
        ({"seq": [5] * 9}, "never changes"),
        ({"seq": [n + 100 * (n % 2) + 3 for n in range(60)]}, "--link-column"),
        ({"seq": [n // 2 for n in range(20)], "rssi": [-50, -80] * 10}, "--link-column"),
        ({"link": list(range(10_001))}, "10,000 links"),
    ],
)
def test_refusals(refusal, columns, words):
    assert words in refusal(table(**columns))


def test_a_tally_that_hides_losses(read):
    times = [0, 1, 2, 4, 5, 6]
    assert rows_by_slot(read(table(index=range(6), time_s=times))) == [0, 1, 2, _, 3, 4, 5]
    assert "--seq-column none" in read(table(count=range(6), time_s=times)).notes
    assert "--seq-column none" not in read(table(count=range(6), time_s=range(6))).notes


def test_fast_fading_under_coarse_stamps_is_one_link(read):
    rssi = np.random.default_rng(0).normal(-70, 6, 400).round()
    assert read(table(time_s=np.arange(400) // 10, rssi=rssi)).only == rssi.tolist()
