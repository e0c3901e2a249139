"""Kalman models by exact Gaussian maximum likelihood, gaps included.

The search is over a model's shape. For any shape the best overall spread has a closed form.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from fadecast.core.native import ffi, lib
from fadecast.fit.deviations import Deviations
from fadecast.fit.models import MAX_POLE, MIN_NOISE_SIGMA_DB, oscillation, two_decays
from fadecast.model.profile import MAX_SIGMA_DB, Kalman1, Kalman2, Matrix

_SEARCH_READINGS = 2**14  # to choose among starting points
_REFINE_READINGS = 2**17  # to settle the shape; the spread is from all of them
_STARTS_FOLLOWED = 2

# Poles are searched as atanh(pole), and ratios and frequencies as logarithms.
_POLE = (0.0, math.atanh(MAX_POLE))
_NOISE_RATIO = (math.log(1e-5), math.log(1e4))
_TURN = (math.log(1e-3), math.log(math.pi))

Shape = Sequence[float]  # a family's own parameters, then the noise ratio


@dataclass(frozen=True)
class _Family:
    transition: Callable[..., Matrix]
    bounds: Sequence[tuple[float, float]]


_ONE_DECAY = _Family(lambda pole: two_decays(math.tanh(pole), math.tanh(pole), 0), [_POLE])
_TWO_DECAYS = _Family(
    lambda first, second, angle: two_decays(math.tanh(first), math.tanh(second), angle),
    [_POLE, _POLE, (0, math.pi / 2)],
)
_OSCILLATION = _Family(
    lambda first, second, turn: oscillation(math.tanh(first), math.tanh(second), math.exp(turn)),
    [_POLE, _POLE, _TURN],
)


@dataclass(frozen=True)
class _Candidate:
    cost: float  # -2 log likelihood a reading, less a constant
    model: Kalman2
    family: _Family
    shape: Shape


def innovation_sums(
    data: Deviations, transition: Matrix, noise_ratio: float
) -> tuple[float, float]:
    """The log determinant and quadratic form of the data under a model of unit shadow spread."""
    sums = lib.fit_innovations(
        ffi.from_buffer("double[]", data.values_db),
        ffi.from_buffer("double[]", data.shifts_db),
        ffi.from_buffer("int64_t[]", data.gaps),
        len(data),
        [*transition[0], *transition[1]],
        noise_ratio,
    )
    return sums.log_variances, sums.squares


def _score(data: Deviations, family: _Family, shape: Shape) -> _Candidate:
    transition, noise_ratio = family.transition(*shape[:-1]), math.exp(shape[-1])
    log_variance, square = (s / len(data) for s in innovation_sums(data, transition, noise_ratio))
    variance = max(square, MIN_NOISE_SIGMA_DB**2 / noise_ratio)
    model = Kalman2(
        transition,
        min(math.sqrt(variance), MAX_SIGMA_DB),
        min(max(math.sqrt(variance * noise_ratio), MIN_NOISE_SIGMA_DB), MAX_SIGMA_DB),
    )
    return _Candidate(log_variance + math.log(variance) + square / variance, model, family, shape)


def _descend(data: Deviations, start: _Candidate) -> _Candidate:
    found = minimize(
        lambda shape: _score(data, start.family, shape).cost,
        start.shape,
        method="L-BFGS-B",
        bounds=[*start.family.bounds, _NOISE_RATIO],
        options={"maxfun": 300, "ftol": 1e-8, "eps": 1e-6},
    )
    return _score(data, start.family, found.x.tolist())


def _best(candidates: Iterable[_Candidate]) -> _Candidate:
    return min(candidates, key=lambda candidate: candidate.cost)


def _search(data: Deviations, family: _Family, starts: Iterable[Shape]) -> _Candidate:
    few = data.sample(_SEARCH_READINGS)
    ranked = sorted((_score(few, family, start) for start in starts), key=lambda c: c.cost)
    best = _best(_descend(few, start) for start in ranked[:_STARTS_FOLLOWED])
    if few is data:
        return best
    return _score(data, family, _descend(data.sample(_REFINE_READINGS), best).shape)


def fit_models(data: Deviations) -> tuple[Kalman1, Kalman2]:
    """The second state is used only where it earns its two parameters, by Schwarz's criterion."""
    noise_ratios = (-4.0, -1.0, 1.5)
    one = _search(data, _ONE_DECAY, [(p, n) for p in (0.5, 1.5, 2.5, 3.5) for n in noise_ratios])
    pole, noise = one.shape
    slow_and_fast = [
        (min(pole + slower, _POLE[1]), fast, angle, noise)
        for slower in (0.5, 1.5)
        for fast in (0.3, pole / 2, pole)
        for angle in (0.4, 0.9)
    ]
    waves = [
        (damping, damping, math.log(turn), noise_ratio)
        for turn in np.geomspace(0.01, 3, 32)
        for damping in (math.atanh(math.exp(-turn / 10)), math.atanh(math.exp(-turn / 2)))
        for noise_ratio in (noise, 1.0)
    ]
    two = _best([_search(data, _TWO_DECAYS, slow_and_fast), _search(data, _OSCILLATION, waves)])
    earned = (one.cost - two.cost) * len(data) > 2 * math.log(len(data))
    first_order = one.model
    return (
        Kalman1(math.tanh(pole), first_order.shadow_sigma_db, first_order.noise_sigma_db),
        two.model if earned else first_order,
    )
