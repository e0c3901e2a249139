"""A Cortex-M3 with the CC2538's flash and RAM, emulated by unicorn. It keeps no time."""

from collections.abc import Iterable

from fadecast.errors import DeviceError
from fadecast.flash.formats import Piece
from fadecast.flash.layout import ERASED, FLASH_SIZES, FLASH_START, RAM_BYTES, RAM_START

try:
    import unicorn
    from unicorn import arm_const
except ImportError as error:
    raise DeviceError(
        "The emulator, unicorn, is not installed", "Install it with: pip install 'unicorn>=2.1.4'"
    ) from error

__all__ = ["RAM_FILL", "arm_const", "new_cpu", "unicorn"]

RAM_FILL = b"\xa5"  # RAM does not start out as zeros on a chip

_TRANSLATION_BYTES = 32 << 20  # unicorn would reserve a gigabyte for each processor


def new_cpu(pieces: Iterable[Piece]) -> unicorn.Uc:
    """Any access outside flash and RAM, or a write to flash, raises unicorn.UcError."""
    cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)  # MCLASS would force an M33
    cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M3)
    cpu.ctl_set_tcg_buffer_size(_TRANSLATION_BYTES)
    cpu.mem_map(FLASH_START, max(FLASH_SIZES), unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
    cpu.mem_write(FLASH_START, ERASED * max(FLASH_SIZES))
    cpu.mem_map(RAM_START, RAM_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
    cpu.mem_write(RAM_START, RAM_FILL * RAM_BYTES)
    for address, data in pieces:
        cpu.mem_write(address, data)
    return cpu
