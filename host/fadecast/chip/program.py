"""A user's image for a board, with the names that its ELF file gives to addresses."""

import struct
from bisect import bisect_right
from pathlib import Path

from fadecast.chip.toolchain import symbols
from fadecast.errors import InputError
from fadecast.flash.formats import read_image
from fadecast.util.text import printable

_ELF = b"\x7fELF"
_ARM_PROGRAM = struct.pack("<2H", 2, 40)  # e_type and e_machine, at byte 16
_NAME_A_BUILD = "Name an image that you built for a board, or a .cooja file"


def _header(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"There is no file {path}", _NAME_A_BUILD)
    try:
        with path.open("rb") as stream:
            return stream.read(20)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}", _NAME_A_BUILD) from error


def is_image(path: Path) -> bool:
    """False for anything else, such as a library for this machine."""
    header = _header(path)
    return (header[:4], header[16:]) == (_ELF, _ARM_PROGRAM) or path.suffix in (".hex", ".bin")


class Program:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.image = read_image(path)
        except InputError as error:
            raise InputError(f"{path.name}: {error.cause}", error.fix) from error
        found = symbols(path.read_bytes()) if _header(path).startswith(_ELF) else []
        self._functions = [symbol for symbol in found if symbol.is_function and symbol.size]
        self.variables = {symbol.name: symbol.address for symbol in found if not symbol.is_function}

    def place(self, address: int) -> str:
        """Such as `main+0x1c`, or the bare address if no function holds it."""
        address &= ~1
        index = bisect_right(self._functions, address, key=lambda symbol: symbol.address) - 1
        if index >= 0:
            function = self._functions[index]
            if address < function.address + function.size:
                return f"{printable(function.name)}+{address - function.address:#x}"
        return f"{address:#x}"
