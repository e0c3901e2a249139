"""The random processes against their textbook statistics."""

import numpy as np
import pytest
from scipy import special, stats

from fadecast.sim.processes import Bursts, Multipath, Shadowing, sum_of_sinusoids

WAVELENGTH_M = 0.125


def autocorrelation(values, lags):
    centred = values - values.mean()
    return np.array([centred[:-lag] @ centred[lag:] for lag in lags]) / (centred @ centred)


def test_first_order_shadowing_is_gaussian_with_exponential_correlation():
    gain_db = Shadowing(4.0, time_constant_s=2).gain_db(0.1 * np.arange(200_000), (1,))
    lags = np.array([1, 5, 20, 40, 100])
    assert gain_db.mean() == pytest.approx(0, abs=0.2)
    assert gain_db.std() == pytest.approx(4, rel=0.03)
    assert autocorrelation(gain_db, lags) == pytest.approx(np.exp(-lags / 20), abs=0.025)
    assert stats.kstest(gain_db[::100], "norm", (0, 4)).pvalue > 0.01


def test_second_order_shadowing_rings_like_a_damped_oscillator():
    gain_db = Shadowing(3.0, 4, period_s=1.1).gain_db(0.1 * np.arange(200_000), (2,))
    lags = np.array([1, 3, 5, 11, 17, 44])
    t, rate = 0.1 * lags, 2 * np.pi / 1.1
    theory = np.exp(-t / 4) * (np.cos(rate * t) + np.sin(rate * t) / (4 * rate))
    assert gain_db.std() == pytest.approx(3, rel=0.03)
    assert autocorrelation(gain_db, lags) == pytest.approx(theory, abs=0.025)


def test_shadowing_has_no_seam_between_blocks_and_no_start_up():
    model = Shadowing(4.0, time_constant_s=1)
    runs = np.array([model.gain_db(np.array([0, 24 - 1e-6, 24]), (seed,)) for seed in range(300)])
    assert runs[:, 0].std() == pytest.approx(4, rel=0.12)
    assert runs[:, 1] == pytest.approx(runs[:, 2], abs=1e-3)


@pytest.fixture(scope="module")
def rayleigh_db():
    """Ten metres a second over this wavelength is 80 Hz; a sample every 0.02 of a cycle."""
    return Multipath(10).gain_db(np.arange(150_000) / 4000, WAVELENGTH_M, (3,))


def test_rayleigh_has_unit_power_and_the_known_moments_in_db(rayleigh_db):
    assert np.mean(10 ** (rayleigh_db / 10)) == pytest.approx(1, abs=0.02)
    assert rayleigh_db.mean() == pytest.approx(-2.51, abs=0.1)
    assert rayleigh_db.var() == pytest.approx(31.0, rel=0.04)
    assert np.mean(rayleigh_db < -20) == pytest.approx(1 - np.exp(-0.01), rel=0.12)


def test_rayleigh_power_correlates_as_the_square_of_bessel_j0(rayleigh_db):
    lags = np.array([5, 10, 19, 30, 44])
    theory = special.j0(2 * np.pi * 0.02 * lags) ** 2
    assert autocorrelation(10 ** (rayleigh_db / 10), lags) == pytest.approx(theory, abs=0.04)


@pytest.mark.parametrize("level_db", [-10, -3, 3])
def test_rayleigh_crosses_levels_at_rices_rate(rayleigh_db, level_db):
    above, rho = rayleigh_db > level_db, 10 ** (level_db / 20)
    per_s = np.sum(above[1:] & ~above[:-1]) / (len(above) / 4000)
    assert per_s == pytest.approx(np.sqrt(2 * np.pi) * 80 * rho * np.exp(-(rho**2)), rel=0.06)


@pytest.mark.parametrize("k", [1, 4, 30])
def test_rician_envelope_follows_the_rice_distribution(k):
    gain_db = Multipath(1, k_factor=k).gain_db(0.37 * np.arange(20_000), WAVELENGTH_M, (4,))
    theory = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(10 ** (gain_db / 20), theory.cdf).statistic < 0.015


def test_bursts_are_a_two_state_markov_chain():
    active = Bursts(share=0.2, mean_s=1).active(0.02 * np.arange(1_000_000), (5,))
    starts = np.sum(active[1:] & ~active[:-1])
    lags = np.array([10, 40, 100])
    assert active.mean() == pytest.approx(0.2, abs=0.01)
    assert 0.02 * active.sum() / starts == pytest.approx(1, rel=0.05)
    assert autocorrelation(1.0 * active, lags) == pytest.approx(
        np.exp(-0.02 * lags / 0.8), abs=0.02
    )


@pytest.mark.parametrize("shape", [(5,), (5, 3)])
def test_an_even_grid_gives_the_same_sum_as_any_other_times(shape):
    random = np.random.default_rng(0)
    rates, amplitudes = random.uniform(-200, 200, 5), np.exp(1j * random.uniform(0, 7, shape))
    times_s = 3600 + 0.005 * np.arange(700)
    exact = np.exp(1j * np.outer(times_s, rates)) @ amplitudes
    assert sum_of_sinusoids(times_s, rates, amplitudes) == pytest.approx(exact, abs=1e-4)
    order = random.permutation(700)
    shuffled = sum_of_sinusoids(times_s[order], rates, amplitudes)
    assert shuffled == pytest.approx(exact[order], abs=1e-4)
