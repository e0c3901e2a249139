"""Runs each fuzz target briefly under ASan and UBSan. FUZZ_RUNS sets how many inputs each gets."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from contiki.frames import fuzz_calls
from fadecast.wire import commands
from wire.support import NODE, Bench, profile_image

HERE = Path(__file__).parent
SHARED = HERE.parents[1] / "shared"
RUNS = int(os.environ.get("FUZZ_RUNS", 5000))
FLAGS = ["-std=c99", "-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def messages(parts):
    return b"".join(bytes([len(part)]) + part for part in parts)


def seeds(target):
    asked = [commands.identify(), commands.list_links(0), commands.set_target(0.95)]
    asked += [commands.set_mode("threshold", -80), commands.set_mode("fixed")]
    payloads = [command.payload(1) for command in asked]
    pieces = [command.payload(1) for command in commands.load_profile(profile_image())]
    lines = [command.line(NODE, 1) for command in asked]
    bench, frames = Bench(interval_ms=10), []
    for neighbour in range(24):
        bench.attempt(neighbour=neighbour)
        bench.attempt(None, neighbour=neighbour)
        bench.now_ms += 5
        frames += filter(None, [bench.poll()])
    return {
        "line": lines + bench.lines[:3],
        "mac": [messages(fuzz_calls())],
        "node": [messages(payloads), messages(pieces + payloads)],
        "profile": [profile_image() + bytes([7, 123, 7, 126, 8, 120, 6, 129, 20, 141]) * 3],
        "gateway": [messages(frames + payloads), messages(lines), messages(pieces)],
    }[target]


def compiles(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def toolchain(tmp_path_factory):
    """The command that links a target with the core, and whether that is with libFuzzer."""
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "probe.c").write_text("int LLVMFuzzerTestOneInput(void) { return 0; }")
    with_libfuzzer = ["clang", *FLAGS, "-fsanitize=fuzzer"]
    guided = shutil.which("clang") and compiles([*with_libfuzzer, "probe.c"], folder)
    compiler = [*(with_libfuzzer if guided else ["gcc", *FLAGS]), f"-I{SHARED}"]
    sources = [*SHARED.glob("*.c"), *([] if guided else [HERE / "driver.c"])]
    subprocess.run([*compiler, "-c", *sources], cwd=folder, check=True)
    return [*compiler, *folder.glob("*.o")], guided


@pytest.mark.parametrize("target", ["line", "mac", "node", "profile", "gateway"])
def test_no_input_causes_a_fault(target, toolchain, tmp_path):
    link, guided = toolchain
    program, corpus = tmp_path / target, tmp_path / "corpus"
    subprocess.run([*link, HERE / f"fuzz_{target}.c", "-o", program], check=True)
    corpus.mkdir()
    for number, seed in enumerate(seeds(target)):
        (corpus / str(number)).write_bytes(seed)

    arguments = [str(RUNS), *sorted(corpus.iterdir())]
    if guided:
        arguments = [f"-runs={RUNS}", "-seed=1", "-max_len=2048", corpus]
    run = subprocess.run(
        [program, *arguments],
        cwd=tmp_path,
        env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},  # the code under test has no heap
        capture_output=True,
        errors="replace",
    )
    assert run.returncode == 0, run.stderr[-4000:]
