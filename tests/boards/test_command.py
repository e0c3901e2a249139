"""`fadecast sim network --motes` with images."""

import json
import subprocess

import pytest


@pytest.fixture
def network(cli, image):
    def run(*names, options=()):
        paths = [image(name) if isinstance(name, str) else name for name in names]
        motes = [word for path in paths for word in ("--motes", path)]
        return cli("sim", "network", *motes, "--duration", 1.5, *options)

    return run


def test_the_seed_decides_the_run(network):
    first, again, other = (
        network("rf_receiver", "rf_sender", options=["--json", "--seed", seed]).out
        for seed in (1, 1, 2)
    )
    assert first == again != other
    node = json.loads(first)["members"][1]
    assert node["links"][0]["attempts"] == 3
    assert node["board"]["listening_mc"] > 100 * node["board"]["sending_mc"] > 0


def test_a_crash_is_told_at_once_in_the_log_and_in_the_summary(network, tmp_path):
    done = network("clocks", "undefined", options=["--nodes", 1, "--mote-log", "log"])
    assert done.code == 0
    assert "node 1 crashed" in done.err
    assert "Incidents" in done.out
    for text in (done.err, done.out, (tmp_path / "log").read_text()):
        assert "undefined+0x0" in " ".join(text.split())


@pytest.mark.parametrize(("name", "options"), [("a.hex", ["-Oihex"]), ("a.zoul", ["--strip-all"])])
def test_an_image_without_symbols_gives_addresses(network, image, tmp_path, name, options):
    path = tmp_path / name
    subprocess.run(["arm-none-eabi-objcopy", *options, image("undefined"), path], check=True)
    assert "pointer, in 0x202" in " ".join(network(path, path).err.split())


def test_bad_input(network, image, tmp_path):
    cut, text = tmp_path / "cut.elf", tmp_path / "notes.txt"
    cut.write_bytes(image("clocks").read_bytes()[:200])
    text.write_text("hello")
    for names, options, message in [
        (["clocks"], [], "Give the gateway's, then"),
        (["clocks", cut], [], "cut.elf: "),
        (["clocks", text], [], "Give only images"),
        (["clocks", tmp_path / "missing"], [], "There is no file"),
        (["clocks"] * 2, ["--plain-power", 3], "sets its own power"),
    ]:
        done = network(*names, options=options)
        assert (done.code, message in " ".join(done.err.split())) == (2, True), done.err
