"""The Kalman filters' own output, against a shadow process that the test knows."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from core.links import WAVES, profile_of, with_losses
from fadecast import forecast
from fadecast.model.profile import Kalman2

RAYLEIGH_BIAS_DB, RAYLEIGH_SIGMA_DB = -2.51, 31.0**0.5
COUNT = 60_000


def shadow_db(model):
    step, random = np.array(model.transition), np.random.default_rng(0)
    drive = random.multivariate_normal([0, 0], np.eye(2) - step @ step.T, COUNT)
    for t in range(1, COUNT):
        drive[t] += step @ drive[t - 1]
    return -80 + model.shadow_sigma_db * drive[:, 0]


def steady_error_db(model):
    """From the Riccati equation."""
    step, noise = np.array(model.transition), model.noise_sigma_db**2
    drive = model.shadow_sigma_db**2 * (np.eye(2) - step @ step.T)
    before = solve_discrete_are(step.T, np.array([[1.0], [0]]), drive, noise)[0, 0]
    return np.sqrt(before * noise / (before + noise))


def rms(error):
    return np.sqrt(np.mean(error[500:] ** 2))


@pytest.fixture(
    scope="module",
    params=[
        ("kalman1", Kalman2(((0.97, 0), (0, 0.97)), 4.0, RAYLEIGH_SIGMA_DB)),
        ("kalman2", Kalman2(WAVES.kalman2.transition, 5.0, RAYLEIGH_SIGMA_DB)),
    ],
    ids=lambda param: param[0],
)
def faded(request):
    """Shadowing under Rayleigh fading, as in Kapetanovic's paper. Means are of the dB values."""
    method, model = request.param
    shadow = shadow_db(model)
    readings = shadow + 10 * np.log10(np.random.default_rng(1).exponential(size=COUNT))
    return method, profile_of(model), shadow + RAYLEIGH_BIAS_DB, readings


def test_the_local_mean_is_as_near_the_shadowing_as_theory_allows(faded):
    method, profile, truth, readings = faded
    made, best_db = forecast(readings, 0, method, profile), steady_error_db(profile.kalman2)
    assert made.sigma_db[-1] == pytest.approx(best_db, abs=0.01)
    assert rms(made.mean_dbm - truth) == pytest.approx(best_db, rel=0.03)
    assert np.mean(made.mean_dbm - truth) == pytest.approx(0, abs=0.1)
    earlier = forecast(readings, 1, method, profile).mean_dbm[:-1]
    assert rms(made.mean_dbm - truth) < 0.97 * rms(earlier - truth[1:])


def test_its_interval_holds_the_shadowing_in_heard_and_lost_slots(faded):
    method, profile, truth, readings = faded
    seen = with_losses(readings, 0.5)
    made, lost = forecast(seen, 0, method, profile), np.isnan(seen)
    inside = np.abs(made.mean_dbm - truth) <= 1.645 * made.sigma_db
    assert [inside[lost].mean(), inside[~lost].mean()] == pytest.approx([0.9, 0.9], abs=0.02)
    assert np.nanmean(made.sigma_db[lost]) > made.sigma_db[~lost].mean() + 0.1


def test_it_starts_at_the_first_reading():
    made = forecast([np.nan, -70, np.nan], 0, "kalman1")
    np.testing.assert_array_equal(made.mean_dbm, [np.nan, -70, -70])
