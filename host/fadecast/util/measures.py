"""Measures that the forecasts, simulators and maps share."""

from typing import TypeVar

from fadecast.util.arrays import Floats

Power = TypeVar("Power", float, Floats)

INTERVAL_SIGMAS = 1.645  # half the width of the 90 % interval


def milliwatts(power_dbm: Power) -> Power:
    return 10 ** (power_dbm / 10)
