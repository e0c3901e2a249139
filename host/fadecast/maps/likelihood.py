"""Maximum-likelihood estimation (Malmirchegini and Mostofi, Eq. 3), plain or restricted.

The path loss line and the total variance have closed forms, so the search is only over the
correlation. Small surveys get the exact likelihood. In large ones each point is conditioned on
its nearest earlier points in a random order (Vecchia's approximation).
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import expit

from fadecast.core.native import ffi, lib
from fadecast.maps.channel import Channel, Pairs
from fadecast.maps.samples import Samples
from fadecast.maps.trend import Estimate, solve_trend
from fadecast.util.arrays import Floats, Ints

EXACT_UP_TO = 400
_HEAD = 150  # of a large survey, the points that are taken jointly: they carry the long range
_NEIGHBOURS = lib.MAP_GROUP_POINTS - 1
_SEARCH_TERMS = 700  # at least this many conditioned points take part in the search
_BATCH = 4096

# Weak priors, which keep the restricted estimate sane on a handful of points.
_PRIOR_WIDTH = 1.5  # of each searched logarithm or logit
_PRIOR_VARIANCE_DB2, _PRIOR_READINGS = 25.0, 2

_PATH_EVIDENCE = 3.84  # the gain in -2 log-likelihood that admits the path term: chi-squared at 5 %


class _Whitener:
    """Turns columns of values at the samples into columns with independent unit errors."""

    def __init__(self, samples: Samples, geometry: Channel, max_terms: int | None = None) -> None:
        self._geometry = geometry
        samples = samples.shuffled()
        self._xy_m = samples.xy_m
        self._columns = np.column_stack([geometry.regressors(samples.xy_m), samples.rssi_dbm])
        self._head = len(samples) if len(samples) <= EXACT_UP_TO else _HEAD
        head_m = self._xy_m[: self._head]
        self._head_pairs = Pairs(head_m, head_m, geometry)
        later = np.arange(self._head, len(samples))
        if max_terms is not None and len(later) > max_terms:
            later = later[np.linspace(0, len(later) - 1, max_terms).astype(int)]
        groups = self._with_neighbours(later)
        self._batches = [groups[i : i + _BATCH] for i in range(0, len(groups), _BATCH)]
        self._kept = [self._pairs(batch) for batch in self._batches] if max_terms else None

    def _with_neighbours(self, later: Ints) -> Ints:
        """A row for each point: its neighbours, then itself."""
        edges = [self._head]
        while edges[-1] < len(self._xy_m):
            edges.append(edges[-1] * 5 // 4)
        groups = [np.empty((0, _NEIGHBOURS + 1), int)]
        for low, high in pairwise(edges):
            points = later[(low <= later) & (later < high)]
            nearest = KDTree(self._xy_m[:low]).query(self._xy_m[points], _NEIGHBOURS)[1]
            groups.append(np.column_stack([nearest, points]))
        return np.concatenate(groups)

    def _pairs(self, batch: Ints) -> Pairs:
        xy_m = np.asfortranarray(self._xy_m[batch])  # the order in which _whiten_last works
        return Pairs(xy_m, xy_m, self._geometry)

    def __call__(self, channel: Channel) -> tuple[Floats, float]:
        """The whitened regressors and readings, and the log-determinant of the covariance."""
        matrix = self._head_pairs.covariance(channel) + channel.noise_db2 * np.eye(self._head)
        factor = cholesky(matrix, lower=True, check_finite=False)
        head_columns = self._columns[: self._head]
        parts = [solve_triangular(factor, head_columns, lower=True, check_finite=False)]
        log_determinant = 2 * np.log(np.diag(factor)).sum()
        all_pairs = self._kept or map(self._pairs, self._batches)
        for batch, pairs in zip(self._batches, all_pairs, strict=True):
            matrices = pairs.covariance(channel)
            columns = self._columns.take(batch, axis=0)
            white, sigma = _whiten_last(matrices, channel.noise_db2, columns)
            parts.append(white)
            log_determinant += 2 * np.log(sigma).sum()
        return np.concatenate(parts), float(log_determinant)


def _whiten_last(matrices: Floats, noise: float, columns: Floats) -> tuple[Floats, Floats]:
    """For each group, its last point's standardised surprise given the others, and the sigma."""
    white, sigma = np.empty((len(matrices), lib.MAP_COLUMNS)), np.empty(len(matrices))
    by_group = map(np.ascontiguousarray, (np.moveaxis(matrices, 0, -1), columns.T))
    arrays = *by_group, white, sigma
    covariance, values, *results = (ffi.from_buffer("double[]", array) for array in arrays)
    lib.map_whiten_last(covariance, noise, values, len(matrices), *results)
    return white, sigma


def _profile(whiten: _Whitener, unit: Channel, restricted: bool) -> tuple[float, float]:
    """-2 log-likelihood at the best line and variance for this correlation, and that variance."""
    white, deviance = whiten(unit)
    line, _, rank, singular = np.linalg.lstsq(white[:, :2], white[:, 2], rcond=1e-7)
    squares, freedom = float(np.sum((white[:, 2] - white[:, :2] @ line) ** 2)), len(white)
    if restricted:
        squares += _PRIOR_READINGS * _PRIOR_VARIANCE_DB2
        freedom += _PRIOR_READINGS - int(rank)
        deviance += 2 * np.log(singular[:rank]).sum()
    variance = max(squares / freedom, 1e-4)
    return deviance + freedom * float(np.log(variance)), variance


def _unit_channel(start: Channel, guess: Floats) -> Channel:
    """A channel of unit variance from the searched values.

    They are the log of the correlation distance over the start's and the logit of the shadowing's
    share of the variance; then the logit of the path share, or two for the ellipse.
    """
    log_distance, shadow_logit, *more = guess.tolist()
    ellipse = complex(*more) if len(more) == 2 else 0j
    return replace(
        start,
        correlation_distance_m=start.correlation_distance_m
        * float(np.exp(log_distance + abs(ellipse) / 2)),
        shadow_sigma_db=float(expit(shadow_logit)) ** 0.5,
        multipath_sigma_db=float(expit(-shadow_logit)) ** 0.5,
        path_share=float(expit(more[0])) if len(more) == 1 else 0.0,
        axis_ratio=float(np.exp(abs(ellipse))),
        axis_angle_deg=float(np.degrees(np.angle(ellipse))) / 2 % 180,
    )


def _minimise(cost: Callable[[Floats], float], guess: Floats) -> tuple[Floats, float]:
    """Stops at gains of about 0.02 in -2 log-likelihood, which mean nothing statistically."""
    bounds = [(-10, 6), (-8, 10), (-4, 4), (-4, 4)][: len(guess)]
    offset = cost(guess) - 1e4  # the optimiser's tolerance is relative
    found = minimize(
        lambda values: cost(values) - offset,
        guess,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 2e-6, "gtol": 0.05, "eps": 1e-5, "maxiter": 40},
    )
    return found.x, found.fun + offset


def estimate(samples: Samples, start: Channel, correlation: str, restricted: bool) -> Estimate:
    """`start` gives the transmitter, the shape and a first guess at the correlation distance."""
    whiten = _Whitener(samples, start, max(_SEARCH_TERMS, min(len(samples) // 5, 10_000)))

    def deviance(guess: Floats) -> float:
        return _profile(whiten, _unit_channel(start, guess), restricted)[0]

    def cost(guess: Floats) -> float:
        return deviance(guess) + (float(guess @ guess) / _PRIOR_WIDTH**2 if restricted else 0.0)

    # The likelihood can have a peak at each scale of the terrain, so look at several first.
    guess = min((np.array([scale, 0.5]) for scale in (-4.0, -2.0, 0.0)), key=cost)
    guess, lowest = _minimise(cost, guess)
    if correlation == "elliptical":
        guess, _ = _minimise(cost, np.append(guess, [0.0, 0.0]))
    elif (
        correlation == "auto"
        and start.transmitter_m is not None
        and deviance(np.append(guess, -2.5)) < deviance(guess) - 0.5  # a little of it helps
    ):
        with_path, lower = _minimise(cost, np.append(guess, -1.0))
        if lower < lowest - _PATH_EVIDENCE:
            guess = with_path

    unit = _unit_channel(start, guess)
    sigma_db = _profile(whiten, unit, restricted)[1] ** 0.5
    channel = replace(
        unit,
        shadow_sigma_db=unit.shadow_sigma_db * sigma_db,
        multipath_sigma_db=unit.multipath_sigma_db * sigma_db,
    )
    return generalised_trend(samples, channel)


def generalised_trend(samples: Samples, channel: Channel) -> Estimate:
    """The best line for known shadowing, with its error covariance (Theorem 5)."""
    white, _ = _Whitener(samples, channel)(channel)
    gram = white[:, :2].T @ white[:, :2]
    return solve_trend(channel, gram, white[:, :2].T @ white[:, 2], gram)
