"""The radios described in boards/radios/."""

import json
from dataclasses import dataclass
from functools import cache

from fadecast.errors import require_choice
from fadecast.util.resources import resource


@dataclass(frozen=True)
class Current:
    """What the radio draws from its supply."""

    ma: float
    source: str  # where the figure comes from, or "estimate"
    dbm: int | None = None  # the transmit power; None when receiving


@dataclass(frozen=True)
class Radio:
    name: str
    frequency_mhz: float
    bit_rate: int
    levels_dbm: tuple[int, ...]  # ascending
    sensitivity_dbm: int
    slot_ms: int  # the usual time between packets
    receive_current: Current
    transmit_currents: tuple[Current, ...]  # ascending, from the lowest level to the highest

    @property
    def wavelength_m(self) -> float:
        return 299.792458 / self.frequency_mhz


@cache
def radio_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in resource("boards/radios").glob("*.json")))


@cache
def load_radio(name: str) -> Radio:
    require_choice("radio", name, radio_names())
    fields = json.loads(resource(f"boards/radios/{name}.json").read_text(encoding="utf-8"))
    fields["levels_dbm"] = tuple(fields["levels_dbm"])
    fields["receive_current"] = Current(**fields["receive_current"])
    fields["transmit_currents"] = tuple(Current(**point) for point in fields["transmit_currents"])
    return Radio(**fields)
