"""The demo works from each kind of install, away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.release


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def repository(folder):
    """A git repository of the files as they now stand, committed or not."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "test"]):
        run(*git, *step)
    return folder


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_the_demo_works_once_installed(kind, tmp_path):
    source = repository(tmp_path / "source")
    package = f"git+{source.as_uri()}"
    if kind != "git":
        run(sys.executable, "-m", "build", f"--{kind}", "--outdir", tmp_path / "dist", source)
        (package,) = (tmp_path / "dist").iterdir()
    if kind == "wheel":
        assert "-cp311-abi3-" in package.name
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package)
    shutil.rmtree(source)

    # With -S the dependencies are borrowed from this environment, but not its link to the checkout.
    paths = os.pathsep.join(
        [str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    )
    environment = os.environ | {"PYTHONPATH": paths}
    run(sys.executable, "-S", site / "bin/fadecast", "demo", cwd=tmp_path, env=environment)
    assert "<img" in (tmp_path / "fadecast-demo/report.html").read_text()
    assert (site / "fadecast/_bundled/firmware/contiki/fadecast/Makefile.fadecast").is_file()
