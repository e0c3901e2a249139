import math

import numpy as np
import pytest

from fadecast import forecast
from fadecast.errors import InputError
from fadecast.evaluate import evaluate, summary
from fadecast.evaluate.comparison import CONTENDERS
from fadecast.evaluate.rivals import tune
from fadecast.fit import fit_traces, profile_from_motion
from fadecast.fit.deviations import Deviations
from fadecast.fit.likelihood import innovation_sums
from fadecast.model.trace import Trace
from fit.series import link

WAVE = 0.98 * np.exp(2j * np.pi / 20)


@pytest.fixture(scope="module")
def waves():
    return evaluate([link(6000, [(WAVE, 5)], 1, loss=0.3, seed=seed) for seed in range(2)])


def test_every_contender_is_scored_on_the_same_samples(waves):
    for scores in (*waves.by_lag.values(), *waves.by_burst.values(), *waves.by_link):
        assert tuple(scores) == CONTENDERS
        assert len({score.samples for score in scores.values()}) == 1


def test_bursts_links_and_histograms_each_add_up_to_lag_one(waves):
    whole = waves.by_lag[1]["mmse"]

    for parts in (waves.by_burst.values(), waves.by_link):
        assert sum(scores["mmse"].squares_db2 for scores in parts) == pytest.approx(
            whole.squares_db2
        )
    assert waves.histograms["mmse"].sum() == whole.samples


def test_the_right_model_is_calibrated_at_every_lag_and_after_losses(waves):
    for scores in (*waves.by_lag.values(), waves.by_burst[1], waves.by_burst[2]):
        assert scores["kalman2"].coverage == pytest.approx(0.9, abs=0.035)


def test_it_shows_where_auto_loses(waves):
    losses = {loss["case"]: loss for loss in summary.as_data(waves)["auto_loses"]}

    assert losses["lag 10"]["winner"] == "kalman2"
    assert losses["lag 10"]["auto_rmse_db"] == waves.by_lag[10]["auto"].rmse_db
    assert ["lag 10", "kalman2"] in [row[:2] for row in summary.loss_tables(waves)[0].rows]


def test_the_figures_match_a_count_by_hand():
    # 80 readings that climb 1 dB a slot. The scored part has a run of 1 lost slot and one of 3.
    rssi = np.arange(-100.0, -16)
    rssi[[50, 60, 61, 62]] = np.nan

    result = evaluate([Trace("ramp", rssi, 0.1)], lags=[1])

    last = {floor: scores["last"] for floor, scores in result.by_burst.items()}
    assert {k: (s.samples, s.rmse_db) for k, s in last.items()} == {
        0: (37, 1),
        1: (1, 2),
        3: (1, 4),
    }
    overall = result.by_lag[1]["last"]
    assert overall.rmse_db == pytest.approx(math.sqrt((37 + 4 + 16) / 39))
    assert overall.rmse_percent == pytest.approx(100 * overall.rmse_db / 83)
    assert overall.coverage == 37 / 39
    assert result.by_lag[1]["taylor"].rmse_db == 0


def test_nothing_is_fitted_or_tuned_on_the_scored_part():
    smooth = link(2000, [(0.99, 6)], 0.01)
    changed = Trace(smooth.link, smooth.rssi_dbm.copy(), 0.1)
    changed.rssi_dbm[1000:] = link(1000, [], noise_db=5).rssi_dbm

    before, after = (evaluate([trace], lags=[1]) for trace in (smooth, changed))

    assert after.profile == before.profile
    # Tuned on the smooth part, ewma is the last value, though a slow mean would now do better.
    assert after.by_lag[1]["ewma"] == after.by_lag[1]["last"]


def test_ewma_is_tuned_to_the_link():
    assert tune("ewma", link(3000, [], noise_db=3).rssi_dbm, 1)[0] <= 0.02
    assert tune("ewma", np.full(50, -70.0), 1) == (1, 0)
    # A random walk in noise of the same size is best followed with the golden ratio's weight.
    rng = np.random.default_rng(0)
    weight, rmse_db = tune("ewma", np.cumsum(rng.normal(size=9000)) + rng.normal(size=9000), 1)
    assert weight in (0.5, 0.7)
    assert rmse_db == pytest.approx(1.618, rel=0.03)


def test_the_likelihood_is_that_of_the_filter_on_the_node():
    trace = link(1500, [(WAVE, 5)], 1, loss=0.2, seed=3)
    profile = fit_traces([trace]).profile
    model, ahead = profile.kalman2, forecast(trace.rssi_dbm, 1, "kalman2", profile)
    on_node = (trace.rssi_dbm[1:] - ahead.mean_dbm[:-1]) / ahead.sigma_db[:-1]

    noise_ratio = (model.noise_sigma_db / model.shadow_sigma_db) ** 2
    _, squares = innovation_sums(Deviations.of_link(trace.rssi_dbm), model.transition, noise_ratio)

    assert np.nansum(on_node**2) == pytest.approx(squares / model.shadow_sigma_db**2, rel=0.01)


def test_a_constant_link_has_no_error_and_no_percent():
    result = evaluate([Trace("flat", np.full(200, -70.0), 0.1)])

    assert {score.rmse_db for score in result.by_lag[15].values()} == {0}
    assert summary.percent_table(result).rows[0][2:] == ["-"] * len(CONTENDERS)
    assert summary.loss_tables(result) == []


def test_losses_before_the_first_reading_change_nothing():
    trace = link(300)
    late = Trace("late", np.r_[np.full(5000, np.nan), trace.rssi_dbm], 0.1)

    assert evaluate([late]).by_lag == evaluate([trace]).by_lag


def test_a_lag_too_long_for_a_link_leaves_it_out_for_every_contender():
    result = evaluate([link(60), link(400, seed=1)], lags=[50, 900])

    assert {score.samples for score in result.by_lag[50].values()} == {150}
    assert list(result.by_lag) == [1, 50]
    assert "Too short to score at lag 50: 1 link" in result.notes
    assert "Too short to score at lag 900: 2 links" in result.notes


def test_a_given_profile_sets_the_slot_and_is_not_refitted():
    profile = profile_from_motion(1, 5, 4, 2, 200)

    result = evaluate([link(400)], profile=profile)

    assert result.profile is profile
    assert len(result.links[0].rssi_dbm) == 200
    with pytest.raises(InputError, match="200 ms, not 100"):
        evaluate([link(400)], profile=profile, slot_ms=100)


@pytest.mark.parametrize("split", [0.1, 0.3, 0.45, 0.5, 0.7, 0.9])
def test_the_shortest_link_that_is_accepted_can_be_scored(split):
    least = round(20 / min(split, 1 - split))

    assert evaluate([link(least)], split=split, lags=[1]).by_lag[1]["auto"].samples >= 19
    with pytest.raises(InputError, match=f"at least {least} "):
        evaluate([link(least - 1)], split=split)
