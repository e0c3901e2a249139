"""Keeps everything that a port gives in a capture, for as long as it takes."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fadecast.capture.format import EVENT, MAX_DATA_BYTES, RECEIVED, SENT, Record, to_records
from fadecast.capture.writer import CaptureWriter
from fadecast.devices import ports
from fadecast.devices.connection import SharedConnection
from fadecast.errors import FadecastError

_TICK_S = 0.05
_RETRY_S = 0.25
_HOLD_S = 0.5  # how long the start of a line may wait for its end
_CLOCK_STEP_S = 1.0
_LAST_READS = 256  # enough to empty the system's buffers, yet a flood cannot put off a stop


@dataclass
class LogSummary:
    bytes: int = 0
    lines: int = 0
    disconnections: int = 0
    overwritten_bytes: int = 0  # of the capture, by another program


class Recorder:
    """Turns arriving bytes into records, a line each where it can, by a clock that never jumps
    unannounced."""

    def __init__(self, write: Callable[[list[Record]], None]) -> None:
        self._write = write
        self._epoch_s = time.time() - time.monotonic()
        self._held = b""
        self._held_since_s = self._heard_s = 0.0

    def received(self, data: bytes) -> None:
        """Call with no data too, so that an unfinished line is not held for long."""
        now_s = self._now_s()
        if data:
            *lines, rest = (self._held + data).split(b"\n")
            if lines or not self._held:
                self._held_since_s = now_s
            self._held, self._heard_s = rest, now_s
            self._record(now_s, RECEIVED, [line + b"\n" for line in lines])
        if now_s - self._held_since_s >= _HOLD_S or len(self._held) >= MAX_DATA_BYTES:
            self._release()

    def sent(self, data: bytes) -> None:
        self._record(self._now_s(), SENT, [data])

    def event(self, text: str) -> None:
        self._release()
        self._record(self._now_s(), EVENT, [os.fsencode(text)[:MAX_DATA_BYTES]])

    def _release(self) -> None:
        held, self._held = self._held, b""
        self._record(self._heard_s, RECEIVED, [held])

    def _record(self, time_s: float, kind: bytes, pieces: list[bytes]) -> None:
        self._write(to_records(time_s, kind, pieces))

    def _now_s(self) -> float:
        steady_s = time.monotonic()
        step_s = time.time() - steady_s - self._epoch_s
        if abs(step_s) > _CLOCK_STEP_S:
            self._release()
            self._epoch_s += step_s
            self._record(self._epoch_s + steady_s, EVENT, [b"clock %+.3f s" % step_s])
        return self._epoch_s + steady_s


class Logger:
    """Logs `port`, or the only board attached. `tell` hears what befalls port and capture."""

    def __init__(
        self, port: str | None, baud: int, path: Path, tell: Callable[[str], None]
    ) -> None:
        self._any_board = port is None
        self._port = ports.lone_port() if port is None else port
        board = ports.identify(self._port)
        self._serial_number = board.serial_number if board else None
        self._baud = baud
        self.path = path  # where the capture is, which `run` may have had to change
        self._tell = tell
        self._stop_at_s = math.inf
        self.summary = LogSummary()
        self.heard_s: float | None = None  # when data last came, since 1970

    def stop(self, after_s: float = 0) -> None:
        """Make `run` finish. Safe in a signal handler or another thread."""
        self._stop_at_s = time.monotonic() + after_s

    def run(self, reconnect: bool = True) -> None:
        connection: SharedConnection | None = SharedConnection(self._port, self._baud)
        try:
            with CaptureWriter(self.path, self._tell) as writer:
                recorder = Recorder(writer.write)
                recorder.event(f"start {self._port} {self._baud} baud")
                self._tell(f"Logging {self._port} to {self.path}. Stop with Ctrl-C.")
                while connection:
                    try:
                        self._copy(connection, recorder)
                        break
                    except ports.PortMissingError as error:
                        connection.close()
                        self.summary.disconnections += 1
                        recorder.event(f"lost {error.cause}")
                        connection = self._reconnect(recorder) if reconnect else None
                recorder.event("stop")
            self.path, self.summary.overwritten_bytes = writer.path, writer.lost_bytes
        finally:
            if connection:
                connection.close()

    @property
    def _stopping(self) -> bool:
        return time.monotonic() >= self._stop_at_s

    def _copy(self, connection: SharedConnection, recorder: Recorder) -> None:
        def take(timeout_s: float) -> bool:
            data = connection.receive(timeout_s)
            recorder.received(data)
            self.summary.bytes += len(data)
            self.summary.lines += data.count(b"\n")
            self.heard_s = time.time() if data else self.heard_s
            return bool(data)

        if connection.why_unshared:
            self._tell(f"Other commands cannot use the port meanwhile: {connection.why_unshared}.")
        connection.on_sent = recorder.sent
        while not self._stopping:
            take(_TICK_S)
        for _ in range(_LAST_READS):
            if not take(0):
                return

    def _reconnect(self, recorder: Recorder) -> SharedConnection | None:
        self._tell(f"Lost {self._port}; waiting for it to come back.")
        last_cause = ""
        while not self._stopping:
            time.sleep(_RETRY_S)
            try:
                connection = SharedConnection(self._find_again(), self._baud)
            except ports.PortMissingError:
                continue
            except FadecastError as error:  # busy or forbidden, as it often is for a moment
                if error.cause != last_cause:
                    self._tell(f"{error} Still trying.")
                last_cause = error.cause
                continue
            self._port = connection.port
            recorder.event(f"open {self._port}")
            self._tell(f"Logging {self._port} again.")
            return connection
        return None

    def _find_again(self) -> str:
        """Replugging can rename a port, and give its old name to another board."""
        if not (self._serial_number or self._any_board):
            return self._port
        boards = ports.attached_boards()
        names = [board.port for board in boards if board.serial_number == self._serial_number]
        if os.path.realpath(self._port) in names or self._port in names:
            return self._port
        if len(names) == 1:
            return names[0]
        raise ports.PortMissingError("The board is not attached", "Plug it in")
