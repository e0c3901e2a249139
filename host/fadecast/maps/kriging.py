"""The conditional mean and variance (Malmirchegini and Mostofi, Eqs. 7 and 15)."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from fadecast.maps.channel import Channel
from fadecast.maps.samples import Samples
from fadecast.maps.tiles import Pools, tiles
from fadecast.maps.trend import Estimate
from fadecast.util.arrays import Floats, Ints

# Predictors work in pieces: the indices of some queries, with their weights, means and variances.
# A query that is in several pieces gets their weighted average.
Pieces = Iterator[tuple[Ints, Floats | float, Floats, Floats]]

_COARSE_CELLS = 32


def as_pools(samples: Samples, channel: Channel, *more: Floats) -> Pools:
    """Values are the two regressors, the residual from the path loss, and then `more`."""
    residual = samples.rssi_dbm - channel.path_loss_dbm(samples.xy_m)
    values = np.column_stack([channel.regressors(samples.xy_m), residual, *more])
    return Pools.of_points(samples.xy_m, values)


class Conditioned:
    """The channel, given the pools' readings. `covariance` is between those."""

    def __init__(self, channel: Channel, pools: Pools, covariance: Floats) -> None:
        self.channel, self.pools = channel, pools
        factor = cholesky(covariance, lower=True, check_finite=False)
        self._whitener = lapack.dtrtri(factor, lower=True)[0]
        self._white_values = self._whitener @ pools.values[:, :3]

    def at(self, xy_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Three things, each with a row for each query.

        The mean; the whitened covariances with the pools, whose squares sum to the variance that
        the survey explains; and how the mean moves with (level_dbm, exponent).
        """
        cross = self.pools.covariance_with(self.channel, xy_m)
        white = blas.dtrmm(  # cross @ whitener.T
            1.0, self._whitener, cross, side=1, lower=True, trans_a=True, overwrite_b=True
        )
        interpolated = white @ self._white_values
        mean = self.channel.path_loss_dbm(xy_m) + interpolated[:, 2]
        return mean, white, self.channel.regressors(xy_m) - interpolated[:, :2]


def row_dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def krige(samples: Samples, estimate: Estimate, xy_m: Floats) -> Pieces:
    channel = estimate.channel
    for tile in tiles(as_pools(samples, channel), xy_m):
        conditioned = Conditioned(channel, tile.pools, tile.pools.covariance(channel))
        for served, weight in tile.pieces():
            mean, white, lever = conditioned.at(xy_m.take(served, axis=0))
            from_trend = row_dot(lever @ estimate.trend_covariance, lever)
            yield served, weight, mean, channel.variance_db2 - row_dot(white, white) + from_trend


def path_loss_only(estimate: Estimate, xy_m: Floats) -> Pieces:
    channel, lever = estimate.channel, estimate.channel.regressors(xy_m)
    variance = channel.variance_db2 + row_dot(lever @ estimate.trend_covariance, lever)
    yield np.arange(len(xy_m)), 1.0, channel.path_loss_dbm(xy_m), variance


def error_covariance(samples: Samples, estimate: Estimate, xy_m: Floats) -> Floats:
    """Between the errors of the map at `xy_m`, without multipath."""
    channel, pools = estimate.channel, as_pools(samples, estimate.channel)
    if len(samples) > _COARSE_CELLS**2:
        offset_m = samples.xy_m - samples.xy_m.min(axis=0)
        column, row = (offset_m / offset_m.max() * (_COARSE_CELLS - 0.5)).astype(int).T
        pools = pools.merged(row * _COARSE_CELLS + column)
    _, white, lever = Conditioned(channel, pools, pools.covariance(channel)).at(xy_m)
    from_trend = lever @ estimate.trend_covariance @ lever.T
    return channel.covariance(xy_m, xy_m) - white @ white.T + from_trend
