import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from fadecast.chip.toolchain import find_compiler
from fadecast.cli import main
from fadecast.errors import DeviceError

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keeps file contents out of test names: archives hold the time, and workers must agree."""
    return argname if isinstance(val, bytes) else None


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `fadecast ARGUMENTS...` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def arm_compiler():
    try:
        return find_compiler()
    except DeviceError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
