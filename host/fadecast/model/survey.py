"""A survey as read from a file, and the limits that every survey keeps to."""

from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError
from fadecast.model.frame import Frame
from fadecast.util.arrays import Floats, Ints

MIN_POSITIONS = 3
MAX_READINGS = 1_000_000
MAX_RANGE_M = 200e3  # from the middle of a survey to any of its points, or to the transmitter


@dataclass(frozen=True)
class Survey:
    name: str
    frame: Frame
    xy_m: Floats
    rssi_dbm: Floats  # NaN where nothing was heard
    transmitter_m: Floats | None
    tx_dbm: float | None  # the transmit power that the readings stand for, if the file says
    regions: Ints | None
    notes: list[str]


def look_like_degrees(xy: Floats, max_extent: float = 0.5) -> bool:
    """Whether the points are a speck, far from the origin, within the range of longitudes."""
    fixes = xy[xy.any(axis=1)]  # 0,0 stands for no fix
    if len(fixes) < 2 or np.abs(fixes).max() > 180:
        return False
    extent = np.ptp(fixes, axis=0).max()
    return bool(0 < extent < max_extent and np.abs(fixes).max() > 10 * extent)


def require_enough(positions: int) -> None:
    if positions < MIN_POSITIONS:
        raise InputError(
            f"A map needs readings at {MIN_POSITIONS} or more positions apart from the "
            f"transmitter's, and there are {positions}",
            "Measure at more places: 30 or more, near and far, make a useful map",
        )
