"""Seeded random processes. Each is a function of time: any times, in any order, agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fadecast.util.arrays import Bools, Floats

Seed = tuple[int, ...]
Scalar = TypeVar("Scalar", bound=np.generic)

_STEPS_PER_TIME_CONSTANT = 256
_TIME_CONSTANTS_PER_BLOCK = 24  # after which a filter has forgotten how it started
_EVENTS_PER_BLOCK = 1024
_SCATTERERS = 48
_TIMES_PER_BATCH = 256
_EVEN_WITHIN_S = 1e-10  # the rounding of times up to a few days


def _by_block(
    position: Floats, kind: type[Scalar], values: Callable[[int, Floats], NDArray[Any]]
) -> NDArray[Scalar]:
    """Evaluate a process that is made a block at a time. `position` counts blocks from 0."""
    block = position.astype(np.int64)
    order = np.argsort(block, kind="stable")
    result = np.empty(len(position), kind)
    for rows in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        if len(rows):
            result[rows] = values(int(block[rows[0]]), position[rows] % 1)
    return result


def sum_of_sinusoids(
    times_s: Floats, rates_rad_s: Floats, amplitudes: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """The sum of amplitude * exp(j rate t), for each column of `amplitudes`."""
    batches = np.split(times_s, range(_TIMES_PER_BATCH, len(times_s), _TIMES_PER_BATCH))
    if len(batches) == 1 or np.ptp(np.diff(times_s)) > _EVEN_WITHIN_S:
        return np.concatenate([_phasors(np.outer(t, rates_rad_s)) @ amplitudes for t in batches])
    # On an even grid, every batch is the first one with each sinusoid turned further on.
    first = _phasors(np.outer(batches[0] - times_s[0], rates_rad_s)).astype(np.complex128)
    turned = (amplitudes.T * np.exp(1j * rates_rad_s * t[0]) for t in batches)
    return np.concatenate([first @ columns.T for columns in turned])[: len(times_s)]


def _phasors(angle_rad: Floats) -> NDArray[np.complex64]:
    """exp(j angle). Single precision is ample within one turn, and several times faster."""
    turns = angle_rad / (2 * np.pi)
    near_rad = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(near_rad) + np.complex64(1j) * np.sin(near_rad)


@dataclass(frozen=True)
class Shadowing:
    """Gaussian in dB. First order: correlation exp(-t / time_constant_s).

    With `period_s`, second order: a noise-driven oscillator that rings down with that constant.
    """

    sigma_db: float
    time_constant_s: float
    period_s: float | None = None

    def gain_db(self, times_s: Floats, seed: Seed) -> Floats:
        def values(block: int, within: Floats) -> Floats:
            grid = _shadowing_block(self, seed, block)
            below, part = np.divmod(within * (len(grid) - 1), 1)
            index = below.astype(np.int64)
            return grid[index] + part * (grid[index + 1] - grid[index])

        block_s = _TIME_CONSTANTS_PER_BLOCK * self.time_constant_s
        return _by_block(times_s / block_s, np.float64, values)


@lru_cache(maxsize=128)
def _shadowing_block(model: Shadowing, seed: Seed, block: int) -> Floats:
    """One block on a fine grid, both ends included. The previous block's noise sets its start."""
    response = _frequency_response(model)
    length = len(response) - 1
    noise = [np.random.default_rng((*seed, n)).standard_normal(length) for n in (block, block + 1)]
    return np.fft.irfft(response * np.fft.rfft(np.concatenate(noise)))[length - 1 :].copy()


@lru_cache(maxsize=16)
def _frequency_response(model: Shadowing) -> NDArray[np.complex128]:
    """Of the AR(1) or AR(2) filter that turns unit white noise into the model, over two blocks."""
    cycles = model.time_constant_s / model.period_s if model.period_s else 0.0
    steps = _STEPS_PER_TIME_CONSTANT * max(1, math.ceil(cycles / 4))
    age = np.arange(1, _TIME_CONSTANTS_PER_BLOCK * steps + 1) / steps
    impulse = np.exp(-age) * (np.sin(2 * np.pi * cycles * age) if cycles else 1)
    return np.fft.rfft(model.sigma_db * impulse / np.linalg.norm(impulse), 2 * len(age))


@dataclass(frozen=True)
class Multipath:
    """Clarke's ring of scatterers with unit mean power: Rayleigh, or Rician with a direct ray."""

    speed_m_s: float
    k_factor: float = 0.0  # direct power over scattered power

    def gain_db(self, times_s: Floats, wavelength_m: float, seed: Seed) -> Floats:
        cosines, rays = _scatterers(seed)
        doppler_rad_s = 2 * np.pi * self.speed_m_s / wavelength_m
        scattered = sum_of_sinusoids(times_s, doppler_rad_s * cosines, rays)
        power = np.abs(math.sqrt(self.k_factor) + scattered) ** 2 / (1 + self.k_factor)
        return 10 * np.log10(np.maximum(power, 1e-12))


@lru_cache(maxsize=128)
def _scatterers(seed: Seed) -> tuple[Floats, NDArray[np.complex128]]:
    """One ray from each sector of a half circle, so that no two share a Doppler shift."""
    random = np.random.default_rng(seed)
    sector = np.arange(_SCATTERERS) + random.uniform(0.25, 0.75, _SCATTERERS)
    phases = np.exp(2j * np.pi * random.random(_SCATTERERS))
    return np.cos(np.pi * sector / _SCATTERERS), phases / math.sqrt(_SCATTERERS)


@dataclass(frozen=True)
class Bursts:
    """Gilbert's two-state Markov chain in continuous time: on for `share` of the time."""

    share: float
    mean_s: float  # the mean length of a burst

    def active(self, times_s: Floats, seed: Seed) -> Bools:
        def values(block: int, within: Floats) -> Bools:
            instants, draws = _redraws(seed, block + 1)
            carried = _redraws(seed, block)[1][-1]
            passed = np.searchsorted(instants, within)
            return np.where(passed > 0, draws[passed - 1], carried) < self.share

        # Drawing the state afresh at Poisson instants gives exactly that chain.
        block_s = _EVENTS_PER_BLOCK * self.mean_s * (1 - self.share)
        return _by_block(times_s / block_s, np.bool_, values)


@lru_cache(maxsize=256)
def _redraws(seed: Seed, block: int) -> tuple[Floats, Floats]:
    random = np.random.default_rng((*seed, block))
    count = random.poisson(_EVENTS_PER_BLOCK)
    return np.sort(random.random(count)), random.random(count)
