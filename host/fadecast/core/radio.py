"""A radio as the C core takes it."""

from functools import cache
from typing import Any

from fadecast.core.native import ffi, lib
from fadecast.core.units import DB_ONE
from fadecast.model.radios import Radio

LOWEST_SENSITIVITY_DBM = -128  # that an fc_radio_t holds; a threshold can lie lower


@cache  # so the description outlives every configuration that points to it
def _described(radio: Radio) -> tuple[Any, Any]:
    levels = ffi.new("int8_t[]", radio.levels_dbm)
    sensitivity_dbm = max(radio.sensitivity_dbm, LOWEST_SENSITIVITY_DBM)
    return ffi.new("fc_radio_t *", [levels, len(levels), sensitivity_dbm, radio.slot_ms]), levels


def control_defaults(radio: Radio) -> Any:
    """A new `fc_control_config_t` for the radio."""
    config = lib.fc_control_defaults(_described(radio)[0])
    config.threshold_dbm = DB_ONE * radio.sensitivity_dbm
    return config
