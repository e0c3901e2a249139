"""An emulated CC2538 with just the clock, pins and UART0 that the selftest firmware uses.

The model is strict: an unknown register, or a UART that a board would not hear, is an error.
"""

import struct
import threading
from collections import deque

from fadecast.chip.cpu import arm_const, new_cpu, unicorn
from fadecast.errors import DeviceError
from fadecast.flash.image import Image
from fadecast.model.boards import DEFAULT_BAUD

UART = 0x4000_C000
DR, FR, IBRD, FBRD, LCRH, CTL, CC = (UART + at for at in (0, 0x18, 0x24, 0x28, 0x2C, 0x30, 0xFC8))
CLOCK_CTRL, CLOCK_STA, RCGCUART = 0x400D_2000, 0x400D_2004, 0x400D_2028
PA1_SEL, PA0_OVER, PA1_OVER, UARTRXD_UART0 = 0x400D_4004, 0x400D_4080, 0x400D_4084, 0x400D_4100
GPIO_A_AFSEL = 0x400D_9420
VTOR = 0xE000_ED08

FROM_RC = 1 << 16
RX_EMPTY, TX_FULL = 1 << 4, 1 << 5
FIFO_BYTES = 16
PAGE_BYTES = 0x1000

AT_RESET = {
    **dict.fromkeys((IBRD, FBRD, LCRH, CC), 0),
    **dict.fromkeys((RCGCUART, PA1_SEL, UARTRXD_UART0, GPIO_A_AFSEL, VTOR), 0),
    **{PA0_OVER + 4 * pin: 4 for pin in range(8)},  # pulled up
    CTL: 0x300,
    CLOCK_CTRL: 0x0103_0101,
}
IDLE_POLLS = 4  # by then the firmware is in a loop that does nothing else
PATIENCE_S = 30.0


class EmulatedBoard:
    """Starts `image` as the boot ROM would. `feed` is the other end of its serial line."""

    def __init__(self, image: Image) -> None:
        self._registers = dict(AT_RESET)
        self._divisor_q6 = 0
        self._fault = ""
        self._wired = False  # checked since the last change of a register
        self._received: deque[int] = deque()
        self._sent = bytearray()
        self._unsent = self._polls = 0
        self._cpu = new_cpu([(image.address, image.data)])
        for page in {address // PAGE_BYTES * PAGE_BYTES for address in AT_RESET}:
            self._cpu.mmio_map(page, PAGE_BYTES, self._read, page, self._write, page)
        table = self._cpu.mem_read(image.config.vector_table, 8)
        stack, self._resume_at = struct.unpack("<2I", table)
        self._cpu.reg_write(arm_const.UC_ARM_REG_SP, stack)

    def feed(self, data: bytes) -> bytes:
        """Runs until the firmware waits for more, and returns what it sent."""
        self._received.extend(data)
        self._sent.clear()
        self._polls = 0
        finished = threading.Event()
        watchdog = threading.Thread(target=self._stop_if_slow, args=[finished])
        watchdog.start()
        try:
            self._cpu.emu_start(self._resume_at | 1, 0)
        except unicorn.UcError as error:
            where = self._cpu.reg_read(arm_const.UC_ARM_REG_PC)
            self._fail(f"crashed near {where:#x}: {error}")
        finally:
            finished.set()
            watchdog.join()
        self._resume_at = self._cpu.reg_read(arm_const.UC_ARM_REG_PC)
        if self._polls < IDLE_POLLS:
            self._fail(f"hangs near {self._resume_at:#x}")
        if self._fault:
            raise DeviceError(
                f"The emulated firmware {self._fault}",
                "Check the compiler and any change to the C sources",
            )
        return bytes(self._sent)

    def _stop_if_slow(self, finished: threading.Event) -> None:
        while not finished.wait(PATIENCE_S):  # a stop before the start would be forgotten
            self._cpu.emu_stop()

    def _fail(self, what: str) -> None:
        """Keeps the first fault for `feed`: an exception cannot cross unicorn's callbacks."""
        self._fault = self._fault or what
        self._cpu.emu_stop()

    def _read(self, cpu: unicorn.Uc, offset: int, size: int, page: int) -> int:
        address = page + offset
        if address == FR:
            return self._flags()
        if address == DR:
            self._check_line()
            if not self._received:
                self._fail("read from an empty UART")
            return self._received.popleft() if self._received else 0
        if address == CLOCK_STA:
            return self._registers[CLOCK_CTRL]
        self._check_register(address)
        return self._registers.get(address, 0)

    def _write(self, cpu: unicorn.Uc, offset: int, size: int, value: int, page: int) -> None:
        address = page + offset
        if address == DR:
            self._check_line()
            if self._unsent == FIFO_BYTES:
                self._fail("wrote to a full UART")
            self._unsent += 1
            self._sent.append(value & 0xFF)
            return
        self._check_register(address)
        if address in (IBRD, FBRD, LCRH, CC) and self._registers[CTL] & 1:
            self._fail("changed the UART's settings while it was enabled")
        self._registers[address], self._wired = value, False
        if address == LCRH:
            self._divisor_q6 = self._registers[IBRD] * 64 + self._registers[FBRD]

    def _flags(self) -> int:
        """The transmit FIFO empties only once the firmware has seen it full."""
        flags = 0 if self._received else RX_EMPTY
        if self._unsent == FIFO_BYTES:
            flags, self._unsent = flags | TX_FULL, 0
        self._polls += 1
        if self._polls >= IDLE_POLLS:
            self._cpu.emu_stop()
        return flags

    def _check_register(self, address: int) -> None:
        if address not in self._registers:
            self._fail(f"used {address:#x}, which is not a modelled register")
        if UART <= address < UART + PAGE_BYTES and not self._registers[RCGCUART] & 1:
            self._fail("used the UART before giving it a clock")

    def _check_line(self) -> None:
        self._polls = 0
        if self._wired:
            return
        now = self._registers
        clock_hz = 32_000_000 >> (now[CLOCK_CTRL] >> (8 if now[CC] & 1 else 0) & 7)
        baud = 4 * clock_hz / max(self._divisor_q6, 1)
        needs = {
            "the crystal": not now[CLOCK_CTRL] & FROM_RC,
            "being enabled": now[CTL] == 0x301,
            f"{DEFAULT_BAUD} baud": abs(baud / DEFAULT_BAUD - 1) < 0.02,
            "8N1 and FIFOs": now[LCRH] == 0x70,
            "its pins": (now[GPIO_A_AFSEL] & 3, now[UARTRXD_UART0], now[PA1_SEL]) == (3, 0, 0),
            "an output on PA1": now[PA1_OVER] & 8,
        }
        if missing := [need for need, met in needs.items() if not met]:
            self._fail(f"used the UART without {' or '.join(missing)}")
        self._wired = True
