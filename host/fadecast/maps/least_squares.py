"""Malmirchegini and Mostofi's least-squares estimator (Eqs. 5 and 6, and the fit after them)."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import pdist

from fadecast.maps.channel import Channel
from fadecast.maps.samples import Samples
from fadecast.maps.trend import Estimate, solve_trend
from fadecast.util.arrays import Floats

_MAX_PAIRED = 2000  # points whose pairs are all visited
_DISTANCE_BINS = 20
_MIN_VARIANCE_DB2 = 0.01


def estimate(samples: Samples, start: Channel) -> Estimate:
    """`start` gives the transmitter and the correlation shape."""
    residual, variance = _residuals(samples, start)
    paired = replace(samples, rssi_dbm=residual).shuffled(_MAX_PAIRED)
    decay = _fit_decay(paired, variance, 2 if start.shape == "gaussian" else 1)
    shadow, distance_m = decay or (0.0, start.correlation_distance_m)
    channel = replace(
        start,
        shadow_sigma_db=shadow**0.5,
        correlation_distance_m=distance_m,
        multipath_sigma_db=(variance - shadow) ** 0.5,
    )
    return ordinary_trend(samples, channel)


def uncorrelated(samples: Samples, geometry: Channel) -> Estimate:
    """The paper's probabilistic path loss: the line, with all the rest counted as multipath."""
    variance = _residuals(samples, geometry)[1] * len(samples) / max(1, len(samples) - 2)
    white = replace(geometry, shadow_sigma_db=0.0, path_share=0.0, multipath_sigma_db=variance**0.5)
    return ordinary_trend(samples, white)


def _residuals(samples: Samples, geometry: Channel) -> tuple[Floats, float]:
    """From the line, and their mean square."""
    regressors = geometry.regressors(samples.xy_m)
    residual = samples.rssi_dbm - regressors @ np.linalg.lstsq(regressors, samples.rssi_dbm)[0]
    return residual, max(float(np.mean(residual**2)), _MIN_VARIANCE_DB2)


def ordinary_trend(samples: Samples, channel: Channel) -> Estimate:
    """The unweighted line, with the error covariance that the shadowing gives it (Theorem 7)."""
    regressors = channel.regressors(samples.xy_m)
    gram = regressors.T @ regressors
    shadowing = _shadowing_moment(samples, channel, gram)
    variance = channel.shadow_sigma_db**2 + channel.noise_db2
    return solve_trend(
        channel,
        gram / variance,
        regressors.T @ samples.rssi_dbm / variance,
        (shadowing + channel.noise_db2 * gram) / variance**2,
    )


def _shadowing_moment(samples: Samples, channel: Channel, gram: Floats) -> Floats:
    """H' R H. In a large survey, the pairs of a random subset stand for all pairs."""
    if not channel.shadow_sigma_db:
        return np.zeros((2, 2))
    xy_m = samples.shuffled(_MAX_PAIRED).xy_m
    between = channel.covariance(xy_m, xy_m)
    np.fill_diagonal(between, 0)
    pair_ratio = len(samples) * (len(samples) - 1) / (len(xy_m) * (len(xy_m) - 1))
    regressors = channel.regressors(xy_m)
    moment = channel.shadow_sigma_db**2 * gram + pair_ratio * regressors.T @ between @ regressors
    values, vectors = np.linalg.eigh(moment)
    return vectors * np.maximum(values, 0) @ vectors.T


def _fit_decay(residuals: Samples, variance: float, power: int) -> tuple[float, float] | None:
    """Shadowing power and correlation distance, from a line through the log-covariance."""
    apart_m = pdist(residuals.xy_m)
    first, second = np.triu_indices(len(residuals), 1)
    products = residuals.rssi_dbm[first] * residuals.rssi_dbm[second]
    # The first bin gets about as many pairs as there are points.
    closest_m = np.quantile(apart_m, 2 / len(residuals))
    bins = np.digitize(apart_m, np.geomspace(closest_m, apart_m.max(), _DISTANCE_BINS))
    _, bins, pairs = np.unique(bins, return_inverse=True, return_counts=True)
    lag_m, covariance = np.bincount(bins, apart_m) / pairs, np.bincount(bins, products) / pairs

    # Past the first covariance that is not positive there is only noise.
    usable = np.logical_and.accumulate(covariance > 0) & (covariance < variance)
    if usable.sum() < 2:
        return None
    weight = (np.sqrt(pairs) * covariance)[usable]  # 1 / the standard error of the logarithm
    design = np.column_stack([weight, -weight * lag_m[usable] ** power])
    log_shadow, rate = np.linalg.lstsq(design, weight * np.log(covariance[usable]))[0].tolist()
    if rate <= 0:
        return None
    return float(np.exp(min(log_shadow, np.log(0.99 * variance)))), rate ** (-1 / power)
