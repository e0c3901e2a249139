"""What a receiver makes of a frame: whether it decodes it, and the RSSI that it reads."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fadecast.util.arrays import Floats

ERROR_RATE_AT_SENSITIVITY = 0.01  # as data sheets define sensitivity
RSSI_NOISE_DB = 0.5

# From 10 to 90 % of frames received. Errors then fall about tenfold with each further 1.15 dB.
USUAL_WIDTH_DB = math.log(9)


def draw_thresholds_dbm(
    sensitivity_dbm: float,
    shape: tuple[int, ...],
    random: np.random.Generator,
    width_db: float = USUAL_WIDTH_DB,
) -> Floats:
    """The least power that each frame needs, on a logistic curve with 99 % at the sensitivity."""
    scale_db = width_db / (2 * math.log(9))
    odds = ERROR_RATE_AT_SENSITIVITY / (1 - ERROR_RATE_AT_SENSITIVITY)
    return random.logistic(sensitivity_dbm + scale_db * math.log(odds), scale_db, shape)


def read_rssi_dbm(received_dbm: ArrayLike, random: np.random.Generator) -> Floats:
    """A noisy reading in whole dB."""
    return np.rint(random.normal(np.asarray(received_dbm, float), RSSI_NOISE_DB))
