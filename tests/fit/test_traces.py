import numpy as np
import pytest

from fadecast.errors import InputError
from fadecast.fit import fit_traces
from fadecast.fit.slots import on_one_grid
from fadecast.model.trace import Trace
from fit.series import link


def test_the_means_of_links_do_not_matter():
    level = fit_traces([link(2000, seed=seed) for seed in range(3)]).profile
    apart = fit_traces([link(2000, seed=seed, mean_dbm=-40 - 25 * seed) for seed in range(3)])

    assert apart.profile.sigma_db == pytest.approx(level.sigma_db)
    assert apart.profile.autocorrelation == pytest.approx(level.autocorrelation, abs=1e-4)
    assert apart.notes == []


def test_changes_of_transmit_power_are_not_taken_for_fading():
    steady = link(2000)
    tx_dbm = np.random.default_rng(0).choice([-24.0, -5, 7], 2000)

    controlled = fit_traces([Trace("a", steady.rssi_dbm + tx_dbm, 0.1, tx_dbm)]).profile

    assert controlled.sigma_db == pytest.approx(fit_traces([steady]).profile.sigma_db)


@pytest.mark.parametrize("other_s", [0.05, 0.3])
def test_another_packet_rate_is_fitted_by_time_not_by_count(other_s):
    traces = [
        link(count, [(np.exp(-slot_s / 0.5), 4)], seed=count, slot_s=slot_s)
        for slot_s, count in ((0.1, 20_000), (other_s, 19_000))
    ]

    fit = fit_traces(traces)

    assert fit.profile.slot_ms == 100
    assert fit.profile.kalman1.coefficient == pytest.approx(np.exp(-0.2), abs=0.015)
    assert fit.notes[0].startswith("Resampled from another packet rate to 100 ms")
    assert fit.notes[0].endswith(": link19000")


def test_readings_move_to_the_nearest_slot_unchanged():
    rssi = np.array([1, 2, np.nan, 4, 5, 6, 7])
    traces = [Trace("fast", rssi, 0.05), Trace("slow", rssi[:4], 0.23), Trace("near", rssi, 0.104)]

    fast, slow, near = (trace.rssi_dbm for trace in on_one_grid(traces, 1, 100).traces)

    np.testing.assert_array_equal(fast, [1, np.nan, 5, 7])
    np.testing.assert_array_equal(np.nan_to_num(slow), [1, 0, 2, 0, 0, 0, 0, 4])
    np.testing.assert_array_equal(near, rssi)


def test_a_trace_without_times_says_which_slot_it_got():
    untimed = link(500, slot_s=None)

    assert fit_traces([untimed]).notes == ["No times in 1 link: assumed a packet every 100 ms"]
    assert fit_traces([untimed, link(500, slot_s=0.5)]).profile.slot_ms == 500
    assert fit_traces([untimed], slot_ms=250).notes == []


def test_a_constant_trace_gives_the_narrowest_profile_and_says_so():
    fit = fit_traces([Trace("a", np.full(500, -70.0), 0.1)])

    assert fit.profile.sigma_db == 0.1
    assert fit.profile.kalman1.noise_sigma_db == pytest.approx(0.1)
    assert fit.profile.kalman1.shadow_sigma_db < 0.01
    assert "hardly change" in fit.notes[0]


def test_links_of_unlike_spread_are_pointed_out():
    fit = fit_traces([link(500, [], noise_db=1), link(500, [], noise_db=5, seed=1)])

    assert "differ in spread" in fit.notes[0]


def test_unusable_links_are_left_out_by_name():
    fit = fit_traces([link(500), Trace("dead", np.full(99, np.nan), 5), link(3, seed=1)])

    assert (fit.links, fit.readings, fit.profile.slot_ms) == (1, 500, 100)
    assert fit.notes == ["Left out, with fewer than 20 readings: dead, link1"]


@pytest.mark.parametrize(
    ("traces", "message"),
    [
        ([], "no trace"),
        ([Trace("a", np.empty(0))], "has 0"),
        ([Trace("a", np.full(500, np.nan), 0.1)], "has 0"),
        ([link(19)], "has 19"),
        ([Trace("a", np.r_[np.zeros(50), np.inf])], "a: Sample 50 holds inf"),
        ([Trace("a", np.zeros((50, 2)))], "2 dimensions"),
        ([Trace("a", np.tile([-200.0, 200], 50))], "no radio link"),
        ([link(50, slot_s=np.nan)], "positive time"),
        ([link(50, slot_s=0)], "positive time"),
        ([link(500, slot_s=0.001), link(50, slot_s=3000)], "far shorter"),
    ],
)
def test_what_cannot_be_fitted_is_refused(traces, message):
    with pytest.raises(InputError, match=message):
        fit_traces(traces)


@pytest.mark.parametrize("slot_ms", [0, -1, np.nan, 0.5, 10**9])
def test_a_bad_slot_is_refused(slot_ms):
    with pytest.raises(InputError, match="sample interval"):
        fit_traces([link(50)], slot_ms)
