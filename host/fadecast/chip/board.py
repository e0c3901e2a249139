"""One emulated board: unicorn's processor, joined to the chip models in host/native/board."""

import ctypes
import struct
from dataclasses import dataclass
from functools import cache
from typing import Any

from fadecast.chip.cpu import RAM_FILL, arm_const, new_cpu, unicorn
from fadecast.chip.program import Program
from fadecast.core.native import ffi, lib
from fadecast.errors import DeviceError
from fadecast.flash.layout import ERASED, RAM_BYTES, RAM_START
from fadecast.network.air import Frame

TICKS_PER_S = lib.EMU_TICKS_PER_US * 1_000_000
RADIOS = {"cc2538": lib.EMU_CC2538, "cc1200": lib.EMU_CC1200}

_INFO_PAGE = 0x0028_0000
_INFO_BYTES = 0x1000
_ADDRESS_OFFSET = 0x28
_NO_SIGNAL_DBM = -200
_LOCAL_BIT = 1 << 57  # by which an IPv6 interface's identifier differs from its link-layer address
_REGISTERS = (*(f"R{n}" for n in range(13)), "SP", "LR", "PC", "XPSR", "PRIMASK", "BASEPRI")

_CRASHES = {
    0: "followed a null or bad pointer, or overran its stack",
    unicorn.UC_ERR_READ_UNMAPPED: "read from an address with no memory",
    unicorn.UC_ERR_WRITE_UNMAPPED: "wrote to an address with no memory",
    unicorn.UC_ERR_WRITE_PROT: "wrote to flash or ROM",
    unicorn.UC_ERR_FETCH_UNMAPPED: "jumped to an address with no memory",
    unicorn.UC_ERR_FETCH_PROT: "jumped out of flash",
    unicorn.UC_ERR_INSN_INVALID: "met an undefined instruction or a bad function pointer",
}


@dataclass(frozen=True)
class Incident:
    kind: str  # "crash", "watchdog", "reset" or "unmodelled"
    what: str
    place: str
    link_register: str  # usually in the caller
    first_s: float
    count: int

    def __str__(self) -> str:
        return f"{self.what}, in {self.place} (lr {self.link_register})"


@cache
def _unicorn_calls() -> Any:
    """Lets the C models call the very library that unicorn's Python binding has loaded."""
    from unicorn.unicorn_py3.unicorn import uclib

    calls = ffi.new("emu_unicorn_t *")
    for name, field in ffi.typeof("emu_unicorn_t").fields:
        if name.startswith("uc_"):
            address = ctypes.cast(getattr(uclib, name), ctypes.c_void_p).value
            setattr(calls, name, ffi.cast(field.type, address))
    calls.hook_block = unicorn.UC_HOOK_BLOCK
    calls.hook_tlb_fill = unicorn.UC_HOOK_TLB_FILL
    calls.access_fetch = unicorn.UC_MEM_FETCH
    calls.may_read_and_write = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
    calls.may_execute = unicorn.UC_PROT_EXEC
    calls.registers = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in _REGISTERS]
    return calls


def _describe(kind: int, detail: int) -> tuple[str, str]:
    if kind == lib.EMU_CRASH:
        return "crash", f"crashed: it {_CRASHES.get(detail, 'raised an exception')}"
    if kind == lib.EMU_WATCHDOG:
        return "watchdog", "was reset by the watchdog"
    if kind == lib.EMU_RESET:
        return "reset", "reset itself"
    if kind == lib.EMU_UNMODELLED_CC1200:
        return "unmodelled", f"used the CC1200's {detail:#04x} in a way that is not modelled"
    thing = "ROM function at" if detail < lib.EMU_ROM_BYTES else "register"
    return "unmodelled", f"used the unmodelled {thing} {detail:#x}"


class Board:
    """Starts without power. `outside` is its emu_outside_t; times are in ticks."""

    def __init__(self, program: Program, radio_name: str, address: int, seed: int) -> None:
        self.program = program
        self._factory_address = address
        image = program.image
        self._cpu = cpu = new_cpu([(image.address, image.data)])
        cpu.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
        cpu.mem_map(0, lib.EMU_ROM_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        cpu.mem_map(_INFO_PAGE, _INFO_BYTES, unicorn.UC_PROT_READ)
        cpu.mem_write(_INFO_PAGE, ERASED * _INFO_BYTES)
        cpu.mem_write(_INFO_PAGE + _ADDRESS_OFFSET, address.to_bytes(8, "little"))
        engine = ffi.cast("void *", cpu._uch.value)
        vectors, radio = image.config.vector_table, RADIOS[radio_name]
        handle = lib.emu_board_new(_unicorn_calls(), engine, vectors, radio, seed)
        if not handle:
            raise DeviceError("Cannot start an emulated board", "Free some memory")
        self.handle = ffi.gc(handle, lib.emu_board_free)
        self.outside = lib.emu_board_outside(handle)

    def power_cycle(self, on_at: int) -> None:
        lib.emu_board_power_cycle(self.handle, on_at)
        self._cpu.mem_write(RAM_START, RAM_FILL * RAM_BYTES)

    def type(self, data: bytes) -> int:
        """Returns how many of the bytes had room to wait for the serial line."""
        return lib.emu_board_type(self.handle, data, len(data))

    def take_output(self) -> bytes:
        count, self.outside.printed_count = self.outside.printed_count, 0
        return ffi.buffer(self.outside.printed, count)[:]

    @property
    def incidents(self) -> list[Incident]:
        place = self.program.place
        return [
            Incident(
                *_describe(one.kind, one.detail),
                place(one.pc),
                place(one.lr),
                one.first_at / TICKS_PER_S,
                one.count,
            )
            for one in self.outside.incidents[0 : self.outside.incident_count]
        ]

    def _ram(self, address: int | None, count: int) -> bytes | None:
        if address is None or not RAM_START <= address <= RAM_START + RAM_BYTES - count:
            return None
        return bytes(self._cpu.mem_read(address, count))

    @property
    def address(self) -> int:
        """The one that Contiki-NG uses, which a build can set. Valid once the board sends."""
        found = self._ram(self.program.variables.get("linkaddr_node_addr"), 8)
        return int.from_bytes(found) if found else self._factory_address

    @property
    def parent_address(self) -> int | None:
        """RPL keeps its parent first in the list of default routers: a link, then an address."""
        head = self._ram(self.program.variables.get("defaultrouterlist_list"), 4)
        entry = self._ram(struct.unpack("<I", head)[0], 20) if head else None
        return int.from_bytes(entry[-8:]) ^ _LOCAL_BIT if entry else None

    @property
    def channel(self) -> int:
        return self.outside.channel

    def sense(self, level_dbm: float) -> None:
        lib.emu_board_sense(self.handle, round(max(level_dbm, _NO_SIGNAL_DBM)))

    def lock_on(self, frame: Frame, rssi_dbm: int) -> bool:
        start = frame.start_us * lib.EMU_TICKS_PER_US
        lib.emu_board_frame_starts(self.handle, frame.data, len(frame.data), rssi_dbm, start)
        return True

    def receive(self, frame: Frame, intact: bool) -> bool:
        return lib.emu_board_frame_ends(self.handle, intact)
