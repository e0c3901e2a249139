"""A two-dimensional channel simulator."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1

from fadecast.errors import InputError, require_range, require_type, require_whole
from fadecast.maps.channel import Channel
from fadecast.maps.samples import as_positions
from fadecast.util.arrays import Floats

_WAVES = 1024
_BATCH = 512


class SimulatedField:
    """One random world with the statistics of `channel`, which can be read at any position.

    Multipath is white and Gaussian, and drawn anew on each call. With `rician_k` and
    `wavelength_m` it is instead a fixed Rician pattern with Jakes's correlation, whose spread
    follows from `rician_k` (0 is Rayleigh).
    """

    def __init__(
        self,
        channel: Channel,
        seed: int = 0,
        *,
        rician_k: float | None = None,
        wavelength_m: float | None = None,
    ) -> None:
        if (rician_k is None) != (wavelength_m is None):
            raise InputError("Rician fading needs rician_k and wavelength_m", "Give both")
        self._channel, self._rician_k = require_type("channel", channel, Channel), rician_k
        self._random = np.random.default_rng(require_whole("seed", seed, 0, 2**63))
        self._ground = self._waves(2, channel.shape) / channel.correlation_distance_m
        self._path = self._waves(3, "exponential")
        self._phases = self._random.uniform(0, 2 * np.pi, (3, _WAVES))
        if rician_k is not None and wavelength_m is not None:
            require_range("rician_k", rician_k, 0, 1e6)
            require_range("wavelength_m", wavelength_m, 1e-4, 1e4)
            angle = self._random.uniform(0, 2 * np.pi, _WAVES)
            self._rays = 2 * np.pi / wavelength_m * np.array([np.cos(angle), np.sin(angle)])

    def _waves(self, dimensions: int, shape: str) -> Floats:
        """Wave vectors drawn from the correlation's spectrum: Gaussian, or Cauchy."""
        normal = self._random.standard_normal((dimensions, _WAVES))
        if shape == "gaussian":
            return normal * np.sqrt(2)
        return normal / np.abs(self._random.standard_normal(_WAVES))

    def rssi_dbm(self, xy_m: ArrayLike) -> Floats:
        """A reading at each (x, y) position in metres."""
        positions = as_positions("xy_m", xy_m)
        flat = positions.reshape(-1, 2)
        power = self._channel.path_loss_dbm(flat)
        for start in range(0, len(flat), _BATCH):
            batch = flat[start : start + _BATCH]
            power[start : start + _BATCH] += self._shadowing_db(batch) + self._multipath_db(batch)
        return power.reshape(positions.shape[:-1])

    def _shadowing_db(self, xy_m: Floats) -> Floats:
        channel = self._channel
        field = np.cos(channel.on_ellipse_axes(xy_m) @ self._ground + self._phases[0]).sum(axis=1)
        field *= np.sqrt(1 - channel.path_share)
        if channel.path_share:
            along = np.cos(channel.on_path_axes(xy_m) @ self._path + self._phases[1]).sum(axis=1)
            field += np.sqrt(channel.path_share) * along
        return channel.shadow_sigma_db * np.sqrt(2 / _WAVES) * field

    def _multipath_db(self, xy_m: Floats) -> Floats:
        if (k := self._rician_k) is None:
            sigma_db = np.hypot(self._channel.multipath_sigma_db, self._channel.repeat_sigma_db)
            return sigma_db * self._random.standard_normal(len(xy_m))
        scattered = np.exp(1j * (xy_m @ self._rays + self._phases[2])).sum(axis=1)
        log_power = np.log(np.abs(np.sqrt(k) + scattered / np.sqrt(_WAVES)) ** 2)
        mean = np.log(k) + exp1(k) if k else -np.euler_gamma  # level_dbm already includes it
        return 10 / np.log(10) * (log_power - mean)
