import numpy as np
import pytest

import fadecast
from core.links import WAVES, shadowed, with_losses
from fadecast.core import METHODS
from fadecast.core.methods import native_method, native_tables
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError
from fadecast.model.profile_file import save_profile

NAN = np.nan


@pytest.mark.parametrize("method", METHODS)
def test_forecasts_start_at_the_first_reading_and_cover_lost_slots(method):
    made = fadecast.forecast([NAN, NAN, -70, NAN, -70], 2, method)
    np.testing.assert_array_equal(made.mean_dbm, [NAN, NAN, -70, -70, -70])
    assert np.isnan(made.sigma_db[:2]).all()
    assert (made.sigma_db[2:] > 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_forecast_never_looks_ahead(method):
    seen = with_losses(shadowed(300), 0.2)
    whole, half = (fadecast.forecast(part, 3, method).mean_dbm for part in (seen, seen[:150]))
    np.testing.assert_array_equal(whole[:150], half)


def test_empty_and_all_lost_traces():
    assert fadecast.forecast([], 1).mean_dbm.shape == (0,)
    assert np.isnan(fadecast.forecast([NAN] * 5, 1).mean_dbm).all()


def test_any_array_of_numbers_will_do():
    expected = fadecast.forecast([-70.0, NAN, -74.0], 1).mean_dbm
    strided = np.array([[-70, 0], [NAN, 0], [-74, 0]], np.float32)[:, 0]
    masked = np.ma.array([-70, 127, -74], mask=[0, 1, 0], dtype=np.int8)
    for same in (strided, masked, (-70, None, -74)):
        np.testing.assert_array_equal(fadecast.forecast(same, np.int64(1)).mean_dbm, expected)


def test_a_profile_may_be_given_by_its_path(tmp_path):
    save_profile(WAVES, tmp_path / "waves.json")
    made = [fadecast.forecast(shadowed(20), 1, "mmse", p) for p in (WAVES, tmp_path / "waves.json")]
    np.testing.assert_array_equal(made[0].mean_dbm, made[1].mean_dbm)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([-70], 0), "lag is 0.*auto estimates none"),
        (([-70], -1, "kalman1"), "lag is -1"),
        (([-70], 1.5), "lag is 1.5"),
        (([-70], NAN), "lag is nan"),
        (([-70], 1, "arima"), "no method 'arima'"),
        (([-70], 1, "mmse", 3), "profile is 3"),
        (([-70, np.inf], 1), "Sample 1 holds inf"),
        (([-70, 65476], 1), "Sample 1 holds 65476"),
        (([[-70, -71]], 1), "2 dimensions"),
        ((["weak"], 1), "not numbers"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        fadecast.forecast(*arguments)


@pytest.mark.parametrize(
    ("ahead_ms", "slots"), [(0, 1), (149, 1), (150, 2), (349, 3), (1600, 16), (2**32 - 1, 42949673)]
)
def test_elapsed_time_rounds_to_slots(ahead_ms, slots):
    method, tables = native_method("taylor"), native_tables("taylor", None)
    forecaster = ffi.new("fc_forecaster_t *")
    lib.fc_forecaster_init(forecaster, 100)
    for elapsed_ms, reading in ((0, -80), (190, -78)):
        lib.fc_forecaster_update(forecaster, method, tables, elapsed_ms, reading * 128)
    made = lib.fc_forecaster_predict(forecaster, method, tables, ahead_ms)
    assert made.mean_db / 128 == fadecast.forecast([-80, NAN, -78], slots, "taylor").mean_dbm[-1]
