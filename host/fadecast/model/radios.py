"""Radios: those in boards/radios/, and users' own, described in docs/reference/files.md."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fadecast.errors import (
    InputError,
    require_list,
    require_path,
    require_range,
    require_type,
    require_whole,
)
from fadecast.model.json_file import entries_for, load_json, require_version
from fadecast.util.resources import resource

VERSION = 1

_LEVEL_RANGE_DBM = (-60, 40)
_MAX_NAME_CHARS = 40


@dataclass(frozen=True)
class Current:
    """What the radio draws from its supply."""

    ma: float
    source: str = "not stated"  # where the figure comes from, or "estimate"
    dbm: float | None = None  # the transmit power; None when receiving

    def __post_init__(self) -> None:
        require_range("A current in mA", self.ma, 0.001, 10_000)
        require_type("A current's source", self.source, str, "text")


@dataclass(frozen=True)
class Radio:
    """A transceiver's power levels, sensitivity, timing and supply currents. See `load_radio`."""

    name: str
    frequency_mhz: float
    bit_rate: float
    levels_dbm: tuple[int, ...]  # kept ascending
    sensitivity_dbm: int
    slot_ms: int  # the usual time between packets
    receive_current: Current
    transmit_currents: tuple[Current, ...]  # kept ascending by power
    duty_percent: int | None = None  # the legal limit on its time on air

    def __post_init__(self) -> None:
        name = require_type("name", self.name, str, "text")
        if not (0 < len(name) <= _MAX_NAME_CHARS and name.isprintable()):
            fix = f"Give 1 to {_MAX_NAME_CHARS} printable characters"
            raise InputError(f"name is {name[:100]!r}", fix)
        require_range("frequency_mhz", self.frequency_mhz, 10, 100_000)
        require_range("bit_rate", self.bit_rate, 10, 1e9)
        require_type("receive_current", self.receive_current, Current)
        duty = self.duty_percent
        checked = {
            "levels_dbm": _levels(self.levels_dbm),
            "sensitivity_dbm": require_whole("sensitivity_dbm", self.sensitivity_dbm, -160, 0),
            "slot_ms": require_whole("slot_ms", self.slot_ms, 1, 0xFFFF),
            "transmit_currents": _by_power(self.transmit_currents),
            "duty_percent": None if duty is None else require_whole("duty_percent", duty, 1, 100),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    @property
    def wavelength_m(self) -> float:
        """In free space."""
        return 299.792458 / self.frequency_mhz


def _levels(levels_dbm: object) -> tuple[int, ...]:
    given: list[Any] = require_list("levels_dbm", levels_dbm, object, "powers in whole dBm")
    levels = sorted(require_whole("A level in dBm", level, *_LEVEL_RANGE_DBM) for level in given)
    if not levels or len(set(levels)) < len(levels):
        raise InputError("levels_dbm is empty or repeats a level", "Give each level once")
    return tuple(levels)


def _by_power(currents: object) -> tuple[Current, ...]:
    points: list[Any] = require_list("transmit_currents", currents, Current)
    powers = {require_range("A transmit current's dbm", p.dbm, *_LEVEL_RANGE_DBM) for p in points}
    if not points or len(powers) < len(points):
        fix = "Give the current at one or more powers, each once"
        raise InputError("transmit_currents is empty or repeats a power", fix)
    return tuple(sorted(points, key=lambda point: point.dbm))


RadioLike = Radio | str | os.PathLike[str]


@cache
def radio_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in resource("boards/radios").glob("*.json")))


def load_radio(radio: RadioLike) -> Radio:
    """A built-in radio by its name, or your own from the path of its JSON file.

    A `Radio` is returned as it is. An unknown name or a faulty file raises InputError.
    """
    if isinstance(radio, Radio):
        return radio
    if isinstance(radio, str) and radio in radio_names():
        return _built_in(radio)
    if isinstance(radio, os.PathLike | str):
        path = require_path("radio", radio)
        if path.suffix.lower() == ".json" or os.path.isfile(path):  # noqa: PTH113 (never raises)
            return _from_file(path)
    fix = f"Choose from {', '.join(radio_names())}, or name a JSON file that describes yours"
    raise InputError(f"There is no radio {radio!r}", fix)


@cache
def _built_in(name: str) -> Radio:
    return _from_file(resource(f"boards/radios/{name}.json"))


def _from_file(path: Path) -> Radio:
    fix = f"Start from a copy of {resource('boards/radios/cc2538.json')}"

    def current(name: str, document: Any) -> Current:
        return Current(**entries_for(Current, name, document, fix))

    def parse(document: Any) -> Radio:
        if isinstance(document, dict):
            require_version(document.pop("version", VERSION), VERSION, "radio file")
            document.setdefault("name", path.stem[:_MAX_NAME_CHARS])
        entries = entries_for(Radio, "the radio", document, fix)
        points = require_type("transmit_currents", entries["transmit_currents"], list)
        entries["transmit_currents"] = [current("a transmit current", point) for point in points]
        entries["receive_current"] = current("receive_current", entries["receive_current"])
        return Radio(**entries)

    return load_json(path, parse, "radio", fix)
