"""Readings as a node's models see them: less the running mean of their own link."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fadecast.core.native import ffi, lib
from fadecast.util.arrays import Floats, Ints

NEW_LINK = 0
_STRETCHES = 32


def running_mean(values: Floats, least_weight: float) -> Floats:
    """The n-th reading has weight 1/n, down to `least_weight`. Lost slots hold the mean."""
    values = np.ascontiguousarray(values, dtype=np.float64)
    mean = np.empty_like(values)
    source, target = (ffi.from_buffer("double[]", array) for array in (values, mean))
    lib.fit_running_mean(source, len(values), least_weight, target)
    return mean


@dataclass(frozen=True, eq=False)
class Deviations:
    """The readings of any number of links, end to end, without the lost slots."""

    values_db: Floats
    shifts_db: Floats  # how far each reading then moves the mean
    gaps: Ints  # slots since the value before, or NEW_LINK

    @classmethod
    def of_link(cls, rssi_dbm: Floats) -> "Deviations":
        """Each reading but the first, less the mean of those before it."""
        slots = np.flatnonzero(~np.isnan(rssi_dbm)).astype(np.int64)
        readings = rssi_dbm[slots]
        gaps = np.diff(slots)
        gaps[:1] = NEW_LINK
        mean_dbm = running_mean(readings, 1 / lib.FC_MEAN_MEMORY)
        return cls(readings[1:] - mean_dbm[:-1], np.diff(mean_dbm), gaps)

    @classmethod
    def joined(cls, parts: Sequence["Deviations"]) -> "Deviations":
        return cls(
            np.concatenate([part.values_db for part in parts]),
            np.concatenate([part.shifts_db for part in parts]),
            np.concatenate([part.gaps for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.values_db)

    @property
    def sigma_db(self) -> float:
        return float(np.sqrt(np.mean(self.values_db**2)))

    def sample(self, most: int) -> "Deviations":
        """At most `most` values, in unbroken stretches spread evenly over the whole."""
        if len(self) <= most:
            return self
        length = most // _STRETCHES
        starts = np.linspace(0, len(self) - length, _STRETCHES).astype(np.int64)
        chosen = (starts[:, None] + np.arange(length)).ravel()
        gaps = self.gaps[chosen]
        gaps[::length] = NEW_LINK
        return Deviations(self.values_db[chosen], self.shifts_db[chosen], gaps)
