"""What a receiver makes of a frame: whether it decodes it, and the RSSI that it reads."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fadecast.util.arrays import Floats

ERROR_RATE_AT_SENSITIVITY = 0.01  # as data sheets define sensitivity
RSSI_NOISE_DB = 0.5

_WIDTH_DB = 0.5  # of the logistic curve: errors fall about tenfold with each further 1.15 dB
_HALF_POINT_DB = _WIDTH_DB * math.log(ERROR_RATE_AT_SENSITIVITY / (1 - ERROR_RATE_AT_SENSITIVITY))


def draw_thresholds_dbm(
    sensitivity_dbm: float, shape: tuple[int, ...], random: np.random.Generator
) -> Floats:
    """The least power that each frame needs: 99 % get by on the sensitivity, half 2.3 dB under."""
    return random.logistic(sensitivity_dbm + _HALF_POINT_DB, _WIDTH_DB, shape)


def read_rssi_dbm(received_dbm: ArrayLike, random: np.random.Generator) -> Floats:
    """A noisy reading in whole dB."""
    return np.rint(random.normal(np.asarray(received_dbm, float), RSSI_NOISE_DB))
