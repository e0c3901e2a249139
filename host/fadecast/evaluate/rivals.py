"""What people use without a forecaster: the last reading, or an exponentially weighted mean."""

import numpy as np

from fadecast.fit.deviations import running_mean
from fadecast.util.arrays import Floats, Ints

LAST = "last"
EWMA = "ewma"
WEIGHTS = {
    LAST: (1.0,),
    EWMA: (1.0, 0.85, 0.7, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01, 0.004),
}


def origins(rssi_dbm: Floats, lag: int, start: int = 0) -> Ints:
    """The slots from `start` on whose forecast can be checked: `lag` later, a packet came."""
    return start + np.flatnonzero(~np.isnan(rssi_dbm[start + lag :]))


def tune(rival: str, fitting_dbm: Floats, lag: int) -> tuple[float, float]:
    """The rival's best weight on a series that starts with a reading, and its RMSE in dB there."""
    slots = origins(fitting_dbm, lag)
    truth_dbm = fitting_dbm[slots + lag]

    def rmse_db(weight: float) -> float:
        return float(np.sqrt(np.mean((running_mean(fitting_dbm, weight)[slots] - truth_dbm) ** 2)))

    # A tie goes to the first weight, which follows a change soonest.
    return min(((weight, rmse_db(weight)) for weight in WEIGHTS[rival]), key=lambda pair: pair[1])
