"""A TCP port on this machine that other programs open as if it were a gateway's serial port."""

import select
import socket
import time
from contextlib import suppress
from typing import Self

from fadecast.errors import DeviceError, require_whole

_HOST = "127.0.0.1"
_SETTLE_S = 0.3  # pyserial discards waiting input just after it connects


class LoopbackSocket:
    """Serves one program at a time, as PseudoTerminal does. `path` is the URL for it to open."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._server = socket.create_server((_HOST, require_whole("The port", port, 0, 65535)))
        except OSError as error:
            raise DeviceError(
                f"Cannot listen on port {port}: {error.strerror}", "Choose another port"
            ) from error
        self.path = f"socket://{_HOST}:{self._server.getsockname()[1]}"
        self._client: socket.socket | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._drop_client()
        self._server.close()

    @property
    def has_reader(self) -> bool:
        return bool(self._client or select.select([self._server], [], [], 0)[0])

    def _drop_client(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _wait_for_client(self) -> socket.socket:
        if self._client is None:
            self._client, _ = self._server.accept()
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # A small buffer keeps a fast run from getting far ahead of its reader's commands.
            self._client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8192)
            time.sleep(_SETTLE_S)
        return self._client

    def write(self, data: bytes) -> None:
        """Send all of `data`, waiting while the reader is slow or away."""
        while data:
            try:
                data = data[self._wait_for_client().send(data) :]
            except ConnectionError:
                self._drop_client()

    def read(self) -> bytes:
        """What the other program has sent."""
        if self._client and select.select([self._client], [], [], 0)[0]:
            with suppress(ConnectionError):
                if data := self._client.recv(4096):
                    return data
            self._drop_client()
        return b""

    def drain(self) -> None:
        """Give the reader time to take the rest: it loses what it reads together with the end."""
        if self._client:
            time.sleep(_SETTLE_S)
            self.read()  # closing with unread input would discard our output
