"""Survey points as the estimators want them: checked, and one to a position."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fadecast.errors import InputError
from fadecast.model.survey import MAX_RANGE_M, MAX_READINGS, look_like_degrees, require_enough
from fadecast.util.arrays import Bools, Floats, Ints, as_floats

_MAX_COORDINATE_M = 1e9
_LOWEST_DBM, _HIGHEST_DBM = -200, 90  # exclusive


@dataclass(frozen=True)
class Samples:
    xy_m: Floats  # distinct
    rssi_dbm: Floats  # the mean of the readings at each position
    scatter_db2: Floats  # their mean squared distance from that mean
    region: Ints  # numbered from 0

    def __len__(self) -> int:
        return len(self.rssi_dbm)

    def __getitem__(self, chosen: Ints | Bools) -> "Samples":
        columns = (self.xy_m, self.rssi_dbm, self.scatter_db2, self.region)
        return Samples(*(column[chosen] for column in columns))  # type: ignore[arg-type]

    @property
    def spread_m(self) -> float:
        """The RMS distance from the centroid."""
        return float(np.sqrt(self.xy_m.var(axis=0).sum()))

    @property
    def on_one_line(self) -> bool:
        across, along = np.linalg.eigvalsh(np.cov(self.xy_m.T))
        return bool(across < 0.01**2 * along)

    def shuffled(self, limit: int | None = None) -> "Samples":
        """In a random order that is the same on every run, and at most `limit` of them."""
        return self[np.random.default_rng(0).permutation(len(self))[:limit]]


def as_positions(name: str, xy_m: ArrayLike) -> Floats:
    """Finite positions, with x and y on the last axis."""
    positions = as_floats(name, xy_m)
    if positions.shape[-1:] != (2,):
        raise InputError(f"{name} has shape {positions.shape}", "Give (x, y) pairs, in metres")
    if not np.all(np.abs(positions) <= _MAX_COORDINATE_M):
        raise InputError(
            f"{name} holds a coordinate that is missing or beyond {_MAX_COORDINATE_M:g} m",
            "Leave out the points that have no position",
        )
    return positions


def as_position(name: str, xy_m: ArrayLike) -> tuple[float, float]:
    position = as_positions(name, xy_m)
    if position.shape != (2,):
        raise InputError(f"{name} has shape {position.shape}", "Give one (x, y) pair, in metres")
    return float(position[0]), float(position[1])


def gather(xy_m: ArrayLike, rssi_dbm: ArrayLike, regions: ArrayLike | None = None) -> Samples:
    """Check the readings, leave out those that are NaN, and average those at one position."""
    xy, rssi = as_positions("xy_m", xy_m), as_floats("rssi_dbm", rssi_dbm)
    labels = np.zeros(rssi.shape, int) if regions is None else np.asarray(regions, dtype=str)
    if xy.ndim != 2 or not rssi.shape == labels.shape == xy.shape[:1]:
        raise InputError(
            f"xy_m has shape {xy.shape} and rssi_dbm {rssi.shape}"
            + ("" if regions is None else f", with regions {labels.shape}"),
            "Give one (x, y) row for each reading",
        )
    if len(rssi) > MAX_READINGS:
        raise InputError(f"There are {len(rssi):,} readings", f"Give at most {MAX_READINGS:,}")
    heard = ~np.isnan(rssi)
    xy, rssi, labels = xy[heard], rssi[heard], labels[heard]
    _check_readings(xy, rssi)

    micrometres = np.round(xy * 1e6)
    _, first, position, count = np.unique(
        micrometres[:, 0] + 1j * micrometres[:, 1],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    require_enough(len(first))
    require_in_range("A point", xy, xy)
    mean = np.bincount(position, rssi) / count
    scatter = np.bincount(position, (rssi - mean[position]) ** 2) / count
    return Samples(xy[first], mean, scatter, np.unique(labels[first], return_inverse=True)[1])


def require_in_range(subject: str, xy_m: Floats, survey_m: Floats) -> None:
    farthest_m = np.linalg.norm(xy_m - np.median(survey_m, axis=0), axis=-1).max()
    if farthest_m > MAX_RANGE_M:
        raise InputError(
            f"{subject} is {farthest_m / 1e3:,.0f} km from the middle of the survey, "
            f"past the limit of {MAX_RANGE_M / 1e3:.0f} km",
            "Give all positions in the same coordinates and order, without 0,0 for no fix",
        )


def _check_readings(xy: Floats, rssi: Floats) -> None:
    impossible = rssi[(rssi <= _LOWEST_DBM) | (rssi >= _HIGHEST_DBM)]
    if impossible.size:
        raise InputError(
            f"rssi_dbm holds {impossible[0]:g}, which is not a received power",
            'If it marks "no signal", replace it with NaN',
        )
    if look_like_degrees(xy):
        raise InputError(
            "The positions are all within half a metre and look like latitude and longitude",
            "Convert degrees to metres; if they are metres, move the origin to one of the points",
        )
