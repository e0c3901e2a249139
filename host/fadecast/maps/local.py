"""Sagari, Greenstein and Trappe's methods: weighted sums of a few neighbouring samples.

Each mean is linear in the readings, so the channel model gives its exact mean squared error.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from fadecast.maps.channel import Channel
from fadecast.maps.kriging import Pieces, row_dot
from fadecast.maps.natural import NaturalNeighbours
from fadecast.maps.samples import Samples
from fadecast.maps.trend import Estimate
from fadecast.util.arrays import Floats, Ints

MAX_NEIGHBOURS = 32
_SENSORS = 4  # as in the paper
_USUAL_NEIGHBOURS = {"idw": 8, "natural": 8}
_BATCH = 1024


class Local:
    def __init__(
        self, samples: Samples, estimate: Estimate, method: str, neighbours: int | None
    ) -> None:
        self._samples, self._estimate, self._method = samples, estimate, method
        wanted = 1 if method == "nearest" else neighbours or _USUAL_NEIGHBOURS.get(method, _SENSORS)
        self._ranks = np.arange(min(int(wanted), len(samples))) + 1
        self._tree = KDTree(samples.xy_m)

    @cached_property
    def _natural(self) -> NaturalNeighbours:
        return NaturalNeighbours(self._samples.xy_m)

    def predict(self, xy_m: Floats) -> Pieces:
        for start in range(0, len(xy_m), _BATCH):
            served = np.arange(start, min(start + _BATCH, len(xy_m)))
            mean, variance = self._from_nearest(xy_m[served])
            if self._method == "natural":
                self._overwrite_inside_hull(xy_m[served], mean, variance)
            yield served, 1.0, mean, variance

    def _from_nearest(self, xy_m: Floats) -> tuple[Floats, Floats]:
        channel, method = self._estimate.channel, self._method
        apart_m, index = self._tree.query(xy_m, self._ranks)
        sensors_m = self._samples.xy_m[index]
        if method.startswith(("sm0", "sm1")):
            cross = channel.covariance(sensors_m, xy_m[:, None])
            among = _covariance_among(channel, sensors_m)
            weights: Floats = np.linalg.solve(among, cross)[..., 0].astype(float)
        else:
            weights = 1 / np.maximum(apart_m, 1e-12)
            weights /= weights.sum(axis=1, keepdims=True)
        if method.startswith(("sm1", "sm2")):
            sensor_db, query_db = channel.distance_db(sensors_m), channel.distance_db(xy_m)
            if not method.endswith("-published"):
                query_db = np.clip(query_db, sensor_db.min(axis=1), sensor_db.max(axis=1))
            weights = _with_local_line(weights, sensor_db, query_db)

        mean = row_dot(weights, self._samples.rssi_dbm[index])
        missed_db, variance = self._errors(xy_m, index, weights)
        if method in ("sm0", "sm1", "sm2"):  # the survey's line supplies what the sum leaves out
            return mean + missed_db, variance
        return mean, variance + missed_db**2

    def _errors(self, xy_m: Floats, index: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """The path loss that a weighted sum misses, and the variance of its other errors."""
        channel, sensors_m = self._estimate.channel, self._samples.xy_m[index]
        cross = channel.covariance(sensors_m, xy_m[:, None])[..., 0]
        among = (_covariance_among(channel, sensors_m) @ weights[..., None])[..., 0]
        lever = channel.regressors(xy_m) - (weights[:, None] @ channel.regressors(sensors_m))[:, 0]
        from_trend = row_dot(lever @ self._estimate.trend_covariance, lever)
        variance = channel.variance_db2 + row_dot(weights, among - 2 * cross) + from_trend
        return lever @ (channel.level_dbm, channel.exponent), variance

    def _overwrite_inside_hull(self, xy_m: Floats, mean: Floats, variance: Floats) -> None:
        matrix = self._natural.weights(xy_m)
        counts = np.diff(matrix.indptr)
        if not (inside := counts > 0).any():
            return
        mean[inside] = (matrix @ self._samples.rssi_dbm)[inside]
        filled = np.arange(counts.max()) < counts[inside, None]
        index, weights = np.zeros(filled.shape, int), np.zeros(filled.shape)
        index[filled], weights[filled] = matrix.indices, matrix.data
        heaviest = np.argsort(-weights, axis=1)[:, :MAX_NEIGHBOURS]  # enough for the variance
        index, weights = (np.take_along_axis(a, heaviest, axis=1) for a in (index, weights))
        weights /= weights.sum(axis=1, keepdims=True)
        missed_db, rest = self._errors(xy_m[inside], index, weights)
        variance[inside] = rest + missed_db**2


def _covariance_among(channel: Channel, sensors_m: Floats) -> Floats:
    noise = channel.noise_db2 * np.eye(sensors_m.shape[1])
    return channel.covariance(sensors_m, sensors_m) + noise


def _with_local_line(weights: Floats, sensor_db: Floats, query_db: Floats) -> Floats:
    """Weights on the readings that fit a line to them, and apply `weights` to its residuals."""
    centre_db = sensor_db.mean(axis=1)
    centred = sensor_db - centre_db[:, None]
    squares = row_dot(centred, centred)
    lever = query_db - centre_db - row_dot(weights, centred)
    slope = np.divide(lever, squares, out=np.zeros_like(lever), where=squares > 1e-16)
    level = (1 - weights.sum(axis=1)) / weights.shape[1]
    return weights + level[:, None] + slope[:, None] * centred
