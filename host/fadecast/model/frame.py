"""Between a survey's own coordinates and the flat metres that maps are made in."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fadecast.errors import InputError
from fadecast.util.arrays import Floats

_COORDINATE = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*(?:°\s*)?"
_PAIR = re.compile(rf"{_COORDINATE}([NS]?)\s*[,; ]{_COORDINATE}([EW]?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """Degrees are always (latitude, longitude) on WGS 84. Metres are (east, north)."""

    origin_deg: tuple[float, float] | None = None  # of 0,0 m; None if the place is unknown
    metres_per_unit: float | None = 1.0  # of the survey's coordinates; None if they are degrees

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Proj

        assert self.origin_deg is not None
        latitude, longitude = self.origin_deg
        return Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def to_metres(self, pairs: Floats) -> Floats:
        if self.metres_per_unit is not None:
            return pairs * self.metres_per_unit
        return np.stack(self._projection(pairs[..., 1], pairs[..., 0]), axis=-1)

    def to_degrees(self, xy_m: Floats) -> Floats:
        return np.stack(self._projection(xy_m[..., 0], xy_m[..., 1], inverse=True)[::-1], axis=-1)

    def parse(self, text: str, option: str) -> Floats:
        """In metres, a position that a user typed in the survey's coordinates."""
        return self.to_metres(np.array(parse_pair(text, option, self.metres_per_unit is None)))

    def spell(self, xy_m: Floats) -> str:
        """A position as `parse` reads it."""
        if self.metres_per_unit is None:
            return "{:z.6f},{:z.6f}".format(*self.to_degrees(xy_m))
        return "{:z.2f},{:z.2f}".format(*xy_m / self.metres_per_unit)


def parse_pair(text: str, option: str, degrees: bool) -> tuple[float, float]:
    match = _PAIR.fullmatch(text.replace("\u2212", "-").strip("()[] ")) if len(text) < 100 else None
    if match and (degrees or not (match[2] or match[4])):
        first = -abs(float(match[1])) if match[2] in ("S", "s") else float(match[1])
        second = -abs(float(match[3])) if match[4] in ("W", "w") else float(match[3])
        if not degrees or (abs(first) <= 90 and -180 <= second <= 360):
            return first, second
    raise InputError(
        f"{option} is {text[:100]!r}",
        "Give latitude,longitude in degrees, such as 51.05,13.74"
        if degrees
        else "Give x,y in the survey's own coordinates, such as 12.5,-40",
    )


def middle_deg(degrees: Floats) -> tuple[float, float]:
    """The most central of the positions, wherever on the globe they are."""
    latitude, longitude = np.radians(degrees).T
    across = np.cos(latitude)
    unit = np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], 1)
    middle = degrees[np.linalg.norm(unit - np.median(unit, axis=0), axis=1).argmin()]
    return float(middle[0]), float(middle[1])
