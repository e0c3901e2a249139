import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from fadecast.errors import InputError
from fadecast.fit import profile_from_motion
from fadecast.fit.motion import RAYLEIGH_SIGMA_DB


def test_correlation_falls_to_one_over_e_at_the_correlation_distance():
    profile = profile_from_motion(10, 8, 4, 3, 100)  # a metre a slot

    assert profile.kalman1.coefficient == pytest.approx(math.exp(-1 / 8))
    assert profile.sigma_db == pytest.approx(5)
    assert profile.autocorrelation[8] == pytest.approx(16 / 25 / math.e)


def test_a_second_distance_takes_half_of_the_shadowing():
    profile = profile_from_motion(10, 8, 4, 3, 100, second_distance_m=2)

    expected = 16 / 25 * (math.exp(-4 / 8) + math.exp(-4 / 2)) / 2
    assert profile.autocorrelation[4] == pytest.approx(expected)


def test_the_rayleigh_spread_is_that_of_exponential_power():
    power = np.random.default_rng(0).exponential(size=200_000)

    assert np.std(10 * np.log10(power)) == pytest.approx(RAYLEIGH_SIGMA_DB, rel=0.01)


@given(
    st.floats(0, 1000),
    st.floats(0.001, 1e6),
    st.floats(0, 45),
    st.floats(0, 45),
    st.integers(1, 3_600_000),
)
def test_every_allowed_motion_gives_a_positive_definite_profile(speed, distance, shadow, fast, ms):
    profile = profile_from_motion(speed, distance, shadow, fast, ms)

    assert np.linalg.eigvalsh(toeplitz(profile.autocorrelation))[0] > 0


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1, 1e9])
@pytest.mark.parametrize(
    ("place", "name"),
    list(enumerate(["speed", "distance", "shadow", "multipath", "sample interval"])),
)
def test_a_bad_parameter_is_named(place, name, bad):
    arguments = [1, 10, 4, 3, 100]
    arguments[place] = bad

    with pytest.raises(InputError, match=name):
        profile_from_motion(*arguments)
