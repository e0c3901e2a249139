"""The periodic method on signals whose best forecast is known."""

import numpy as np
import pytest

from core.links import shadowed, with_losses
from fadecast import forecast, reference
from fadecast.core.methods import native_method
from fadecast.core.native import ffi, lib

NOISE_DB = 1.0
SETTLED = 1000


def swing_db(slots, period, harmonic_db=0):
    phase = 2 * np.pi * slots / period
    return -80 + 6 * np.sin(phase) + harmonic_db * np.sin(3 * phase + 1)


def read(truth_db):
    return np.rint(truth_db + np.random.default_rng(0).normal(0, NOISE_DB, len(truth_db)))


def rms(error):
    return np.sqrt(np.nanmean(error[SETTLED:] ** 2))


def error_db(truth, lag, method, seen=None):
    return forecast(truth if seen is None else seen, lag, method).mean_dbm[:-lag] - truth[lag:]


@pytest.mark.parametrize(("period", "harmonic_db"), [(3.3, 0), (11, 3), (23.5, 3), (45, 0)])
@pytest.mark.parametrize("lag", [1, 10])
def test_a_period_is_forecast_nearly_down_to_the_noise(period, harmonic_db, lag):
    readings = read(swing_db(np.arange(2000), period, harmonic_db))
    assert rms(error_db(readings, lag, "periodic")) < 1.5 * NOISE_DB
    assert lag == 1 or rms(error_db(readings, lag, "auto")) > 3 * NOISE_DB


def test_the_phase_is_carried_through_losses():
    truth = read(swing_db(np.arange(3000), 17.3))
    seen = with_losses(truth, 0.2)
    seen[np.arange(len(seen)) % 50 < 8] = np.nan
    assert rms(error_db(truth, 1, "periodic", seen)) < 1.5 * NOISE_DB


def test_a_new_period_is_learned():
    readings = read(np.r_[swing_db(np.arange(2000), 9), swing_db(np.arange(2000), 21)])
    assert rms(error_db(readings, 5, "periodic")[2000:]) < 1.5 * NOISE_DB


@pytest.mark.parametrize("coefficient", [0, 0.9, 0.995])
@pytest.mark.parametrize("lag", [1, 15])
def test_without_a_period_it_is_as_good_as_auto(coefficient, lag):
    truth = np.rint(shadowed(5000, coefficient))
    ours, auto = (rms(error_db(truth, lag, method)) for method in ("periodic", "auto"))
    assert ours == pytest.approx(auto, rel=0.015)


def test_past_its_history_it_is_exactly_auto():
    readings = read(swing_db(np.arange(500), 16))
    for lag, same in ((lib.FC_HISTORY_SLOTS, False), (lib.FC_HISTORY_SLOTS + 1, True)):
        ours, auto = (forecast(readings, lag, method) for method in ("periodic", "auto"))
        assert np.array_equal(ours.mean_dbm, auto.mean_dbm) == same
        assert np.array_equal(ours.sigma_db, auto.sigma_db) == same


def test_far_ahead_the_c_keeps_to_the_reference_within_a_twentieth_of_sigma():
    readings = with_losses(read(swing_db(np.arange(1500), 41) + shadowed(1500) / 2 + 40), 0.1)
    lags = (8, lib.FC_HISTORY_SLOTS)
    for lag, (mean_db, sigma_db) in zip(
        lags, reference.forecast(readings, lags, "periodic"), strict=True
    ):
        made = forecast(readings, lag, "periodic")
        assert rms((made.mean_dbm - mean_db) / sigma_db) < 0.05
        assert rms(made.sigma_db / sigma_db - 1) < 0.05


def timed_error_db(times_ms, with_history, ahead_ms=500):
    """Of a swing of 1.7 s, read at these times by a forecaster with slots of 100 ms."""
    method, forecaster = native_method("periodic"), ffi.new("fc_forecaster_t *")
    state = forecaster, ffi.new("fc_history_t *") if with_history else ffi.NULL, method, ffi.NULL
    lib.fc_forecaster_init(forecaster, 100)
    made_db = []
    for elapsed_ms, reading in zip(
        np.diff(times_ms, prepend=0), read(swing_db(times_ms, 1700)), strict=True
    ):
        lib.fc_forecaster_update_with(*state, elapsed_ms, int(reading) * lib.FC_DB_ONE)
        made_db.append(lib.fc_forecaster_predict_with(*state, ahead_ms).mean_db / lib.FC_DB_ONE)
    return rms(made_db - swing_db(times_ms + ahead_ms, 1700))


TRAFFIC_MS = {
    "jittered": np.cumsum(np.random.default_rng(0).integers(75, 126, 3000)),
    "slower than the slot": 125 * np.arange(3000),
    "twice as fast, with losses": 50 * np.flatnonzero(with_losses(np.ones(4000), 0.1) == 1),
    "in bursts": np.flatnonzero(with_losses(np.tile(np.arange(20), 2000), 0.2) < 4) * 5,
}


@pytest.mark.parametrize("traffic", TRAFFIC_MS)
def test_it_keeps_time_under_uneven_traffic(traffic):
    times_ms = TRAFFIC_MS[traffic]
    assert timed_error_db(times_ms, True) < 0.4 * timed_error_db(times_ms, False)
