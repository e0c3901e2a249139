import io
import json
import sys
from itertools import count
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from chip.images import START, raw_image
from chip.rom import (
    BASE,
    CHIP_ID,
    CRC,
    DATA,
    DOWNLOAD,
    ERASE,
    RESET,
    STATUS,
    Rom,
    WiredBoard,
    on_socket,
    on_terminal,
)
from chip.usb import attach, usb_port
from fadecast.devices import ports
from fadecast.errors import DeviceError
from fadecast.flash import bootloader
from fadecast.flash.image import Image
from fadecast.flash.program import flash
from fadecast.flash.targets import Target
from fadecast.model.boards import board_names, load_board

NEW = raw_image()
DATA_PACKETS = 12  # nine of code, and three of the configuration area


@pytest.fixture(autouse=True)
def image_file(tmp_path, monkeypatch):
    monkeypatch.setattr(bootloader, "START_S", 0)
    (tmp_path / "node.bin").write_bytes(NEW)


@pytest.fixture
def wire(monkeypatch):
    """Puts a ROM behind modelled lines, with a clock that moves only when it is read."""
    clock = SimpleNamespace(monotonic=count(step=0.01).__next__, sleep=lambda _: None)
    monkeypatch.setattr(bootloader, "time", clock)

    def connect(rom, reset_line="rts", pin=3, **options):
        link = WiredBoard(rom, reset_line, pin, **options)
        monkeypatch.setattr(ports, "open_port", lambda *_: link)
        return rom

    return connect


def used(backdoor=0xF3, **options):
    """A chip that runs an older image and keeps files below it."""
    rom = Rom(**options)
    rom.flash[:] = b"F" * (START - BASE) + raw_image(backdoor, seed=1)
    rom.restart()
    return rom


def flash_firefly(**options):
    return flash(Image(START, NEW), Target("port", load_board("firefly")), **options)


def runs(rom, data=NEW):
    return rom.running_image and rom.flash[START - BASE :] == data


@pytest.mark.parametrize("name", board_names())
def test_each_preset_drives_its_own_lines(wire, name):
    line, pin = ("dtr", 6) if name.startswith("openmote") else ("rts", 3)
    rom, data = wire(used(0xF0 | pin), line, pin), raw_image(0xF0 | pin)
    flash(Image(START, data), Target("port", load_board(name)))
    assert runs(rom, data)


def test_swapped_lines_find_no_bootloader(wire):
    rom = wire(used(), "dtr")
    with pytest.raises(DeviceError, match=r"Cannot reach.*Nothing was erased"):
        flash_firefly()
    assert runs(rom, raw_image(seed=1))


def test_an_openmote_b_with_its_backdoor_on_pa7_gets_advice_that_names_it(wire):
    wire(used(0xF7), "dtr", 6)
    with pytest.raises(DeviceError, match="usually PA6; PA7 for an older image"):
        flash(Image(START, raw_image(0xF6)), Target("port", load_board("openmote-b")))


@pytest.mark.parametrize(("erase_all", "below"), [(False, b"F"), (True, b"\xff")])
def test_pages_below_the_image(wire, erase_all, below):
    rom = wire(used())
    flash_firefly(erase_all=erase_all)
    assert rom.flash[: START - BASE] == below * 8192


def test_blank_stretches_are_skipped_and_progress_ends_full(wire):
    rom, steps = wire(used()), []
    flash_firefly(progress=lambda done, total: steps.append(done / total))
    assert rom.seen[DATA] == DATA_PACKETS
    assert steps == sorted(steps)
    assert steps[-1] == 1


@pytest.mark.parametrize(
    ("command", "nth", "fault", "attempts"),
    [
        (DATA, 3, "nack", 1),
        (ERASE, 1, "nack", 1),
        (DATA, 3, "deaf", 2),
        (DATA, 3, "mute", 2),
        (DATA, 3, "flip", 2),
        (DATA, 3, "fail", 2),
        (DOWNLOAD, 2, "deaf", 2),
        (STATUS, 7, "garble", 2),
        (STATUS, 7, "mute", 2),
        (CHIP_ID, 1, "garble", 2),
        (CRC, 2, "garble", 2),
    ],
)
@pytest.mark.parametrize("reset_line", ["rts", None])
def test_one_fault_is_survived(wire, command, nth, fault, attempts, reset_line):
    rom = wire(used(faults={(command, nth): fault}), reset_line)
    rom.restart(low_pins=[3])
    assert flash_firefly().attempts == attempts
    assert runs(rom)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("nack", "damaged"), ("deaf", "no answer"), ("flip", "CRC"), ("fail", "flash failure")],
)
def test_a_lasting_fault_leaves_the_board_in_its_bootloader(wire, fault, message):
    rom = wire(used(faults={(DATA, None): fault}))
    with pytest.raises(DeviceError, match=f"{message}.*needs flashing again"):
        flash_firefly()
    rom.restart()
    assert not rom.running_image


def test_a_slow_bridge_gets_a_lower_baud_rate(wire):
    rom = wire(used(), max_baud=115200)
    assert flash_firefly().baud == 115200
    assert runs(rom)


def test_an_unconfirmed_reset_is_said(wire):
    wire(used(faults={(RESET, 1): "deaf"}))
    assert not flash_firefly().restarted


def test_a_cable_pulled_after_the_last_check_is_no_failure(cli):
    with on_terminal(Rom(faults={(RESET, 1): "cut"})) as port:
        run = cli("flash", "node.bin", "-p", port)
    assert run.code == 0
    assert "verified; press reset" in run.out


@pytest.mark.parametrize("nth", range(1, DATA_PACKETS + 1))
def test_a_cable_pulled_at_any_write_leaves_a_flashable_board(cli, nth):
    rom = Rom(faults={(DATA, nth): "cut"})
    with on_terminal(rom) as port:
        run = cli("flash", "node.bin", "-p", port)
    assert run.code == 3
    assert "connection was lost" in run.err
    rom.restart()
    with on_terminal(rom) as port:
        assert cli("flash", "node.bin", "-p", port).code == 0
    assert runs(rom)


def test_ctrl_c_says_what_the_board_needs(cli, wire, monkeypatch):
    wire(used())
    monkeypatch.setattr(bootloader.Bootloader, "write", Mock(side_effect=KeyboardInterrupt))
    run = cli("flash", "node.bin", "-p", "port")
    assert run.code != 0
    assert "flash it again" in run.err


def test_over_a_socket_with_json(cli):
    rom = Rom()
    with on_socket(rom) as url:
        result = json.loads(cli("flash", "node.bin", "--port", url, "--json").out)
    assert runs(rom)
    assert result["address"] == START
    assert [(board["port"], board["ok"]) for board in result["boards"]] == [(url, True)]


@pytest.mark.parametrize(
    ("make_rom", "options", "code", "message"),
    [
        (lambda: Rom(flash_kb=256), [], 2, "the chip has 256 KB"),
        (lambda: Rom(chip_id=0x1234), [], 3, "not a CC2538"),
        (lambda: used(0xF6), [], 2, "from PA6 low to PA3 low"),
        (Rom, ["--board", "openmote-b"], 2, "openmote-b uses PA6 low"),
        (Rom, ["--address", "0x200000"], 2, "configuration area"),
        (Rom, ["--address", "nonsense"], 2, "--address"),
        (Rom, ["--board", "uno"], 2, "Choose from firefly"),
        (Rom, ["--baud", "0"], 2, "baud rate"),
        (Rom, ["--all"], 2, "contradict"),
        (Rom, ["--check"], 0, ""),
    ],
)
def test_nothing_is_erased(cli, make_rom, options, code, message):
    rom = make_rom()
    rom.restart(low_pins=[6])
    with on_terminal(rom) as port:
        run = cli("flash", "node.bin", "-p", port, *options)
    assert (run.code, rom.seen[ERASE]) == (code, 0)
    assert message in run.err


def test_the_usb_descriptors_overrule_the_image(cli, tmp_path, monkeypatch):
    (tmp_path / "openmote.bin").write_bytes(raw_image(0xF6))
    with on_terminal(Rom()) as port:
        attach(monkeypatch, usb_port(port))
        assert "firefly uses PA3 low" in cli("flash", "openmote.bin").err
        attach(monkeypatch, usb_port(port, ports.NATIVE_USB_ID))
        assert "own USB port" in cli("flash", "node.bin", "-p", port).err
        assert "No board was found" in cli("flash", "node.bin").err


@pytest.fixture
def pair(monkeypatch):
    roms = Rom(), Rom()
    with on_terminal(roms[0]) as first, on_terminal(roms[1]) as second:
        attach(monkeypatch, usb_port(first), usb_port(second))
        by_port = {first: roms[0], second: roms[1]}
        yield [by_port[attached.port] for attached in ports.attached_boards()]


@pytest.mark.parametrize("stdin", [io.StringIO(), None])
def test_several_boards_need_a_choice(cli, pair, monkeypatch, stdin):
    monkeypatch.setattr(sys, "stdin", stdin)
    run = cli("flash", "node.bin")
    assert (run.code, [runs(rom) for rom in pair]) == (2, [False, False])
    assert "--all" in run.err


@pytest.mark.parametrize(
    ("answer", "flashed"), [("2", [False, True]), ("all", [True, True]), ("3", [False, False])]
)
def test_a_terminal_is_asked(cli, pair, monkeypatch, answer, flashed):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("typer.prompt", lambda *_, **__: answer)
    cli("flash", "node.bin")
    assert [runs(rom) for rom in pair] == flashed


def test_all_goes_on_past_a_failure(cli, pair):
    pair[0].faults = {(DATA, 2): "cut"}
    run = cli("flash", "node.bin", "--all")
    assert (run.code, [runs(rom) for rom in pair]) == (3, [False, True])
    assert "1 of 2 boards failed" in run.err
