"""The core's units on the Python side."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fadecast.core.native import lib
from fadecast.errors import InputError, require_range
from fadecast.util.arrays import Floats, as_floats

DB_ONE: int = lib.FC_DB_ONE
MIN_DB = -256.0
MAX_DB = 256.0 - 1 / DB_ONE
MAX_MS = 2**32 - 1
CHANNELS = 256


def to_fixed_db(name: str, value_db: float) -> int:
    return round(float(require_range(name, value_db, MIN_DB, MAX_DB)) * DB_ONE)


def to_ms(name: str, time_s: float) -> int:
    """Times past 49 days saturate, as they do on a node."""
    return round(min(1000 * float(require_range(name, time_s, 0, math.inf)), MAX_MS))


def as_readings(rssi_dbm: ArrayLike) -> Floats:
    """One contiguous row of values that the core can hold, with NaN for lost slots."""
    fix = "Give one value in dBm for each sample, and NaN where the packet was lost"
    readings = as_floats("rssi_dbm", rssi_dbm, fix)
    if readings.ndim != 1:
        raise InputError(f"The readings have {readings.ndim} dimensions", fix)
    outside = (readings < MIN_DB) | (readings > MAX_DB)
    if outside.any():
        slot = int(outside.argmax())
        raise InputError(f"Sample {slot} holds {readings[slot]:g}, which is outside ±256 dB", fix)
    return np.ascontiguousarray(readings)


def as_channels(channel: ArrayLike | None, count: int) -> Floats:
    """One contiguous row of `count` channel numbers, with NaN where the channel is unknown."""
    fix = f"Give a whole number from 0 to {CHANNELS - 1} for each sample, or NaN if it is unknown"
    channels = np.full(count, np.nan) if channel is None else as_floats("channel", channel, fix)
    if channels.shape != (count,):
        raise InputError(f"There are {count} samples, but channel has shape {channels.shape}", fix)
    wrong = ~np.isnan(channels) & (channels != np.rint(channels.clip(0, CHANNELS - 1)))
    if wrong.any():
        sample = int(wrong.argmax())
        raise InputError(f"The channel of sample {sample} is {channels[sample]:g}", fix)
    return np.ascontiguousarray(channels)
