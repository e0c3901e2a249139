"""Malmirchegini and Mostofi's theorems, through the product's own estimators."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.maps import Channel, RadioMap, best_positions
from fadecast.maps.kriging import krige
from fadecast.maps.least_squares import ordinary_trend
from fadecast.maps.likelihood import generalised_trend
from fadecast.maps.samples import gather
from maps.worlds import CHANNEL, regressors, scatter, shadowing, survey

sigmas = st.floats(0.5, 8)
channels = st.builds(
    lambda shadow, distance, multipath: Channel((0, 0), -30, 3, shadow, distance, multipath),
    sigmas,
    st.floats(40, 400),
    sigmas,
)
layouts = st.builds(
    lambda count, seed: np.vstack([(1, 0), (0, 200), scatter(count, seed)]),
    st.integers(3, 25),
    st.integers(0, 999),
)
growth = st.floats(1.05, 1.5)
powers = st.sampled_from(["shadow_sigma_db", "multipath_sigma_db"])


def grown(channel, name, factor):
    return replace(channel, **{name: getattr(channel, name) * factor})


def sigma(channel, xy):
    return RadioMap.fit(xy, np.zeros(len(xy)), channel=channel).predict(scatter(10, 1000))[1]


def line_covariance(estimator, channel, xy):
    estimate = estimator(gather(xy, np.zeros(len(xy))), channel)
    assert not estimate.exponent_assumed
    return estimate.trend_covariance


@given(channels, layouts, powers, growth)
def test_theorem_1_more_shadowing_or_multipath_is_harder_to_predict(channel, xy, name, factor):
    assert np.all(sigma(grown(channel, name, factor), xy) > sigma(channel, xy))


@given(channels, layouts, growth)
def test_theorem_4_longer_correlation_is_easier_to_predict(channel, xy, factor):
    assert np.all(sigma(grown(channel, "correlation_distance_m", factor), xy) < sigma(channel, xy))


@pytest.mark.parametrize("estimator", [generalised_trend, ordinary_trend])
@given(channels, layouts, powers, growth)
def test_theorems_5_and_7_path_loss_errors_grow_with_both(estimator, channel, xy, name, factor):
    before = line_covariance(estimator, channel, xy)
    after = line_covariance(estimator, grown(channel, name, factor), xy)
    assert np.all(np.diag(after) > np.diag(before))


@given(channels, layouts)
def test_theorem_7_least_squares_is_never_better(channel, xy):
    ls, ml = (line_covariance(e, channel, xy) for e in (ordinary_trend, generalised_trend))
    assert np.linalg.eigvalsh(ls - ml).min() > -1e-8
    assert np.trace(ls) > np.trace(ml)


@given(channels, layouts, st.sampled_from([1e-6, 1e14]))
def test_theorem_7_both_agree_at_no_and_full_correlation(channel, xy, distance_m):
    channel = replace(channel, correlation_distance_m=distance_m)
    ls, ml = (line_covariance(e, channel, xy) for e in (ordinary_trend, generalised_trend))
    np.testing.assert_allclose(ls, ml, rtol=1e-5)


def test_theorem_6_gives_the_papers_ring_example():
    xy = best_positions(8, 0.3, 10 / 3, focus_m=1)
    assert sorted(np.hypot(*xy.T)) == pytest.approx([0.3] * 4 + [10 / 3] * 4)
    white = replace(CHANNEL, correlation_distance_m=1e-6)
    expected = np.diag([45 / 8, 45 / (800 * np.log10(10 / 3) ** 2)])  # Eq. 12
    np.testing.assert_allclose(line_covariance(generalised_trend, white, xy), expected, atol=1e-8)


@given(st.integers(8, 30), st.floats(5, 200), st.integers(0, 999))
def test_theorem_6_no_layout_with_the_same_mean_is_more_spread(count, focus_m, seed):
    best = regressors(best_positions(count, 1, 1000, focus_m=focus_m))[:, 1]
    assert -best.mean() == pytest.approx(10 * np.log10(focus_m))
    first, second = np.random.default_rng(seed).choice(count, 2, replace=False)
    other = best.copy()  # move two points in opposite directions, as far as the ring allows
    other[[first, second]] += np.array([1, -1]) * min(-best[first], 30 + best[second])
    assert other.var() <= best.var() + 1e-6


@pytest.mark.parametrize(("distance_m", "unexplained"), [(1e-6, 45), (1e14, 9)])
def test_theorem_8_the_error_at_the_focus_is_the_least_possible(distance_m, unexplained):
    channel = replace(CHANNEL, correlation_distance_m=distance_m)

    def variance(focus_m):
        samples = gather(best_positions(10, 2, 500, focus_m=focus_m), np.zeros(10))
        estimate = generalised_trend(samples, channel)
        return next(krige(samples, estimate, np.array([[0.0, 80.0]])))[-1][0]

    assert variance(80) == pytest.approx(unexplained * (1 + 1 / 10))
    assert variance(80) < min(variance(40), variance(160))


def test_measure_next_picks_the_reading_that_helps_most():
    xy, rssi = survey(30)
    candidates = scatter(40, 5)

    def mean_variance(*added):
        known = np.vstack([xy, *added])
        model = RadioMap.fit(known, np.zeros(len(known)), channel=CHANNEL)
        return np.mean(model.predict(candidates)[1] ** 2)

    picks, gains = RadioMap.fit(xy, rssi, channel=CHANNEL).measure_next(candidates, 3)
    assert np.array_equal(picks[0], min(candidates, key=mean_variance))
    assert gains.sum() == pytest.approx(mean_variance() - mean_variance(picks))


def test_the_covariance_is_the_papers():
    a, b = scatter(5), scatter(7, 1)
    np.testing.assert_allclose(CHANNEL.covariance(a, b), shadowing(CHANNEL, a, b))
