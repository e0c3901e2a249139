import io
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from intelhex import IntelHex

from chip.images import START, raw_image
from fadecast.errors import InputError
from fadecast.flash.formats import read_image
from fadecast.flash.image import Image
from fadecast.flash.targets import suited_board
from fadecast.model.boards import all_boards

RAW = raw_image()


def as_hex(data, address=START):
    records, text = IntelHex(), io.StringIO()
    records.puts(address, data[:2048])
    records.puts(address + len(data) - 44, data[-44:])
    records.write_hex_file(text)
    return text.getvalue().encode()


HEX = as_hex(RAW)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("images") / "image"

    def write_and_read(content, address=None):
        path.write_bytes(content)
        return read_image(path, address)

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [RAW, HEX, HEX.lower(), b"\xef\xbb\xbf" + HEX.replace(b"\n", b"\r\n") + b"\r\n"],
    ids=["raw", "hex", "lower case", "windows"],
)
def test_every_form_gives_the_same_image(read, content):
    assert read(content) == Image(START, RAW)


@pytest.mark.parametrize("flash_kb", [128, 256, 512])
@pytest.mark.parametrize("start", [0x200000, START])
def test_a_raw_image_places_itself(read, flash_kb, start):
    image = read(raw_image(start=start, flash_kb=flash_kb))
    assert (image.address, image.flash_bytes) == (start, flash_kb * 1024)


@pytest.mark.parametrize("form", [["binary", "--gap-fill", "0xff"], ["ihex"]])
def test_an_elf_file_loads_as_objcopy_says(selftest_elf, tmp_path, form):
    subprocess.run(["arm-none-eabi-objcopy", "-O", *form, selftest_elf, tmp_path / "o"], check=True)
    assert read_image(selftest_elf) == read_image(tmp_path / "o")


REFUSED = {
    "backdoor off": (raw_image(0xEF), None, "disables the bootloader backdoor"),
    "backdoor on another pin": (raw_image(0xF5), None, "PA5 low, out of reach"),
    "backdoor active high": (raw_image(0xFB), None, "PA3 high, out of reach"),
    "not valid": (raw_image(valid=1), None, "does not mark it as valid"),
    "locked page": (raw_image(locks=b"\xff\xfe"), None, "locks flash pages"),
    "no vector table": (raw_image(table=START + 4096), None, "has none there"),
    "shifted": (RAW[4:], START + 4, "has none there"),
    "raw, too low": (RAW, 0x200000, "without the configuration area"),
    "raw, too high": (RAW, START + 2048, "does not fit"),
    "raw, negative": (RAW, -4, "does not fit"),
    "raw, too large": (bytes(9000) + RAW, None, "does not fit"),
    "raw, cut short": (RAW[:4000], None, "not ELF or Intel HEX"),
    "empty": (b"", None, "not ELF or Intel HEX"),
    "empty, at the end of flash": (b"", 0x280000, "without the configuration area"),
    "hex for address 0": (as_hex(RAW, 0), None, "load address"),
    "hex, placed": (HEX, 0x200000, "its own load address"),
    "hex, cut short": (HEX[:-12], None, "end record"),
    "hex, twice": (HEX + HEX, None, "end record"),
    "hex, bad checksum": (HEX.replace(b":102010", b":102011"), None, "damaged"),
    "hex, no data": (b":00000001FF", None, "nothing to load"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(read, name):
    content, address, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        suited_board(read(content, address), all_boards())


def test_a_locked_debug_port_is_allowed(read):
    assert read(raw_image(locks=b"\xff" * 31 + b"\x7f")).address == START


def test_other_elf_files_are_refused(read, selftest_elf, core_objects, tmp_path):
    elf = selftest_elf.read_bytes()
    command = ["arm-none-eabi-objcopy", "-R", ".flashcca", selftest_elf, tmp_path / "bare"]
    subprocess.run(command, check=True, capture_output=True)
    for content, message in [
        (core_objects[0].read_bytes(), "not a linked ARM program"),
        (elf[:18] + b"\x3e" + elf[19:], "not a linked ARM program"),
        (elf[: len(elf) // 2], "damaged"),
        ((tmp_path / "bare").read_bytes(), "without the configuration area"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content)


@given(st.booleans(), st.lists(st.tuples(st.integers(-500, 200), st.integers(0, 255)), max_size=6))
def test_damage_never_gives_a_traceback(read, selftest_elf, use_elf, damage):
    content = bytearray(selftest_elf.read_bytes() if use_elf else HEX)
    for offset, byte in damage:
        content[offset] = byte
    with suppress(InputError):
        image = read(content)
        assert use_elf or image.data == RAW
