"""Cross-compiling the core for the Cortex-M3."""

import io
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from fadecast.errors import DeviceError
from fadecast.util.resources import resource

COMPILER = "arm-none-eabi-gcc"
INSTALL = (
    "Install it with its C library (on Debian or Ubuntu: "
    "sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi)"
)

CPU_FLAGS = ("-mcpu=cortex-m3", "-mthumb")
C_STANDARD = "-std=c99"
CODE_FLAGS = ("-O2", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections")
LINK_FLAGS = ("-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections")


@dataclass(frozen=True)
class Symbol:
    name: str
    address: int  # without the Thumb bit
    size: int
    is_function: bool


def find_compiler() -> str:
    if path := shutil.which(COMPILER):
        return str(Path(path).absolute())
    raise DeviceError(f"The ARM compiler, {COMPILER}, is not on PATH", INSTALL)


def core_sources() -> list[Path]:
    return sorted(resource("shared").glob("*.c"))


def build(sources: Iterable[Path], flags: Iterable[str] = ()) -> bytes:
    """Compiles and links, and returns the ELF file. Later flags override the usual ones."""
    with tempfile.TemporaryDirectory(prefix="fadecast-") as folder:
        _run([*LINK_FLAGS, *flags, "-o", "out.elf"], sources, folder)
        return Path(folder, "out.elf").read_bytes()


@contextmanager
def compiled(sources: Iterable[Path], flags: Iterable[str] = ()) -> Iterator[list[Path]]:
    """Object files, for several builds of the same sources."""
    with tempfile.TemporaryDirectory(prefix="fadecast-") as folder:
        _run([*flags, "-c"], sources, folder)
        yield sorted(Path(folder).glob("*.o"))


def _run(flags: list[str], sources: Iterable[Path], folder: str) -> None:
    command = [find_compiler(), C_STANDARD, *CPU_FLAGS, *CODE_FLAGS, *flags]
    command += [f"-I{resource('shared')}", *(str(source.resolve()) for source in sources)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode == 0:
        return
    if any(part in done.stderr for part in ("nano.specs", "stdint.h:", "cannot find -lc")):
        raise DeviceError(f"{COMPILER} lacks its C library", INSTALL)
    lines = done.stderr.splitlines() or [f"exit status {done.returncode}"]
    first = next((line for line in lines if "error:" in line or "undefined" in line), lines[0])
    raise DeviceError(f"{COMPILER} failed: {first}", "Check the compiler and the C sources")


def symbols(elf: bytes) -> list[Symbol]:
    """Functions and variables, by address; none if the file is stripped."""
    table, found = ELFFile(io.BytesIO(elf)).get_section_by_name(".symtab"), []
    if not isinstance(table, SymbolTableSection):
        return []
    for entry in table.iter_symbols():
        if (kind := entry["st_info"]["type"]) in ("STT_FUNC", "STT_OBJECT"):
            is_function = kind == "STT_FUNC"
            address = entry["st_value"] & ~1 if is_function else entry["st_value"]
            found.append(Symbol(entry.name, address, entry["st_size"], is_function))
    return sorted(found, key=lambda symbol: symbol.address)
