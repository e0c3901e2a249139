"""The region-weighted adaptive fit (Malmirchegini and Mostofi, Section II-A).

Each query gets its own path loss line, from samples weighted by distance and by region.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fadecast.errors import InputError
from fadecast.maps.channel import Channel
from fadecast.maps.kriging import Conditioned, Pieces, as_pools, row_dot
from fadecast.maps.samples import Samples
from fadecast.maps.tiles import tiles
from fadecast.util.arrays import Floats, Ints

MAX_REGIONS = 100
_MIN_OWN_SAMPLES = 30  # for a region to have a channel of its own


class Adaptive:
    def __init__(
        self,
        samples: Samples,
        overall: Channel,
        fit: Callable[[Samples], Channel],
        forgetting: float,
        reach_m: float | None,
    ) -> None:
        regions = np.unique(samples.region).tolist()
        if len(regions) > MAX_REGIONS:
            raise InputError(f"There are {len(regions)} regions", f"Use at most {MAX_REGIONS}")
        self._samples, self._forgetting = samples, forgetting
        self._reach_m = reach_m or samples.spread_m / 2
        self._tree = KDTree(samples.xy_m)
        self._channels = dict.fromkeys(regions, overall)
        for region in regions:
            own = samples[samples.region == region]
            if _MIN_OWN_SAMPLES <= len(own) < len(samples):
                self._channels[region] = replace(fit(own), repeat_sigma_db=overall.repeat_sigma_db)

    def _region_at(self, xy_m: Floats) -> Ints:
        return self._samples.region[self._tree.query(xy_m)[1]]

    def channel_at(self, xy_m: Floats) -> Channel:
        return self._channels[int(self._region_at(xy_m))]

    def predict(self, xy_m: Floats) -> Pieces:
        region_at = self._region_at(xy_m)
        for region, channel in self._channels.items():
            inside = np.flatnonzero(region_at == region)
            trust = np.where(self._samples.region == region, 1.0, self._forgetting)
            points = as_pools(self._samples, channel, trust)
            for tile in tiles(points, xy_m[inside]):
                covariance = tile.pools.covariance(channel)
                distrust = np.diag(channel.variance_db2 * (1 / tile.pools.values[:, 3] - 1))
                conditioned = Conditioned(channel, tile.pools, covariance + distrust)
                for among_inside, weight in tile.pieces():
                    served = inside[among_inside]
                    yield served, weight, *self._predict_at(conditioned, covariance, xy_m[served])

    def _predict_at(
        self, conditioned: Conditioned, covariance: Floats, xy_m: Floats
    ) -> tuple[Floats, Floats]:
        channel, pools = conditioned.channel, conditioned.pools
        _, slope_column, residual, trust = pools.values.T
        mean, white, lever = conditioned.at(xy_m)

        apart = cdist(xy_m, pools.xy_m) / self._reach_m
        weight = pools.count * trust * np.exp(apart.min(axis=1, keepdims=True) - apart)
        share = weight / weight.sum(axis=1, keepdims=True)
        centre = share @ slope_column
        centred = slope_column - centre[:, None]
        # The region's exponent, give or take 1, steadies the line where distances barely differ.
        prior = channel.variance_db2 + channel.noise_db2
        information = row_dot(weight * centred, centred) + prior
        slope_lever = (lever[:, 1] - lever[:, 0] * centre) / information
        gain = lever[:, :1] * share + slope_lever[:, None] * weight * centred
        from_trend = row_dot(gain @ covariance, gain) + (slope_lever * prior) ** 2
        return mean + gain @ residual, channel.variance_db2 - row_dot(white, white) + from_trend
