"""A link over water: a wave spectrum moves and tilts the antennas of a two-ray path."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fadecast.sim.processes import Seed, sum_of_sinusoids
from fadecast.util.arrays import Floats

_GRAVITY_M_S2 = 9.81
_WAVES_PER_SEA = 64
_BAND = (0.6, 5.0)  # the frequencies kept, as multiples of the peak's
_SPREAD_RAD = 0.5  # of wave directions about the sea's own
_PERMITTIVITY = 80.0
_ROCKING = 2.0  # a small float leans further than the water under it
_MAX_TILT_RAD = 1.2
_LEAST_HEIGHT_M = 0.1  # stands for what still diffracts over a crest that hides an antenna


@dataclass(frozen=True)
class Sea:
    """A JONSWAP spectrum of deep-water waves."""

    height_m: float  # significant height: four times the elevation's standard deviation
    period_s: float  # at the peak
    peakedness: float = 3.3  # 1 is Pierson and Moskowitz's fully developed sea

    def density(self, ratio: Floats) -> Floats:
        """The spectrum's shape at `ratio` times the peak frequency."""
        width = np.where(ratio <= 1, 0.07, 0.09)
        peak = self.peakedness ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
        return ratio**-5 * np.exp(-1.25 * ratio**-4) * peak


@dataclass(frozen=True)
class Water:
    """The sender floats. The receiver floats too, or stands on the shore."""

    seas: tuple[Sea, ...]
    antenna_m: float = 0.3  # above the water that a node floats on
    shore_antenna_m: float | None = None

    def still_gain_db(self, distance_m: Floats, wavelength_m: float) -> Floats:
        """Relative to free space, without waves."""
        near_m = math.hypot(self.antenna_m, _LEAST_HEIGHT_M)
        far_m = math.hypot(self.shore_antenna_m or self.antenna_m, _LEAST_HEIGHT_M)
        return two_ray_db(near_m, far_m, distance_m, wavelength_m)

    def gain_db(
        self, times_s: Floats, distance_m: float, wavelength_m: float, seed: Seed
    ) -> Floats:
        """Relative to free space."""
        elevation_m, along, across = self.surface(times_s, distance_m, seed)
        near_m, mirror_m, far_m = elevation_m
        floats = self.shore_antenna_m is None
        far_top_m = self.shore_antenna_m or far_m + self.antenna_m
        near_height_m, far_height_m = (
            np.hypot(np.maximum(top_m - mirror_m, 0), _LEAST_HEIGHT_M)
            for top_m in (near_m + self.antenna_m, far_top_m)
        )
        pitch_rad, roll_rad = _ROCKING * np.arctan(along), _ROCKING * np.arctan(across)
        return (
            two_ray_db(near_height_m, far_height_m, distance_m, wavelength_m)
            + dipole_db(pitch_rad[0])
            + dipole_db(pitch_rad[2] * floats)
            + polarisation_db(roll_rad[0] - roll_rad[2] * floats)
        )

    def surface(self, times_s: Floats, distance_m: float, seed: Seed) -> Floats:
        """Elevation, slope along the path and slope across it, by place, by time.

        The places are the sender, the point of reflection and the receiver.
        """
        rates_rad_s, amplitudes = _waves(self, distance_m, seed)
        return sum_of_sinusoids(times_s, -rates_rad_s, amplitudes).real.T.reshape(3, 3, -1)


@lru_cache(maxsize=128)
def _waves(water: Water, distance_m: float, seed: Seed) -> tuple[Floats, NDArray[np.complex128]]:
    random = np.random.default_rng(seed)
    mirror = water.antenna_m / (water.antenna_m + (water.shore_antenna_m or water.antenna_m))
    places_m = distance_m * np.array([0, mirror, 1])
    rates, columns = [], []
    for sea in water.seas:
        position = (np.arange(_WAVES_PER_SEA) + random.random(_WAVES_PER_SEA)) / _WAVES_PER_SEA
        ratio = _BAND[0] * (_BAND[1] / _BAND[0]) ** position
        variance = sea.density(ratio) * ratio  # a band's width grows with its frequency
        amplitude_m = sea.height_m / 4 * np.sqrt(2 * variance / variance.sum())
        rate_rad_s = 2 * np.pi * ratio / sea.period_s
        heading_rad = random.normal(random.uniform(0, 2 * np.pi), _SPREAD_RAD, _WAVES_PER_SEA)
        wavenumber = rate_rad_s**2 / _GRAVITY_M_S2
        along, across = wavenumber * np.cos(heading_rad), wavenumber * np.sin(heading_rad)
        phase_rad = np.outer(places_m, along) + random.uniform(0, 2 * np.pi, _WAVES_PER_SEA)
        wave = amplitude_m * np.exp(1j * phase_rad)
        rates.append(rate_rad_s)
        columns.append(np.concatenate([wave, 1j * along * wave, 1j * across * wave]).T)
    return np.concatenate(rates), np.concatenate(columns)


def two_ray_db(
    near_m: Floats | float, far_m: Floats | float, distance_m: Floats | float, wavelength_m: float
) -> Floats:
    """A direct ray and one mirrored in the water, vertically polarised, relative to free space."""
    direct_m = np.hypot(distance_m, near_m - far_m)
    mirrored_m = np.hypot(distance_m, near_m + far_m)
    sine = (near_m + far_m) / mirrored_m
    root = np.sqrt(_PERMITTIVITY - 1 + sine**2)
    fresnel = (_PERMITTIVITY * sine - root) / (_PERMITTIVITY * sine + root)
    delay = np.exp(-2j * math.pi * (mirrored_m - direct_m) / wavelength_m)
    return 20 * np.log10(np.abs(1 + fresnel * delay * direct_m / mirrored_m))


def dipole_db(tilt_rad: Floats) -> Floats:
    """A half-wave dipole that leans along the path, relative to an upright one."""
    tilt_rad = np.clip(tilt_rad, -_MAX_TILT_RAD, _MAX_TILT_RAD)
    return 20 * np.log10(np.cos(np.pi / 2 * np.sin(tilt_rad)) / np.cos(tilt_rad))


def polarisation_db(angle_rad: Floats) -> Floats:
    """Two antennas at this angle to each other, seen along the path."""
    return 20 * np.log10(np.cos(np.clip(angle_rad, -_MAX_TILT_RAD, _MAX_TILT_RAD)))
