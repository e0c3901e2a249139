"""What earlier releases offered and stored still works. Never regenerate these fixtures.

The other formats' fixtures lie beside their readers' tests, with `v1` or `version-1` in the name.
"""

import inspect
import json
import pkgutil

import pytest

import fadecast
from fadecast.core.native import lib
from fadecast.gateway import commands
from release.golden_run import FIXTURES


@pytest.mark.parametrize("listing", sorted(FIXTURES.glob("python-*.txt")), ids=lambda p: p.stem)
def test_released_names_import_and_take_their_arguments_in_order(listing):
    """Each line is a `module:name`, then its parameters."""
    for name, *released in map(str.split, listing.read_text().splitlines()):
        thing = pkgutil.resolve_name(name)
        if released:
            today = list(inspect.signature(thing).parameters)
            assert [parameter for parameter in today if parameter in released] == released, name


def test_commands_keep_the_lines_that_released_firmware_takes():
    made = [
        commands.identify(),
        commands.list_links(3),
        commands.set_target(0.95),
        commands.set_mode("threshold", -85),
        *commands.load_profile(bytes(range(40))),
    ]
    lines = [command.line(0x00124B0000000003, tag) for tag, command in enumerate(made, 1)]
    assert b"".join(lines) == (FIXTURES / "commands-v1.txt").read_bytes()


def test_c_python_and_platformio_state_one_version():
    in_c = f"{lib.FC_VERSION_MAJOR}.{lib.FC_VERSION_MINOR}.{lib.FC_VERSION_PATCH}"
    in_platformio = json.loads((FIXTURES.parents[2] / "library.json").read_text())["version"]
    assert in_c == in_platformio == fadecast.__version__
