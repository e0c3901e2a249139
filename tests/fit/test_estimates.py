import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from fadecast.fit import fit_traces
from fadecast.fit.autocorrelation import Measured, measure, positive_definite
from fadecast.fit.deviations import NEW_LINK, Deviations, running_mean
from fadecast.fit.likelihood import innovation_sums
from fadecast.fit.models import oscillation, two_decays
from fadecast.model.trace import Trace
from fit.series import link

LAG = np.arange(18)


def test_the_running_mean_is_plain_until_its_weight_reaches_the_floor():
    values = np.array([np.nan, 2, 4, np.nan, 9, 1, 12])

    np.testing.assert_allclose(running_mean(values, 1 / 4), [np.nan, 2, 3, 3, 5, 4, 6])


def test_a_reading_is_taken_about_the_mean_of_those_before_it():
    data = Deviations.of_link(np.array([np.nan, -70, -72, np.nan, np.nan, -68]))

    assert data.values_db.tolist() == [-2, 3]
    assert data.shifts_db.tolist() == [-1, 1]
    assert data.gaps.tolist() == [NEW_LINK, 3]


@pytest.mark.parametrize("transition", [two_decays(0.99, 0.3, 0.7), oscillation(0.999, 0.8, 0.5)])
def test_the_filter_gives_the_likelihood_of_the_full_covariance_matrix(transition):
    rng = np.random.default_rng(1)
    gaps = rng.choice([1, 1, 1, 2, 3, 7, 40, 5000], 70)
    gaps[[0, 30]] = NEW_LINK
    values = rng.normal(size=70)
    slots, links = np.cumsum(gaps), np.cumsum(gaps == NEW_LINK)
    covariance = np.vectorize(lambda lag: np.linalg.matrix_power(transition, lag)[0, 0])(
        abs(slots[:, None] - slots)
    )
    covariance = covariance * (links[:, None] == links) + 0.2 * np.eye(70)
    data = Deviations(values, np.zeros(70), gaps)

    log_determinant, quadratic = innovation_sums(data, transition, 0.2)

    assert log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
    assert quadratic == pytest.approx(values @ np.linalg.solve(covariance, values))


@pytest.mark.parametrize("loss", [0, 0.6])
def test_first_order_parameters_and_autocorrelation_are_recovered(loss):
    profile = fit_traces([link(40_000, [(0.8, 4)], 2, loss)]).profile

    assert profile.kalman1.coefficient == pytest.approx(0.8, abs=0.015)
    assert profile.kalman1.shadow_sigma_db == pytest.approx(4, rel=0.04)
    assert profile.kalman1.noise_sigma_db == pytest.approx(2, rel=0.05)
    assert profile.sigma_db == pytest.approx(20**0.5, rel=0.03)
    np.testing.assert_allclose(profile.autocorrelation[1:], 0.8 * 0.8 ** LAG[1:], atol=0.04)
    assert np.array_equal(profile.kalman2.transition, profile.kalman1.coefficient * np.eye(2))


@pytest.mark.parametrize("period", [3, 8, 25, 50])
def test_a_wave_is_found_at_any_period(period):
    pole = 0.98 * np.exp(2j * np.pi / period)

    model = fit_traces([link(8000, [(pole, 4)], 1.5, loss=0.3)]).profile.kalman2

    found = np.linalg.eigvals(model.transition)[0]
    assert 2 * np.pi / abs(np.angle(found)) == pytest.approx(period, rel=0.06)
    assert abs(found) == pytest.approx(0.98, abs=0.01)
    assert model.noise_sigma_db == pytest.approx(1.5, rel=0.1)


def test_two_real_poles_are_found():
    model = fit_traces([link(60_000, [(0.97, 3), (0.6, 3)], 1, loss=0.1)]).profile.kalman2

    assert sorted(np.linalg.eigvals(model.transition)) == pytest.approx([0.6, 0.97], abs=0.04)


def test_a_long_trace_is_sampled_from_end_to_end():
    calm, lively = link(150_000, [(0.8, 1)], 0.5), link(150_000, [(0.8, 7)], 3.5, seed=1)

    model = fit_traces([calm, lively]).profile.kalman1

    assert model.coefficient == pytest.approx(0.8, abs=0.015)
    assert model.shadow_sigma_db == pytest.approx(5, rel=0.03)


def test_pairs_are_counted_by_slot_and_never_across_links():
    gaps = np.array([NEW_LINK, 1, 2, NEW_LINK, 3])
    data = Deviations(np.array([1.0, 2, -1, 5, 5]), np.zeros(5), gaps)

    measured = measure(data, 4)

    assert measured.pairs.tolist() == [5, 1, 1, 2, 0]
    np.testing.assert_allclose(measured.correlation, [1, 2 / 2.5, -2 / 2.5, 24 / 26, np.nan])


def test_both_readings_of_a_pair_are_taken_about_the_earlier_mean():
    measured = measure(Deviations.of_link(np.array([-70.0, -68, -64])), 1)

    assert measured.correlation[1] == pytest.approx(2 * 6 / ((2**2 + 6**2) / 2))
    assert measured.sigma_db == pytest.approx(np.sqrt((2**2 + 5**2 + 6**2) / 3))


def test_lags_that_no_pair_shows_come_from_the_model():
    trace = link(40_000, [(0.85, 4)], 2)
    trace.rssi_dbm[1::2] = np.nan

    fit = fit_traces([trace])

    np.testing.assert_allclose(fit.profile.autocorrelation[1:], 0.8 * 0.85 ** LAG[1:], atol=0.04)
    assert "short lags rest on the model" in fit.notes[0]


def test_a_valid_measurement_is_kept_whatever_the_model():
    truth = np.r_[1, 0.7 * 0.9 ** LAG[1:] * np.cos(LAG[1:])]

    kept = positive_definite(Measured(truth, np.full(18, 10**6), 1), 0.3**LAG)

    np.testing.assert_allclose(kept, truth, atol=2e-4)


@given(st.lists(st.floats(-1, 1), min_size=17, max_size=17), st.floats(0, 0.9999))
def test_any_measurement_is_made_positive_definite(correlation, pole):
    measured = Measured(np.r_[1, correlation], np.full(18, 1000), 1)

    assert np.linalg.eigvalsh(toeplitz(positive_definite(measured, pole**LAG)))[0] > 9e-5


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(-120, -60), st.integers(0, 20)), min_size=20, max_size=60))
def test_any_short_gappy_trace_gives_a_valid_profile(readings):
    rssi = np.concatenate([[value, *[np.nan] * lost] for value, lost in readings], dtype=float)

    profile = fit_traces([Trace("a", rssi, 0.1)]).profile

    assert np.linalg.eigvalsh(toeplitz(profile.autocorrelation))[0] > 0
