import subprocess
from pathlib import Path

from core.links import WAVES
from fadecast.tables import profile_bytes
from fadecast.util.resources import resource


def test_the_core_holds_at_the_extremes_of_every_input(tmp_path):
    core = resource("shared")
    flags = ["-std=c99", "-O1", "-g", "-Wall", "-Wextra", "-Werror", f"-I{core}"]
    flags += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    sources = [Path(__file__).with_name("extremes.c"), *core.glob("*.c")]
    subprocess.run(["cc", *flags, *sources, "-o", tmp_path / "extremes"], check=True)
    (tmp_path / "profile").write_bytes(profile_bytes(WAVES))
    run = subprocess.run(["./extremes", "profile"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stderr, run.stdout) == ("", "no promise was broken\n")
