"""The real glue, built for the PC against fakes/, and driven from Python."""

import ctypes
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

from fadecast.util.resources import resource

FAKES = Path(__file__).with_name("fakes")
GLUE = resource("firmware/contiki")
OK, COLLISION, NOACK, ERROR, QUEUE_FULL = range(5)
TICKS_PER_S = 128
HEADER_BYTES = 21

_Air = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_int)
_Sent = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_int)


class _World(ctypes.Structure):
    _fields_ = (
        ("air", _Air),
        ("sent", _Sent),
        *(
            (name, ctypes.c_int)
            for name in ("level_dbm", "delivered", "deaf_ms", "radio_irq_priority", "unsafe_spi")
        ),
        ("printed", ctypes.c_char * 4096),
    )


class Builder:
    def __init__(self, folder):
        self._folder = folder
        self._numbers = count()
        self.build = cache(self._build)
        shared = resource("shared")
        subprocess.run(["cc", "-c", "-fPIC", *shared.glob("*.c")], cwd=folder, check=True)
        own = {path.name for place in (shared, *GLUE.iterdir()) for path in place.glob("*.h")}
        for source in GLUE.glob("*/*.[ch]"):
            for name in re.findall(r'#include "(.+\.h)"', source.read_text()):
                if name not in own and not (FAKES / name).exists():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_text('#include "fakes.h"\n')

    def compile(self, radio, mac, role, options, *arguments):
        """`options` are names and values for the preprocessor; None leaves one undefined."""
        settings = {
            "BUILD_WITH_FADECAST": 1,
            "CONTIKI_TARGET_ZOUL": 1,
            "ROUTING_CONF_RPL_LITE": 1,
            "FAKE_CC1200": int(radio == "cc1200"),
            "MAC_CONF_WITH_CSMA": int(mac != "tsch"),
            "MAC_CONF_WITH_TSCH": int(mac == "tsch"),
            "CSMA_CONF_SEND_SOFT_ACK": int(mac == "soft-ack"),
            f"BUILD_WITH_FADECAST_{role.upper()}": 1,
        } | dict(options)
        command = ["cc", "-std=gnu11", "-Wall", "-Werror"]
        command += [f"-D{name}={value}" for name, value in settings.items() if value is not None]
        command += [f"-I{p}" for p in (GLUE / "fadecast", resource("shared"), FAKES, self._folder)]
        return subprocess.run([*command, *arguments], capture_output=True, text=True)

    def _build(self, radio, mac, role, options):
        sources = [*GLUE.glob("fadecast/*.c"), *GLUE.glob(f"fadecast-{role}/*.c")]
        sources += [*FAKES.glob("*.c"), *self._folder.glob("*.o")]
        path = self._folder / f"{next(self._numbers)}.so"
        done = self.compile(radio, mac, role, options, "-shared", "-fPIC", "-o", path, *sources)
        assert done.returncode == 0, done.stderr
        return path

    def load(self, radio, mac, role, options):
        """A copy, so that each mote has its own variables."""
        built = self.build(radio, mac, role, tuple(options.items()))
        return ctypes.CDLL(shutil.copy(built, self._folder / f"{next(self._numbers)}.so"))


@dataclass
class Aired:
    time_s: float
    data: bytes
    power_dbm: int

    @property
    def to(self):
        """A unicast's neighbour, else None."""
        return self.data[5] if self.data[0] & 0x20 else None


class Mote:
    """Neighbours are numbers. Each answers at `peer_dbm` across `gain_db`, unless it is `faded`."""

    def __init__(self, library, radio, number):
        self.library = library
        self.peer_dbm, self.sensitivity_dbm = (14, -109) if radio == "cc1200" else (7, -97)
        self.gain_db = self.sensitivity_dbm + 25 - self.peer_dbm
        self.faded = set()
        self.aired, self.outcomes = [], []
        self._ticks = 0
        self.world = _World.in_dll(library, "fake")
        self._callbacks = self.world.air, self.world.sent = _Air(self._air), _Sent(self._sent)
        library.fake_may_sleep_deeply.restype = library.fake_would_forward.restype = ctypes.c_bool
        library.fake_boot(number)

    @property
    def time_s(self):
        return self._ticks / TICKS_PER_S

    def _air(self, address, length, power_dbm):
        frame = Aired(self.time_s, ctypes.string_at(address, length), power_dbm)
        self.aired.append(frame)
        heard = frame.to and power_dbm + self.gain_db >= self.sensitivity_dbm
        return self.peer_dbm + self.gain_db if heard and frame.to not in self.faded else 0

    def _sent(self, packet, status):
        self.outcomes.append((packet, status))

    def run(self, duration_s):
        for _ in range(round(duration_s * TICKS_PER_S)):
            self._ticks += 1
            self.library.fake_tick()

    def queue(self, to, length=30):
        """Returns the packet's number. `to` is 0 for a broadcast."""
        return self.library.fake_send(to, bytes(length), length)

    def send(self, to=1, times=1, length=30):
        """A packet every 0.1 s. Returns the power of the last frame."""
        for _ in range(times):
            self.queue(to, length)
            self.run(0.1)
        return self.aired[-1].power_dbm

    def receive(self, frame):
        self.library.fake_receive(frame, len(frame))

    def take_printed(self):
        text, self.world.printed = self.world.printed, b""
        return text.decode()
