"""Splits a large survey into tiles, each with its near points whole and its far points pooled.

The tiles depend on the survey alone, so a prediction does not depend on what else is asked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fadecast.maps.channel import Channel, Pairs
from fadecast.maps.likelihood import EXACT_UP_TO
from fadecast.util.arrays import Floats, Ints

_WINDOW = 1.8  # a tile keeps whole the points within this many half-widths of its centre
_MAX_WHOLE = 100
_SECTORS = 16  # far points are pooled by bearing, and by rings that make the pools square
_MAX_DEPTH = 40
_MAX_QUERIES = 2048  # in one piece of work


@dataclass(frozen=True)
class Pools:
    """Groups of samples, each standing in for its members. A whole point is a group of one."""

    xy_m: Floats
    values: Floats  # a row for each pool: the mean of its members' rows
    count: Floats
    radius_m2: Floats  # the members' mean squared distance from xy_m

    @classmethod
    def of_points(cls, xy_m: Floats, values: Floats) -> "Pools":
        return cls(xy_m, values, np.ones(len(xy_m)), np.zeros(len(xy_m)))

    def merged(self, labels: Ints) -> "Pools":
        group = np.unique(labels, return_inverse=True)[1]
        count = np.bincount(group, self.count).astype(float)
        share = self.count / count[group]

        def mean(columns: Floats) -> Floats:
            return np.column_stack([np.bincount(group, share * column) for column in columns.T])

        xy_m = mean(self.xy_m)
        squares = self.radius_m2 + np.sum((self.xy_m - xy_m[group]) ** 2, axis=1)
        return Pools(xy_m, mean(self.values), count, mean(squares[:, None])[:, 0])

    def covariance(self, channel: Channel) -> Floats:
        """Between the pools' mean readings."""
        radius_m = np.sqrt(self.radius_m2)
        matrix = Pairs(self.xy_m, self.xy_m, channel, (radius_m, radius_m)).covariance(channel)
        own = channel.shadow_sigma_db**2 + channel.noise_db2 - np.diag(matrix)
        matrix[np.diag_indices_from(matrix)] += own / self.count
        return matrix

    def covariance_with(self, channel: Channel, xy_m: Floats) -> Floats:
        """A row for each of `xy_m`."""
        radii_m = np.zeros(len(xy_m)), np.sqrt(self.radius_m2)
        return Pairs(xy_m, self.xy_m, channel, radii_m).covariance(channel)


def tiles(points: Pools, queries_m: Floats) -> Iterator[tuple[Pools, Ints]]:
    """Yield the pools to condition on, with the indices of the queries that they serve."""
    everything = np.arange(len(queries_m))
    if len(points.count) <= EXACT_UP_TO:
        leaves = iter([(points, everything)])
    else:
        low, high = points.xy_m.min(axis=0), points.xy_m.max(axis=0)
        half_m = float((high - low).max()) / 2
        leaves = _split(points, queries_m, everything, (low + high) / 2, half_m, _MAX_DEPTH)
    for pools, served in leaves:
        for start in range(0, len(served), _MAX_QUERIES):
            yield pools, served[start : start + _MAX_QUERIES]


def _split(
    pools: Pools, queries_m: Floats, served: Ints, centre_m: Floats, half_m: float, levels: int
) -> Iterator[tuple[Pools, Ints]]:
    x, y = ((pools.xy_m - centre_m) / (_WINDOW * half_m)).T
    reach = np.maximum(np.abs(x), np.abs(y))
    whole = reach <= 1
    per_radian = _SECTORS / (2 * np.pi)
    ring = (np.log(np.maximum(reach, 1)) * per_radian).astype(int)
    sector = np.floor(np.arctan2(y, x) * per_radian).astype(int) % _SECTORS
    pools = pools.merged(np.where(whole, -1 - np.arange(len(x)), ring * _SECTORS + sector))
    if whole.sum() <= _MAX_WHOLE or not levels:
        yield pools, served
        return
    quadrant = (queries_m[served] >= centre_m) @ np.array([1, 2])
    for number, direction in enumerate([(-1, -1), (1, -1), (-1, 1), (1, 1)]):
        if (inside := served[quadrant == number]).size:
            middle_m = centre_m + np.multiply(direction, half_m / 2)
            yield from _split(pools, queries_m, inside, middle_m, half_m / 2, levels - 1)
