"""The channel model: path loss, correlated shadowing and white multipath."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from fadecast.core.native import ffi, lib
from fadecast.errors import InputError, require_choice, require_range
from fadecast.maps.samples import as_position
from fadecast.util.arrays import Floats

SHAPES = ("exponential", "gaussian")


@dataclass(frozen=True)
class Channel:
    """Power at distance d is `level_dbm - 10 * exponent * log10(d) + shadowing + multipath`."""

    transmitter_m: tuple[float, float] | None  # None: no path loss, and one level everywhere
    level_dbm: float  # at 1 m
    exponent: float
    shadow_sigma_db: float
    correlation_distance_m: float  # along the major axis
    multipath_sigma_db: float
    shape: str = "exponential"
    axis_ratio: float = 1.0  # major to minor axis of the correlation ellipse
    axis_angle_deg: float = 0.0  # of the major axis, anticlockwise from x
    path_share: float = 0.0  # of the shadowing power, correlated by bearing and distance ratio
    repeat_sigma_db: float = 0.0  # scatter of single readings about their position's mean
    near_m: float = 0.01  # path loss is flat within this distance of the transmitter

    def __post_init__(self) -> None:
        if self.transmitter_m is not None:
            position = as_position("transmitter_m", self.transmitter_m)
            object.__setattr__(self, "transmitter_m", position)
        elif self.path_share:
            raise InputError("path_share is set without a transmitter", "Give transmitter_m")
        require_choice("correlation shape", self.shape, SHAPES)
        for name in ("level_dbm", "exponent", "axis_angle_deg"):
            require_range(name, getattr(self, name), -1e6, 1e6)
        for name in ("shadow_sigma_db", "multipath_sigma_db", "repeat_sigma_db"):
            require_range(name, getattr(self, name), 0, 1e6)
        for name in ("correlation_distance_m", "near_m"):
            require_range(name, getattr(self, name), 1e-12, 1e15)
        require_range("axis_ratio", self.axis_ratio, 1, 1e3)
        require_range("path_share", self.path_share, 0, 1)

    @property
    def variance_db2(self) -> float:
        """Of one position's power about the path loss."""
        return self.shadow_sigma_db**2 + self.multipath_sigma_db**2

    @property
    def noise_db2(self) -> float:
        """The multipath power, with enough added to keep covariance matrices invertible."""
        return self.multipath_sigma_db**2 + 1e-10 * self.shadow_sigma_db**2 + 1e-12

    def distance_m(self, xy_m: Floats) -> Floats:
        """To the transmitter, and 1 m where there is none."""
        if self.transmitter_m is None:
            return np.ones(xy_m.shape[:-1])
        x, y = xy_m[..., 0] - self.transmitter_m[0], xy_m[..., 1] - self.transmitter_m[1]
        return np.maximum(np.sqrt(x * x + y * y), self.near_m)

    def distance_db(self, xy_m: Floats) -> Floats:
        """Ten times the log of `distance_m`."""
        return 10 * np.log10(self.distance_m(xy_m))

    def regressors(self, xy_m: Floats) -> Floats:
        """Rows that give the path loss when multiplied by (level_dbm, exponent)."""
        distance_db = self.distance_db(xy_m)
        return np.stack([np.ones_like(distance_db), -distance_db], axis=-1)

    def path_loss_dbm(self, xy_m: Floats) -> Floats:
        """The power that path loss alone leaves at each position."""
        return self.level_dbm - self.exponent * self.distance_db(xy_m)

    def on_ellipse_axes(self, xy_m: Floats) -> Floats:
        """Coordinates in which the correlation is circular."""
        angle = np.radians(self.axis_angle_deg)
        cos, sin = np.cos(angle), np.sin(angle)
        return xy_m @ np.array([[cos, -sin * self.axis_ratio], [sin, cos * self.axis_ratio]])

    def on_path_axes(self, xy_m: Floats) -> Floats:
        """Bearing as a unit vector, and log-distance: close where two paths mostly coincide."""
        distance_m = self.distance_m(xy_m)[..., None]
        bearing = (xy_m - np.asarray(self.transmitter_m)) / distance_m
        return np.concatenate([bearing, np.log(distance_m)], axis=-1)

    def covariance(self, a_m: Floats, b_m: Floats) -> Floats:
        """Of the shadowing, between each of `a_m` and each of `b_m`; leading axes are batches."""
        return Pairs(a_m, b_m, self).covariance(self)

    def local_correlation_distance_m(self, xy_m: Floats) -> float:
        """How far from `xy_m` the shadowing's correlation falls to 1/e, in a typical direction."""
        ground_m = self.correlation_distance_m / self.axis_ratio**0.5
        if not self.path_share:
            return ground_m
        scales_m = np.array([ground_m, self.distance_m(xy_m)])
        shares = np.array([1 - self.path_share, self.path_share])
        return brentq(lambda d: shares @ np.exp(1 - d / scales_m) - 1, 0, 2 * scales_m.max())


def _clouds(position: Floats, radius: Floats | float) -> Floats:
    """An array of map_cloud_t, from positions on two or three axes."""
    clouds = np.zeros((len(position), 4))
    clouds[:, : position.shape[1]], clouds[:, 3] = position, radius
    return clouds


def _distances(a: Floats, b: Floats) -> Floats:
    distances = np.empty((len(a), len(b)))
    rows, columns = (ffi.from_buffer("map_cloud_t[]", clouds) for clouds in (a, b))
    lib.map_distances(rows, len(a), columns, len(b), ffi.from_buffer("double[]", distances))
    return distances


class Pairs:
    """Pairs of positions. Keeps what is the same for all channels with one transmitter.

    A position with a radius stands for a cloud of points of that RMS radius. Two clouds are then
    sqrt(d^2 + ra^2 + rb^2) apart, the RMS distance between their points.
    """

    def __init__(
        self,
        a_m: Floats,
        b_m: Floats,
        geometry: Channel,
        radii_m: tuple[Floats | float, Floats | float] = (0.0, 0.0),
    ) -> None:
        self._a_m, self._b_m, self._geometry, self._radii_m = a_m, b_m, geometry, radii_m

    def _apart(
        self, on_axes: Callable[[Floats], Floats], per_metre: Callable[[Floats], Floats | float]
    ) -> Floats:
        a, b = on_axes(self._a_m), on_axes(self._b_m)
        if a.ndim == 2:
            a = _clouds(a, self._radii_m[0] * per_metre(self._a_m))
            return _distances(a, _clouds(b, self._radii_m[1] * per_metre(self._b_m)))
        squares = ((a[..., :, None, k] - b[..., None, :, k]) ** 2 for k in range(a.shape[-1]))
        return np.sqrt(sum(squares))

    @cached_property
    def _apart_m(self) -> Floats:
        return self._apart(np.asarray, lambda _: 1.0)

    @cached_property
    def _path_correlation(self) -> Floats:
        geometry = self._geometry
        apart = self._apart(geometry.on_path_axes, lambda xy: 1 / geometry.distance_m(xy))
        return np.exp(np.negative(apart, out=apart), out=apart)

    def covariance(self, channel: Channel) -> Floats:
        if channel.axis_ratio == 1:
            apart_m = self._apart_m
        else:
            apart_m = self._apart(channel.on_ellipse_axes, lambda _: channel.axis_ratio**0.5)
        result = apart_m * (-1 / channel.correlation_distance_m)
        if channel.shape == "gaussian":
            result *= -result
        if result.min(initial=0) < -40:  # subnormal numbers would slow all later arithmetic
            np.maximum(result, -40, out=result)
        np.exp(result, out=result)
        result *= channel.shadow_sigma_db**2 * (1 - channel.path_share)
        if channel.path_share:
            result += channel.shadow_sigma_db**2 * channel.path_share * self._path_correlation
        return result
