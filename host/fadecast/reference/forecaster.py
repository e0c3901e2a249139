"""Runs any estimator about a link's long-run mean."""

import math
import sys
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from fadecast.errors import require_choice, require_list, require_type, require_whole
from fadecast.model.profile import Profile, generic_profile
from fadecast.reference import dargie, kalman
from fadecast.reference.auto import Auto
from fadecast.reference.periodic import Periodic
from fadecast.util.arrays import Floats, as_floats

MEAN_MEMORY = 256


class Estimator(Protocol):
    def update(self, mean_db: float, slots: int, reading_db: float) -> None: ...

    def predict(self, mean_db: float, slots: int) -> tuple[float, float]: ...


_UNTRAINED: dict[str, Callable[[Profile | None, float], Estimator]] = {
    "auto": Auto,
    "periodic": Periodic,
}
_FIXED: dict[str, Callable[[Profile, float], Estimator]] = {
    "taylor": dargie.Taylor,
    "mmse": dargie.Mmse,
    "orthonormal": dargie.Orthonormal,
    "kalman1": kalman.FirstOrder,
    "kalman2": kalman.SecondOrder,
}


class Forecaster:
    """One method in floats, a reading at a time. `slots` counts from the last, 1 or more."""

    def __init__(self, method: str = "auto", profile: Profile | None = None) -> None:
        self._method = require_choice("method", method, [*_UNTRAINED, *_FIXED])
        self._profile = None if profile is None else require_type("profile", profile, Profile)
        self._estimator: Estimator | None = None
        self.mean_db = 0.0
        self.count = 0

    def update(self, slots: int, reading_db: float) -> None:
        """Take a reading made `slots` after the last."""
        if self._estimator is not None:
            self._estimator.update(self.mean_db, slots, reading_db)
        elif self._method in _UNTRAINED:
            self._estimator = _UNTRAINED[self._method](self._profile, reading_db)
        else:
            self._estimator = _FIXED[self._method](self._profile or generic_profile(), reading_db)
        self.count = min(self.count + 1, MEAN_MEMORY)
        self.mean_db += (reading_db - self.mean_db) / self.count

    def predict(self, slots: int) -> tuple[float, float]:
        """The mean and sigma, or NaN before the first reading."""
        if self._estimator is None:
            return math.nan, math.nan
        return self._estimator.predict(self.mean_db, slots)

    def local_mean(self, slots: int) -> tuple[float, float]:
        """A Kalman filter's level and its error, or NaN if there is none. `slots` may be 0."""
        if isinstance(self._estimator, kalman.Filter):
            return self._estimator.local_mean(self.mean_db, slots)
        return math.nan, math.nan


def forecast(
    readings_db: Floats, lags: tuple[int, ...], method: str = "auto", profile: Profile | None = None
) -> Floats:
    """Entry [i, 0, t] is the mean for slot t + lags[i], and entry [i, 1, t] its sigma."""
    readings_db = as_floats("readings_db", readings_db)
    require_whole("The number of dimensions of readings_db", readings_db.ndim, 1, 1)
    given: list[Any] = require_list("lags", lags, object, "whole numbers")
    lags = tuple(require_whole("A lag", lag, 0, sys.maxsize) for lag in given)
    forecaster, age = Forecaster(method, profile), 0
    result = np.empty((len(readings_db), len(lags), 2))
    for slot, reading_db in enumerate(readings_db.tolist()):
        age += 1
        if not math.isnan(reading_db):
            forecaster.update(age, reading_db)
            age = 0
        result[slot] = [
            forecaster.predict(age + lag) if lag else forecaster.local_mean(age) for lag in lags
        ]
    return result.transpose(1, 2, 0)
