"""A byte stream to a gateway: its port, or the fadecast command that holds its port."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from fadecast.devices import ports, relay
from fadecast.errors import DeviceError

_READ_BYTES = 1 << 16
_POLL_S = 0.005
_KEEP_ALIVE_S = 10


class Connection(Protocol):
    """Both directions raise PortMissingError once the other end has gone."""

    def receive(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as there is any. May return nothing before the time is up."""

    def send(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def _keep_alive(remote: socket.socket) -> None:
    """A serial server that restarts says nothing, so a reader would wait on it for ever."""
    with suppress(OSError):
        remote.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name in ("TCP_KEEPIDLE", "TCP_KEEPALIVE", "TCP_KEEPINTVL"):  # as each system has them
            if hasattr(socket, name):
                remote.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), _KEEP_ALIVE_S)


class PortConnection:
    def __init__(self, port: str, baud: int) -> None:
        self.port = port
        # A read that waits would blur arrival times, and lose its bytes if the device then went.
        self._serial = ports.open_port(port, baud, timeout_s=0)
        self._descriptor: int | None = None
        with suppress(OSError, AttributeError):  # Windows ports and some URLs have none
            self._descriptor = self._serial.fileno()
        if isinstance(remote := getattr(self._serial, "_socket", None), socket.socket):
            _keep_alive(remote)

    def receive(self, timeout_s: float) -> bytes:
        with ports.unplugging_explained(self.port):
            if self._descriptor is not None:
                select.select([self._descriptor], [], [], timeout_s)
            elif not self._serial.in_waiting:
                time.sleep(min(timeout_s, _POLL_S))
            return self._serial.read(_READ_BYTES)

    def send(self, data: bytes) -> None:
        with ports.unplugging_explained(self.port):
            self._serial.write(data)

    def drain(self) -> None:
        with ports.unplugging_explained(self.port):
            self._serial.flush()

    def close(self) -> None:
        with suppress(*ports.PORT_FAILURES):
            self._serial.close()


class SharedConnection(PortConnection):
    """A port that other fadecast commands can use meanwhile. `on_sent` hears what they send."""

    def __init__(self, port: str, baud: int) -> None:
        if holder := relay.join(port):
            holder.close()
            raise DeviceError(
                f"{port} is held by another `fadecast log` or `fadecast monitor`",
                "Stop it first. A monitor can be started again once the logger runs",
            )
        super().__init__(port, baud)
        self.on_sent: Callable[[bytes], None] = lambda _: None
        self.why_unshared = ""
        self._heard = b""
        self._relay = None
        try:
            self._relay = relay.Relay(port)
        except OSError as error:
            self.why_unshared = str(error)

    def receive(self, timeout_s: float) -> bytes:
        for line in self._relay.exchange(self._heard) if self._relay else ():
            self.send(line)
            self.on_sent(line)
        self._heard = super().receive(timeout_s)
        return self._heard

    def close(self) -> None:
        if self._relay:
            self._relay.close()
            self._relay = None
        super().close()


class RelayedConnection:
    def __init__(self, port: str, holder: socket.socket) -> None:
        self._port = port
        self._holder = holder

    def receive(self, timeout_s: float) -> bytes:
        with ports.unplugging_explained(self._port):
            if not select.select([self._holder], [], [], timeout_s)[0]:
                return b""
            if data := self._holder.recv(_READ_BYTES):
                return data
            raise OSError("the command that held it has stopped or lost it")

    def send(self, data: bytes) -> None:
        with ports.unplugging_explained(self._port):
            self._holder.sendall(data)

    def close(self) -> None:
        self._holder.close()


def connect(port: str | None, baud: int, share: bool = False) -> Connection:
    """To `port` or the only board attached, through the command that holds it if there is one."""
    port = ports.lone_port() if port is None else port
    if holder := relay.join(port):
        return RelayedConnection(port, holder)
    return SharedConnection(port, baud) if share else PortConnection(port, baud)
