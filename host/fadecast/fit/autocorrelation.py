"""The autocorrelation of readings with gaps."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh, toeplitz

from fadecast.fit.deviations import NEW_LINK, Deviations
from fadecast.model.profile import LAGS
from fadecast.util.arrays import Floats

_MODEL_PAIRS = 16  # at each lag, the model counts as this many pairs of readings
_LEAST_EIGENVALUE = 0.1  # relative to the model's
_MOST_CORRELATION = 0.9999


@dataclass(frozen=True, eq=False)
class Measured:
    correlation: Floats  # by lag from 0; NaN where no pair says anything
    pairs: Floats
    sigma_db: float  # of the later readings, over all lags


def measure(deviations: Deviations, last_lag: int = LAGS + 1) -> Measured:
    """Correlates only pairs of one link that were both received. Nothing is filled in.

    Both readings are taken about the mean at the earlier one, which is all that a forecast has.
    """
    beyond = last_lag + 1
    slots = np.cumsum(np.where(deviations.gaps == NEW_LINK, beyond, deviations.gaps))
    means = np.cumsum(deviations.shifts_db) - deviations.shifts_db
    readings = deviations.values_db + means
    sums = np.zeros((4, beyond))
    for apart in range(min(beyond, len(deviations))):  # in readings, each at least one slot on
        end = len(deviations) - apart
        lags = np.minimum(slots[apart:] - slots[:end], beyond)
        earlier, later = deviations.values_db[:end], readings[apart:] - means[:end]
        for total, terms in zip(sums, (None, earlier * later, earlier**2, later**2), strict=True):
            total += np.bincount(lags, terms, beyond)[:beyond]
    pairs, products, earlier_squares, later_squares = sums
    squares = (earlier_squares + later_squares) / 2
    return Measured(
        correlation=np.divide(products, squares, out=np.full(beyond, np.nan), where=squares > 0),
        pairs=pairs,
        sigma_db=float(np.sqrt(later_squares.sum() / pairs.sum())),
    )


def positive_definite(measured: Measured, model: Floats) -> Floats:
    """The measurement, moved towards a model's valid autocorrelation only as far as it needs."""
    trust = measured.pairs / (measured.pairs + _MODEL_PAIRS)
    excess = np.nan_to_num(trust * (measured.correlation - model))
    least = eigvalsh(toeplitz(model + excess), toeplitz(model))[0]
    if least < _LEAST_EIGENVALUE:
        excess *= (1 - _LEAST_EIGENVALUE) / (1 - least)
    lagged = (model + excess)[1:]
    # Scaling every lag but 0 adds white noise, which keeps the sequence positive definite.
    return np.r_[1.0, _MOST_CORRELATION * lagged]
