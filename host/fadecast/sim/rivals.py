"""The rivals, and the settings that each is tried with. host/native/sim_rivals.c runs them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from fadecast.core.native import lib

Setting = Mapping[str, float]

# Readings and levels are whole dB, so finer margins would add next to nothing.
_MARGINS_DB = (*range(-10, 20), *range(20, 41, 2))
_LOSS_STEPS_DB = (0, 0.25, 1, 3, 8)
_WINDOWS_DB = (0, 1, 3)
_LEVELS_UP = (1, 2, 4, 8)
_ACKS_PER_LEVEL_DOWN = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000)


@dataclass(frozen=True)
class Rival:
    name: str
    kind: int
    settings: Sequence[Setting]


def _grid(**values: Iterable[float]) -> list[Setting]:
    return [dict(zip(values, point, strict=True)) for point in product(*values.values())]


def tunable_rivals(levels_dbm: Sequence[int]) -> list[Rival]:
    margins = {"margin_db": _MARGINS_DB, "loss_step_db": _LOSS_STEPS_DB}
    steps = _grid(levels_up=_LEVELS_UP, acks_per_level_down=_ACKS_PER_LEVEL_DOWN)
    return [
        Rival("fixed", lib.SIM_FIXED, _grid(power_dbm=levels_dbm)),
        Rival("reactive", lib.SIM_REACTIVE, _grid(**margins)),
        Rival("step", lib.SIM_STEP, steps),
        Rival("atpc", lib.SIM_ATPC, _grid(**margins, window_db=_WINDOWS_DB)),
        Rival("eq30", lib.SIM_TAYLOR, _grid(**margins)),
    ]
