"""Each estimator against a solution found another way."""

import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import toeplitz

from core.links import WAVES, profiles, shadowed, with_losses
from fadecast import forecast, reference
from fadecast.core import METHODS
from fadecast.core.methods import UNTRAINED
from fadecast.model.profile import LAGS, generic_profile
from fadecast.model.weights import dargie_weights

NAN = np.nan


def rms(error):
    return np.sqrt(np.nanmean(error**2))


def test_taylor_carries_a_ramp_on():
    ramp = -90 + 0.5 * np.arange(30)
    assert forecast(ramp, 4, "taylor").mean_dbm[1:] == pytest.approx(ramp[1:] + 2)


def test_the_slope_is_per_slot_across_a_gap():
    made = forecast([-80, NAN, NAN, NAN, -72, NAN], 1, "taylor")
    assert made.mean_dbm.tolist() == [-80, -80, -80, -80, -70, -68]


def test_mmse_weights_match_a_regression_on_data():
    level = shadowed(400_000) + 80
    weights = dargie_weights(generic_profile())
    for lag in (1, 5, LAGS):
        known = np.column_stack([level[1:-lag], np.diff(level)[:-lag]])
        fitted, residual, *_ = np.linalg.lstsq(known, level[1 + lag :])
        assert weights.mmse[lag - 1] == pytest.approx(fitted, abs=0.02)
        sigma_db = np.sqrt(residual[0] / len(known))
        assert weights.mmse_sigma_db[lag - 1] == pytest.approx(sigma_db, rel=0.01)


@given(profiles)
def test_the_orthonormal_route_equals_the_direct_solve(profile):
    weights = dargie_weights(profile)
    to_orthonormal = np.array([[1, 0], weights.basis])
    overlap = 1 - profile.autocorrelation[1]
    gram = np.array([[1, overlap], [overlap, 2 * overlap]])
    assert to_orthonormal @ gram @ to_orthonormal.T == pytest.approx(np.eye(2), abs=1e-8)
    assert weights.orthonormal @ to_orthonormal == pytest.approx(weights.mmse, abs=1e-7)


@pytest.mark.parametrize(
    ("method", "profile"), [("kalman1", generic_profile()), ("kalman2", WAVES)]
)
def test_kalman_equals_conditioning_on_all_readings_at_once(method, profile):
    """About a mean that has settled, the filter is Gaussian conditioning in recursive form."""
    model, lag = getattr(profile, method), 3
    step = np.array(getattr(model, "transition", None) or [[model.coefficient]])
    recent = np.array([2, -2, NAN, 1, NAN, NAN, -1, 0.5, NAN])
    shadow = [np.linalg.matrix_power(step, n)[0, 0] for n in range(len(recent) + lag)]
    covariance = model.shadow_sigma_db**2 * toeplitz(shadow)
    covariance += model.noise_sigma_db**2 * np.eye(len(shadow))
    heard = np.flatnonzero(~np.isnan(recent))
    gains = np.linalg.solve(covariance[np.ix_(heard, heard)], covariance[heard, -1])

    settled = np.r_[np.zeros(300), np.full(2000, NAN)]
    made = forecast(np.r_[settled, recent] - 80, lag, method, profile)
    assert made.mean_dbm[-1] == pytest.approx(-80 + gains @ recent[heard], abs=0.02)
    variance = covariance[-1, -1] - gains @ covariance[heard, -1]
    assert made.sigma_db[-1] == pytest.approx(np.sqrt(variance), abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_long_gap_decays_to_the_mean_and_the_long_run_spread(method):
    readings = np.r_[shadowed(198), -70, -68]
    made = forecast(np.r_[readings, np.full(20_000, NAN)], 1, method)
    assert made.mean_dbm[199] > readings.mean() + 4
    assert made.mean_dbm[-1] == pytest.approx(readings.mean(), abs=0.1)
    assert made.sigma_db[-1] == pytest.approx(3.35, rel=0.25)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lag", [1, 8])
def test_intervals_hold_nine_readings_in_ten(method, lag):
    truth = shadowed(20_000)
    made = forecast(truth, lag, method)
    inside = np.abs(made.mean_dbm[:-lag] - truth[lag:]) <= 1.645 * made.sigma_db[:-lag]
    assert inside.mean() == pytest.approx(0.9, abs=0.05 if method in UNTRAINED else 0.03)


def test_auto_keeps_its_coverage_under_heavy_tails():
    truth = -80 + np.random.default_rng(0).standard_t(2.5, 20_000).clip(-50, 50)
    made = forecast(truth, 1)
    inside = np.abs(made.mean_dbm[:-1] - truth[1:]) <= 1.645 * made.sigma_db[:-1]
    assert inside.mean() == pytest.approx(0.9, abs=0.015)


def test_untrained_auto_comes_close_to_the_true_model_across_losses():
    truth = shadowed(20_000)
    seen = with_losses(truth, 0.3)
    auto, best = (rms(forecast(seen, 1, m).mean_dbm[:-1] - truth[1:]) for m in ("auto", "kalman1"))
    assert best < auto < 1.03 * best


def test_a_warm_start_helps_auto_early_on():
    swell = np.rint(-80 + 7 * np.sin(0.3 * np.arange(40)))
    cold, warm = (
        rms(forecast(swell, 1, "auto", p).mean_dbm[:-1] - swell[1:]) for p in (None, WAVES)
    )
    assert warm < 0.8 * cold


@pytest.mark.parametrize("method", METHODS)
def test_no_drift_over_ten_million_samples(method):
    """On a repeating input, the last round must match a reference that has only just settled."""
    period = with_losses(np.rint(shadowed(2000)), 0.1)
    made = forecast(np.tile(period, 5000), 1, method, WAVES)
    exact = reference.forecast(
        np.tile(period, 15 if method in UNTRAINED else 3), (1,), method, WAVES
    )
    assert rms(made.mean_dbm[-2000:] - exact[0, 0, -2000:]) < 0.02
    assert rms(made.sigma_db[-2000:] - exact[0, 1, -2000:]) < 0.02
    assert np.abs(made.mean_dbm[-2000:] - made.mean_dbm[98_000:100_000]).max() < 0.05
