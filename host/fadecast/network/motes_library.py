"""One running copy of a library that a user built for Contiki-NG's cooja target.

Such a library shares time, frames and text through exported variables, and runs one step at each
call of `cooja_tick`.
"""

import _ctypes
import ctypes
import os
import shutil
import tempfile
from ctypes import c_byte, c_char, c_int, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from fadecast.errors import DeviceError, InputError
from fadecast.network.air import Frame

FRAME_BYTES = 125  # the radio's buffers
LINE_CHARS = 126  # the most that the serial line's buffer takes at once, besides the line end

_BUSY_STEP_US = 250  # how far the clock moves at each turn of a busy wait
_QUIET_DBM = -110
_REBUILD = "Give a .cooja file, built on this machine for TARGET=cooja of Contiki-NG v4.9 or later"


def _load_copy(path: Path) -> ctypes.CDLL:
    """Each mote needs its own variables, and the loader shares those of one file."""
    if os.name != "posix":
        raise DeviceError("Motes need Linux or macOS", "On Windows, use WSL")
    if not path.is_file():
        raise InputError(f"There is no file {path}", _REBUILD)
    try:
        with tempfile.TemporaryDirectory(prefix="fadecast-") as folder:
            copy = shutil.copyfile(path, Path(folder, "mote"))
            return ctypes.CDLL(str(copy), os.RTLD_LOCAL | getattr(os, "RTLD_DEEPBIND", 0))
    except OSError as error:
        reason = error.strerror or str(error).rpartition("mote: ")[2]
        raise InputError(f"Cannot load {path}: {reason}", _REBUILD) from error


def addressee_id(frame: Frame) -> int | None:
    """An address starts with the mote's id: high byte first with IP, low byte first without."""
    return None if frame.destination is None else max(frame.destination.to_bytes(8)[:2])


class Mote:
    """Times are microseconds of the network's clock. The mote's own starts at `boot_us`."""

    def __init__(
        self, path: Path, mote_id: int, seed: int, boot_us: int, clear_below_dbm: int
    ) -> None:
        self.boot_us = boot_us
        self._own_id = mote_id
        self._clear_below_dbm = clear_below_dbm
        self._incoming_dbm = 0
        self._library = _load_copy(path)
        try:
            self._bind()
        except (AttributeError, ValueError) as error:
            self.close()
            raise InputError(f"{path} is not a cooja mote", _REBUILD) from error
        self._id.value = mote_id
        self._seed.value = seed
        self._id_changed.value = 1
        self._library.cooja_init()

    def _variable(self, kind: Any, name: str) -> Any:
        return kind.in_dll(self._library, name)

    def _bind(self) -> None:
        variable = self._variable
        self._tick = self._library.cooja_tick
        self._tick.restype = self._library.cooja_init.restype = None
        self._id = variable(c_int, "simMoteID")
        self._id_changed = variable(c_byte, "simMoteIDChanged")
        self._seed = variable(c_int, "simRandomSeed")
        self._clock_ms = variable(c_uint64, "simCurrentTime")
        self._clock_us = variable(c_uint64, "simRtimerCurrentTicks")
        self._busy = variable(c_int, "simProcessRunValue")
        self._etimer_set = variable(c_int, "simEtimerPending")
        self._etimer_ms = variable(c_uint64, "simEtimerNextExpirationTime")
        self._rtimer_set = variable(c_int, "simRtimerPending")
        self._rtimer_us = variable(c_uint64, "simRtimerNextExpirationTime")

        self._radio_on = variable(c_byte, "simRadioHWOn")
        self._channel = variable(c_int, "simRadioChannel")
        self._receiving = variable(c_byte, "simReceiving")
        self._level_dbm = variable(c_int, "simSignalStrength")
        self._rssi_dbm = variable(c_int, "simLastSignalStrength")
        self._frame_start_us = variable(c_uint64, "simLastPacketTimestamp")
        self._in = variable(c_char * FRAME_BYTES, "simInDataBuffer")
        self._in_size = variable(c_int, "simInSize")
        self._out = variable(c_char, "simOutDataBuffer")
        self._out_size = variable(c_int, "simOutSize")

        self._printed = variable(c_char, "simLoggedData")
        self._printed_size = variable(c_int, "simLoggedLength")
        self._typed = variable(c_char * LINE_CHARS, "simSerialReceivingData")
        self._typed_size = variable(c_int, "simSerialReceivingLength")
        self._typed_flag = variable(c_byte, "simSerialReceivingFlag")

        self._first_router = getattr(self._library, "uip_ds6_defrt_head", None)  # none without IP
        if self._first_router:
            self._first_router.restype = c_void_p

        self.radio_name: str | None = None  # None without the module
        self._power_dbm = None
        self._module_level_dbm = c_byte()
        if hasattr(self._library, "fadecast_sim_level_dbm"):
            self._module_level_dbm = variable(c_byte, "fadecast_sim_level_dbm")
        if hasattr(self._library, "fadecast_sim_radio"):
            name = ctypes.string_at(ctypes.addressof(variable(c_char, "fadecast_sim_radio")))
            self.radio_name = name.decode(errors="replace")
            self._power_dbm = variable(c_byte, "fadecast_sim_power_dbm")

    def close(self) -> None:
        _ctypes.dlclose(self._library._handle)

    def step(self, now_us: int) -> int | None:
        """Run once. Returns when to run next, or None if only a frame or a line would wake it."""
        uptime_us = now_us - self.boot_us
        self._clock_us.value = uptime_us
        self._clock_ms.value = uptime_us // 1000
        self._tick()

        due_us = []
        if self._rtimer_set.value and self._rtimer_us.value > uptime_us:
            due_us.append(self._rtimer_us.value)  # it fires only at that very microsecond
        if not self._out_size.value:  # a sender does nothing else until its frame has left
            if self._busy.value:
                due_us.append(uptime_us + _BUSY_STEP_US)
            elif self._etimer_set.value:
                due_us.append(max(1000 * self._etimer_ms.value, uptime_us + _BUSY_STEP_US))
        return self.boot_us + min(due_us) if due_us else None

    def take_output(self) -> bytes:
        size, self._printed_size.value = self._printed_size.value, 0
        return ctypes.string_at(ctypes.addressof(self._printed), size) if size else b""

    def type_line(self, line: bytes) -> None:
        """The mote adds the line end itself."""
        line = line[:LINE_CHARS]
        self._typed.raw = line
        self._typed_size.value = len(line)
        self._typed_flag.value = 1

    @property
    def parent_id(self) -> int | None:
        """RPL keeps its parent as the default router, whose address ends in the mote's id."""
        entry = self._first_router() if self._first_router else None
        if not entry:
            return None
        address = ctypes.string_at(entry + ctypes.sizeof(c_void_p), 16)  # after the list's link
        return int.from_bytes(address[-2:])

    @property
    def power_dbm(self) -> int | None:
        """The power register, which ACKs use too. None without the module."""
        return None if self._power_dbm is None else self._power_dbm.value

    @property
    def channel(self) -> int | None:
        """None while the radio is off."""
        return self._channel.value if self._radio_on.value else None

    @property
    def outgoing(self) -> bytes:
        """The frame that it is sending, or nothing."""
        size = self._out_size.value
        return ctypes.string_at(ctypes.addressof(self._out), size) if size else b""

    def finish_sending(self) -> None:
        self._out_size.value = 0

    def sense(self, level_dbm: float) -> None:
        """The target's own CCA threshold is not the chips', so weaker signals are kept from it."""
        is_busy = level_dbm >= self._clear_below_dbm
        self._level_dbm.value = round(level_dbm) if is_busy else _QUIET_DBM
        self._module_level_dbm.value = round(max(level_dbm, -128))

    def lock_on(self, frame: Frame, rssi_dbm: int) -> bool:
        if self._in_size.value:
            return False
        self._incoming_dbm, self._receiving.value = rssi_dbm, True
        return True

    def receive(self, frame: Frame, intact: bool) -> bool:
        """Filters by address, as the chips do and the target does not."""
        self._receiving.value = False
        if not intact or addressee_id(frame) not in (None, self._own_id):
            return False
        self._in.raw = frame.data
        self._in_size.value = len(frame.data)
        self._rssi_dbm.value = self._incoming_dbm
        self._frame_start_us.value = max(frame.start_us - self.boot_us, 0)
        return True
