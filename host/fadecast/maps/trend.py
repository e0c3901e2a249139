"""The path loss line, (level_dbm, exponent), and how well a survey settles it."""

from dataclasses import dataclass, replace

import numpy as np

from fadecast.maps.channel import Channel
from fadecast.util.arrays import Floats

TYPICAL_EXPONENT = 3.0  # give or take 1: free space is 2, and cluttered ground about 4


@dataclass(frozen=True)
class Estimate:
    channel: Channel
    trend_covariance: Floats  # of the errors in (level_dbm, exponent)
    exponent_assumed: bool = False  # the survey alone could not settle it


@dataclass(frozen=True)
class Line:
    """Power at distance d is `level_dbm - 10 * exponent * log10(d)`. Sigmas are standard errors."""

    level_dbm: float
    exponent: float
    level_sigma_db: float
    exponent_sigma: float

    @classmethod
    def of(cls, estimate: Estimate) -> "Line":
        sigmas = np.sqrt(np.diag(estimate.trend_covariance)).tolist()
        return cls(estimate.channel.level_dbm, estimate.channel.exponent, *sigmas)

    def rssi_dbm(self, distance_m: Floats) -> Floats:
        """The power on the line at each distance."""
        return self.level_dbm - 10 * self.exponent * np.log10(distance_m)


def solve_trend(
    channel: Channel, gram: Floats, moment: Floats, moment_covariance: Floats
) -> Estimate:
    """Solve the normal equations, which are in units of the data's variance.

    Where they leave the exponent uncertain by more than 1, as on a circle round the
    transmitter, the typical exponent joins them as one more observation.
    """
    assumed = bool(gram[1, 1] - gram[0, 1] ** 2 / gram[0, 0] < 1)
    prior = np.diag([0.0, float(assumed)])
    inverse = np.linalg.inv(gram + prior)
    level, exponent = (inverse @ (moment + prior[1] * TYPICAL_EXPONENT)).tolist()
    covariance = inverse @ (moment_covariance + prior) @ inverse
    if channel.transmitter_m is None:
        return Estimate(replace(channel, level_dbm=level, exponent=0.0), covariance * [1, 0])
    return Estimate(replace(channel, level_dbm=level, exponent=exponent), covariance, assumed)
