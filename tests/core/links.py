"""Made-up links and profiles for the core's tests."""

import numpy as np
from hypothesis import strategies as st
from scipy.signal import lfilter

from fadecast.fit.models import model_autocorrelation, oscillation, two_decays
from fadecast.model.profile import Kalman1, Kalman2, Profile


def shadowed(count, coefficient=0.9, shadow_db=3.0, noise_db=1.5, seed=0):
    """Readings that follow the generic profile, unless told otherwise."""
    random = np.random.default_rng(seed)
    drive = random.normal(0, shadow_db * np.sqrt(1 - coefficient**2), count)
    return -80 + lfilter([1], [1, -coefficient], drive) + random.normal(0, noise_db, count)


def with_losses(readings, share, seed=1):
    return np.where(np.random.default_rng(seed).random(len(readings)) < share, np.nan, readings)


def profile_of(model: Kalman2) -> Profile:
    spreads = model.shadow_sigma_db, model.noise_sigma_db
    return Profile(
        slot_ms=100,
        sigma_db=float(np.hypot(*spreads)),
        autocorrelation=(1.0, *np.clip(model_autocorrelation(model)[1:], -0.9999, 0.9999).tolist()),
        kalman1=Kalman1(model.transition[0][0], *spreads),
        kalman2=model,
    )


WAVES = profile_of(Kalman2(oscillation(0.99, 0.97, 0.3), 5.0, 0.7))

_poles = st.sampled_from([0.0, 0.5, 0.9, 0.99, 0.999, 0.9999]) | st.floats(0, 0.9999)
profiles = st.builds(
    lambda family, a, b, angle, shadow, noise: profile_of(
        Kalman2(family(a, b, angle), shadow, noise)
    ),
    st.sampled_from([two_decays, oscillation]),
    _poles,
    _poles,
    st.floats(0, 3.1),
    st.floats(0, 40),
    st.floats(0.1, 40),
)
