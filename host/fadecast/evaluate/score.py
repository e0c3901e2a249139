"""Forecast errors, kept as sums so that the scores of links add up."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from fadecast.util.arrays import Floats
from fadecast.util.measures import INTERVAL_SIGMAS


@dataclass(frozen=True)
class Score:
    """Each figure is NaN where it has no samples."""

    samples: int = 0
    covered: int = 0
    squares_db2: float = 0.0
    ranged_samples: int = 0  # those from links whose readings change at all
    ranged_squares: float = 0.0

    @classmethod
    def of(cls, errors_db: Floats, sigma_db: Floats, range_db: float) -> "Score":
        """`range_db` is the link's highest reading less its lowest."""
        count, squares = len(errors_db), float(errors_db @ errors_db)
        covered = int(np.count_nonzero(np.abs(errors_db) <= INTERVAL_SIGMAS * sigma_db))
        if range_db == 0:
            return cls(count, covered, squares)
        return cls(count, covered, squares, count, squares / range_db**2)

    def __add__(self, other: "Score") -> "Score":
        return Score(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def rmse_db(self) -> float:
        return math.sqrt(_mean(self.squares_db2, self.samples))

    @property
    def rmse_percent(self) -> float:
        """Of each link's range. Dargie's "accuracy" appears to be 100 less this."""
        return 100 * math.sqrt(_mean(self.ranged_squares, self.ranged_samples))

    @property
    def coverage(self) -> float:
        """The share of readings inside the 90 % interval."""
        return _mean(self.covered, self.samples)


def _mean(total: float, count: int) -> float:
    return total / count if count else math.nan
