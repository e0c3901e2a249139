import subprocess
from pathlib import Path

import pytest

from fadecast.util.resources import resource


@pytest.fixture(scope="session")
def motes(tmp_path_factory):
    """Libraries by name: fake motes with and without power control, and one that is no mote."""
    folder, shared = tmp_path_factory.mktemp("motes"), resource("shared")
    subprocess.run(["cc", "-c", "-fPIC", *shared.glob("*.c")], cwd=folder, check=True)
    fake = [f"-I{shared}", Path(__file__).with_name("fake_mote.c")]
    sources = {"module": ["-DMODULE", *fake], "plain": fake, "other": []}
    for name, arguments in sources.items():
        link = ["cc", "-shared", "-fPIC", "-o", folder / name, *folder.glob("*.o")]
        subprocess.run([*link, *arguments], check=True)
    return {name: folder / name for name in sources}
