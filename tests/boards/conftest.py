import io
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

from fadecast.chip.network import BoardNetwork
from fadecast.chip.toolchain import build, compiled
from fadecast.model.radios import load_radio
from fadecast.network.scenario import Scenario
from fadecast.util.resources import resource


@pytest.fixture(scope="session")
def image(arm_compiler, tmp_path_factory):
    """The path of an image whose `main` is the named function of images/."""
    folder = tmp_path_factory.mktemp("images")
    script = resource("firmware/selftest/cc2538.ld")
    sources = Path(__file__).with_name("images").glob("*.c")
    with compiled(sources, ["-std=gnu99", "-Os", "-ffreestanding"]) as objects:

        @cache
        def link(name):
            path = folder / f"{name}.elf"
            path.write_bytes(build(objects, ["-T", str(script), f"-Wl,--defsym=main={name}"]))
            return path

        yield link


@pytest.fixture
def boards(image, monkeypatch):
    """Runs the named images, one a board, with the same path gain between any two."""

    def run(*names, duration_s=2, radio="cc2538", gain_db=-60, typed=None, **scenario):
        medium = SimpleNamespace(
            gain_db=lambda *_: gain_db,
            hear=lambda a, b, t, dbm, _: dbm + gain_db if dbm + gain_db >= -97 else None,
        )
        monkeypatch.setattr("fadecast.chip.network.Medium", lambda _: medium)
        names = names * 2 if len(names) == 1 else names
        log = io.StringIO()
        scenario = Scenario(load_radio(radio), nodes=len(names) - 1, **scenario)
        network = BoardNetwork(scenario, [image(name) for name in names], log)
        for time_s, data in (typed or {}).items():
            network.advance(time_s)
            network.send(data)
        network.advance(duration_s)
        members = [
            SimpleNamespace(said={}, tally=tally, **network.describe_board(member))
            for member, tally in enumerate(network.tallies)
        ]
        for line in log.getvalue().splitlines():
            _, member, text = line.split("\t")
            if "=" in text:
                name, value = text.split("=")
                members[int(member)].said.setdefault(name, []).append(int(value))
        return members

    return run
