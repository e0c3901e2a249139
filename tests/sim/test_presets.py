"""A quick run of benchmarks/presets.py: the controller keeps its promise on every preset."""

import runpy
from pathlib import Path

import pytest

from fadecast.model.radios import radio_names
from fadecast.sim.presets import PRESETS

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "presets.py"))


@pytest.mark.parametrize("radio", radio_names())
@pytest.mark.parametrize("preset", PRESETS)
def test_the_controller_is_on_target_and_saves_energy(preset, radio):
    for case in BENCHMARK["measure"](preset, radio, seeds=[0, 1], packets=6000):
        assert case.full_power >= case.target
        assert not case.missed, case
        assert case.energy_share < 0.6, case


def test_a_miss_is_more_than_the_tolerance_under_a_reachable_target():
    def missed(full_power, delivery):
        return BENCHMARK["Case"]("", "", 0.99, full_power, delivery, delivery, 0.1).missed

    assert missed(0.999, 0.9869)
    assert not missed(0.999, 0.9871)
    assert not missed(0.985, 0.9)
