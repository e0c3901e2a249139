"""The whole procedure: connect, check the chip, erase, write, verify, reset."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from fadecast.devices import ports
from fadecast.errors import DeviceError, InputError
from fadecast.flash.bootloader import DATA_BYTES, Bootloader, BootloaderError
from fadecast.flash.formats import Piece
from fadecast.flash.image import Image
from fadecast.flash.layout import (
    CONFIG_BYTES,
    CONFIG_VALID_OFFSET,
    ERASED,
    FLASH_START,
    PAGE_BYTES,
    WORD_BYTES,
    Backdoor,
)
from fadecast.flash.targets import Target
from fadecast.model.boards import DEFAULT_BAUD

ATTEMPTS = 3
CHIP_IDS = (0xB964, 0xB965)
DIE_CONFIG = 0x400D_3014  # bits 4 to 6: the size of flash in units of 128 KB

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class Flashed:
    attempts: int
    baud: int
    restarted: bool  # the chip confirmed the reset


def flash(
    image: Image,
    target: Target,
    *,
    baud: int | None = None,
    erase_all: bool = False,
    progress: Progress = lambda done, total: None,
) -> Flashed:
    """Starts again after a fault, the last time slowly. Pages below the image are kept."""
    baud = target.board.upload_baud if baud is None else baud
    erase_from = FLASH_START if erase_all else image.address // PAGE_BYTES * PAGE_BYTES
    answered = erased = False
    with ports.open_port(target.port, baud) as link:
        rom = Bootloader(link)
        for attempt in range(1, ATTEMPTS + 1):
            try:
                if attempt == ATTEMPTS:
                    link.baudrate = min(baud, DEFAULT_BAUD)
                rom.enter(target.board.reset_line)
                rom.synchronise()
                answered = True
                _check_chip(rom, image, target)
                erased = True
                rom.erase(erase_from, FLASH_START + image.flash_bytes - erase_from)
                _write(rom, image, progress)
                return Flashed(attempt, link.baudrate, _restart(rom))
            except BootloaderError as error:
                fault = str(error)
            except ports.PORT_FAILURES as error:
                fault = f"the connection was lost ({error})"
                break
    raise _failure(target, fault, answered, erased)


def _check_chip(rom: Bootloader, image: Image, target: Target) -> None:
    if (chip_id := rom.chip_id()) not in CHIP_IDS:
        raise DeviceError(
            f"The chip at {target.port} is not a CC2538 (its id is {chip_id:#06x})",
            "Nothing was erased; name another port",
        )
    flash_kb = (rom.read_word(DIE_CONFIG) >> 4 & 7) * 128
    if flash_kb * 1024 != image.flash_bytes:
        raise InputError(
            f"The image does not fit the chip at {target.port}: it was linked for "
            f"{image.flash_bytes // 1024} KB of flash, and the chip has {flash_kb} KB",
            "Nothing was erased; build it for this chip (in Contiki-NG, set CC2538_DEV_CONF)",
        )
    if target.guessed:
        config = FLASH_START + image.flash_bytes - CONFIG_BYTES
        present = Backdoor.decode(rom.read_word(config))
        has_image = rom.read_word(config + CONFIG_VALID_OFFSET) == 0
        if has_image and present not in (None, image.backdoor):
            raise InputError(
                f"The image moves the bootloader backdoor from {present} to {image.backdoor}",
                "Nothing was erased; build the image for this board, or name it with --board",
            )


def _write(rom: Bootloader, image: Image, progress: Progress) -> None:
    """The word that marks the image as valid goes last, once the rest is known to be right.

    Until then every reset ends in the bootloader, so no fault can lock the board.
    """
    offset = len(image.data) - CONFIG_BYTES + CONFIG_VALID_OFFSET
    before, valid, after = (
        image.data[:offset],
        image.data[offset : offset + WORD_BYTES],
        image.data[offset + WORD_BYTES :],
    )
    runs = [*_runs(image.address, before), *_runs(image.address + offset + WORD_BYTES, after)]
    done, total = 0, sum(len(data) for _, data in runs)
    for address, data in runs:
        rom.begin_write(address, len(data))
        for start in range(0, len(data), DATA_BYTES):
            packet = data[start : start + DATA_BYTES]
            rom.write(packet)
            done += len(packet)
            progress(done, total)
    _verify(rom, image.address, before + ERASED * WORD_BYTES + after)
    rom.begin_write(image.address + offset, WORD_BYTES)
    rom.write(valid)
    _verify(rom, image.address, image.data)


def _runs(address: int, data: bytes) -> Iterator[Piece]:
    """The stretches that erasing has not already left right."""
    start = 0
    for offset in range(0, len(data) + DATA_BYTES, DATA_BYTES):
        if not data[offset : offset + DATA_BYTES].strip(ERASED):
            if offset > start:
                yield address + start, data[start:offset]
            start = offset + DATA_BYTES


def _verify(rom: Bootloader, address: int, data: bytes) -> None:
    found, wanted = rom.crc32(address, len(data)), zlib.crc32(data)
    if found != wanted:
        raise BootloaderError(f"the CRC of flash is {found:#010x}, not {wanted:#010x}")


def _restart(rom: Bootloader) -> bool:
    with suppress(BootloaderError, *ports.PORT_FAILURES):
        rom.reset()
        return True
    return False


def _failure(target: Target, fault: str, answered: bool, erased: bool) -> DeviceError:
    if not answered:
        former = "".join(
            f"; PA{pin} for an older image" for pin in target.board.former_backdoor_pins
        )
        return DeviceError(
            f"Cannot reach the bootloader at {target.port}: {fault}",
            "Nothing was erased. Check the port and --board, or start the bootloader by hand: "
            "hold low the backdoor pin of the image that is on the board now "
            f"(usually PA{target.board.backdoor_pin}{former}; "
            "on Zolertia boards, the user button), press reset, and flash again",
        )
    state = "The board needs flashing again" if erased else "Nothing was erased"
    return DeviceError(
        f"Flashing {target.port} failed: {fault}",
        f"{state}. Check the cable and the board's power, or try a lower --baud",
    )
