"""The manual's examples run, its links lead somewhere, and its generated pages are current.

A page's `sh` and `python` blocks run in order, among the files that the tutorial leaves.
"""

import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted(ROOT.glob("docs/**/*.md"))
TUTORIAL = ROOT / "docs/tutorial.md"


def path_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def run_block(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:
        try:
            return process.wait(timeout=180)
        finally:
            with suppress(ProcessLookupError):  # whatever the block left in the background
                os.killpg(process.pid, signal.SIGKILL)


def run_page(page, folder):
    for language, text in blocks(page, "sh|python"):
        runner = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
        assert run_block([*runner, "-c", text], folder) == 0, text


@pytest.fixture(scope="module")
def after_the_tutorial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    assert run_block(["fadecast", "demo"], folder) == 0  # what its `make demo` runs
    run_page(TUTORIAL, folder)
    return folder


@pytest.mark.release
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != TUTORIAL and blocks(p, "sh|python")], ids=path_of
)
def test_the_examples_run(page, after_the_tutorial, tmp_path):
    run_page(page, shutil.copytree(after_the_tutorial, tmp_path / "work"))


@pytest.mark.release
def test_the_c_example_compiles_and_saves_power(tmp_path):
    ((_, source),) = blocks(ROOT / "docs/how-to/other-builds.md", "c")[:1]
    (tmp_path / "example.c").write_text(source)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'shared'}"]
    subprocess.run(["cc", *flags, "example.c", *ROOT.glob("shared/*.c")], cwd=tmp_path, check=True)
    printed = subprocess.check_output(tmp_path / "a.out", text=True)
    powers_dbm = [int(word) for word in re.findall(r"(-?\d+) dBm", printed)]
    assert (powers_dbm[0], powers_dbm[-1]) == (7, -15)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=path_of)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_pages_that_code_cites_exist():
    sources = [*ROOT.glob("*.toml"), *ROOT.glob("[!.]*/**/*.py"), *ROOT.glob("[!.]*/**/*.[ch]")]
    cited = {
        (path_of(source), page)
        for source in sources
        if not source.is_relative_to(ROOT / "build")
        for page in re.findall(r"\bdocs/[\w/-]+\.md", source.read_text(encoding="utf-8"))
    }
    assert cited
    assert [(source, page) for source, page in cited if not (ROOT / page).exists()] == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [path for path in map(path_of, PAGES) if f"({path}" not in readme] == []


def test_the_generated_references_are_current():
    for page, write in runpy.run_path(str(ROOT / "tools/references.py"))["PAGES"].items():
        stored = (ROOT / "docs/reference" / page).read_text(encoding="utf-8")
        assert stored == write(), "run `make references`"
