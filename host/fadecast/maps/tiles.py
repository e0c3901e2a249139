"""Splits a large survey into tiles, each with its near points whole and its far points pooled.

Tiles overlap and fade into one another, so the map has no steps. They depend on the survey alone,
so a prediction does not depend on what else is asked.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from fadecast.maps.channel import Channel, Pairs
from fadecast.maps.likelihood import EXACT_UP_TO
from fadecast.util.arrays import Floats, Ints

_WINDOW = 1.8  # a tile keeps whole the points within this many half-widths of its centre
_MAX_WHOLE = 140
# A tile fades out from this many half-widths inside its edge to as many outside. Tiles that
# interpolate nearly agree. Those beside a route extrapolate from their pools, and differ more.
_OVERLAP_AMID_SAMPLES, _OVERLAP_BESIDE_SAMPLES = 0.1, 0.45
# Far points are pooled by bearing, and by rings that make the pools square. A tile beside the
# samples takes the finest division that gives it no more than the usual number of pools.
_SECTORS = (64, 45, 32, 23, 16)
_USUAL_POOLS = 110
_MAX_DEPTH = 40
_MAX_QUERIES = 1024  # in one piece of work, whose covariances should stay in the cache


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
        """`labels` are small and not negative."""
        group = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
        count = np.bincount(group, self.count).astype(float)
        share = self.count / count[group]

        def mean(columns: Floats) -> Floats:
            return np.array([np.bincount(group, share * column) for column in columns.T], float).T

        xy_m = mean(self.xy_m)
        squares = self.radius_m2 + np.sum((self.xy_m.T - xy_m.T.take(group, axis=1)) ** 2, axis=0)
        return Pools(xy_m, mean(self.values), count, mean(squares[:, None])[:, 0])

    def covariance(self, channel: Channel) -> Floats:
        """Between the pools' mean readings."""
        radius_m = np.sqrt(self.radius_m2)
        matrix = Pairs(self.xy_m, self.xy_m, channel, (radius_m, radius_m)).covariance(channel)
        own = channel.shadow_sigma_db**2 + channel.noise_db2 - np.diag(matrix)
        matrix[np.diag_indices_from(matrix)] += own / self.count
        return matrix

    def covariance_with(self, channel: Channel, xy_m: Floats) -> Floats:
        """A row for each of `xy_m`. It is stored by columns, which are the longer and faster."""
        radii_m = np.sqrt(self.radius_m2), 0.0
        return Pairs(self.xy_m, np.asfortranarray(xy_m), channel, radii_m).covariance(channel).T


class Tile(NamedTuple):
    pools: Pools  # to condition on
    served: Ints  # the indices of some queries
    weight: Floats  # of this tile at each, against the other tiles that serve it

    def pieces(self) -> Iterator[tuple[Ints, Floats]]:
        """`served` and `weight`, a few at a time."""
        for start in range(0, len(self.served), _MAX_QUERIES):
            piece = slice(start, start + _MAX_QUERIES)
            yield self.served[piece], self.weight[piece]


def tiles(points: Pools, queries_m: Floats) -> Iterator[Tile]:
    everything = np.arange(len(queries_m))
    if len(points.count) <= EXACT_UP_TO:
        return iter([Tile(points, everything, np.ones(len(everything)))])
    low, high = points.xy_m.min(axis=0), points.xy_m.max(axis=0)
    centre_m, half_m = (low + high) / 2, float((high - low).max()) / 2
    offsets_m = np.clip(queries_m - centre_m, -half_m, half_m).T  # edge tiles go on for ever
    return _split(points, offsets_m, everything, centre_m, half_m, _MAX_DEPTH)


class _View:
    """Pools as seen from the centre of a square."""

    def __init__(self, pools: Pools, centre_m: Floats, half_m: float) -> None:
        x, y = ((pools.xy_m - centre_m) / half_m).T
        reach = np.maximum(np.abs(x), np.abs(y))
        self.whole = reach <= _WINDOW
        self.amid_samples = len(set((2 * (y > 0) + (x > 0))[reach <= 1].tolist())) == 4
        self._own_labels = np.arange(len(reach))[::-1]
        self._turns = (
            np.array([np.log(np.maximum(reach / _WINDOW, 1)), np.arctan2(y, x)]) / math.tau
        )

    def labels(self, sectors: int) -> Ints:
        """One of its own for each whole point, and one for each ring's sector."""
        ring, sector = np.floor(self._turns * sectors).astype(int)
        return np.where(self.whole, self._own_labels, len(ring) + ring * sectors + sector % sectors)

    def finest_labels(self) -> Ints:
        for labels in map(self.labels, _SECTORS):
            if np.count_nonzero(np.bincount(labels)) <= _USUAL_POOLS:
                break
        return labels


def _split(
    pools: Pools, offsets_m: Floats, served: Ints, centre_m: Floats, half_m: float, levels: int
) -> Iterator[Tile]:
    """`offsets_m` leads from the centre to each of `served`, with a row for x and one for y."""
    view = _View(pools, centre_m, half_m)
    if view.whole.sum() <= _MAX_WHOLE or not levels:
        if view.amid_samples:
            labels, overlap = view.labels(_SECTORS[-1]), _OVERLAP_AMID_SAMPLES
        else:
            labels, overlap = view.finest_labels(), _OVERLAP_BESIDE_SAMPLES
        depth = np.clip((1 + overlap - np.abs(offsets_m) / half_m) / (2 * overlap), 0, 1)
        weight = np.multiply(*depth**2 * (3 - 2 * depth))
        if (reached := weight > 0).any():
            yield Tile(pools.merged(labels), served[reached], weight[reached])
        return
    pools, half_m = pools.merged(view.labels(_SECTORS[0])), half_m / 2
    overlap_m = _OVERLAP_BESIDE_SAMPLES * half_m
    on_side = {-1: offsets_m < overlap_m, 1: offsets_m > -overlap_m}
    for east, north in product(on_side, repeat=2):
        if (near := np.flatnonzero(on_side[east][0] & on_side[north][1])).size:
            step_m = np.multiply((east, north), half_m)
            from_there_m = offsets_m.take(near, axis=1) - step_m[:, None]
            yield from _split(
                pools, from_there_m, served[near], centre_m + step_m, half_m, levels - 1
            )
