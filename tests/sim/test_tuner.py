"""benchmarks/tune.py, on two small sets and one preset."""

import importlib.util
import sys
from pathlib import Path

import pytest

from core.links import shadowed
from fadecast.model.trace import Trace
from fadecast.reading import write_traces
from fadecast.sim.link import preset_link
from fadecast.sim.loop import Aim, Loop


@pytest.fixture(scope="module")
def tune():
    path = Path(__file__).parents[2] / "benchmarks/tune.py"
    spec = importlib.util.spec_from_file_location("tune", path)
    sys.modules["tune"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PRESETS, module.PRESET_PACKETS, module.SLOTS = ["office"], 300, 300
    return module


@pytest.fixture(scope="module")
def core(tune, tmp_path_factory):
    return tune.Core(tmp_path_factory.mktemp("core"))


def test_its_build_is_the_shipped_controller_until_a_constant_changes(tune, core):
    loop = Loop(preset_link("hopping", tune.RADIO, packets=2000), Aim())
    core.set(core.shipped)
    assert loop.fadecast(Aim(), core.run) == loop.fadecast(Aim())
    core.set({"SIGMAS_Q8": 3})
    assert loop.fadecast(Aim(), core.run).data_uj > 1.2 * loop.fadecast(Aim()).data_uj


def test_the_search_mends_a_bad_constant(tune, core):
    cases = list(tune.preset_cases(0))
    start = core.shipped | {"SIGMAS_Q8": 5}
    found = tune.search(core, start, cases, sweeps=2)
    assert found["SIGMAS_Q8"] < 3.5
    assert tune.cost(core, found, cases) < tune.cost(core, start, cases)


def test_a_held_out_set_is_reported_apart(tune, tmp_path, capsys):
    for name in ("lake", "pier"):
        (tmp_path / name).mkdir()
        write_traces([Trace("a", shadowed(300), 0.1)], tmp_path / name / "a.csv")
    assert tune.main([str(tmp_path), "--hold-out", "pier", "--sweeps", "0", "--draws", "2"]) == 0
    searched, held_out = capsys.readouterr().out.split("Held out")
    assert "lake" in searched and "pier" not in searched
    assert "pier" in held_out and "lake" not in held_out
    assert tune.main([str(tmp_path), "--hold-out", "reef"]) == 2
