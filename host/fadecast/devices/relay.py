"""Shares an open port with the same user's other fadecast commands, over a Unix socket.

A client hears every byte from the port, and its whole lines go to the port. The holder never waits
for a client: one that falls behind misses bytes.
"""

import hashlib
import os
import socket
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from fadecast.capture.format import MAX_DATA_BYTES, LineSplitter

_MAX_CLIENTS = 16


def _socket_path(port: str) -> Path:
    """Raises OSError unless the socket's folder is closed to other users."""
    if not hasattr(socket, "AF_UNIX"):
        raise OSError("this system has no Unix sockets")
    folder = Path(tempfile.gettempdir(), f"fadecast-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise OSError(f"{folder} is not a private folder")
    name = port if "://" in port else os.path.realpath(port)
    return folder / hashlib.sha256(os.fsencode(name)).hexdigest()[:12]


def join(port: str) -> socket.socket | None:
    """A connection to the command that holds `port`, if there is one."""
    try:
        path = _socket_path(port)
    except OSError:
        return None
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(2)
    try:
        client.connect(str(path))
    except OSError:
        client.close()
        return None
    return client


class Relay:
    """The holder's side. Raises OSError if the port cannot be shared."""

    def __init__(self, port: str) -> None:
        self._path = _socket_path(port)
        self._path.unlink(missing_ok=True)  # left by a holder that was killed
        self._server = socket.create_server(str(self._path), family=socket.AF_UNIX)
        self._server.setblocking(False)
        self._clients: dict[socket.socket, LineSplitter] = {}

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        for end in (self._server, *self._clients):
            end.close()

    def exchange(self, heard: bytes) -> list[bytes]:
        """Pass on what the port gave, and return the lines that clients want sent."""
        with suppress(OSError):
            if len(self._clients) < _MAX_CLIENTS:
                client, _ = self._server.accept()
                client.setblocking(False)
                self._clients[client] = LineSplitter()
        wanted = []
        for client, lines in list(self._clients.items()):
            if (said := _exchange(client, heard)) is None:
                del self._clients[client]
                client.close()
            else:
                wanted += [line + b"\n" for line in lines.lines(said) if len(line) < MAX_DATA_BYTES]
        return wanted


def _exchange(client: socket.socket, heard: bytes) -> bytes | None:
    """What the client has said, or None once it has left."""
    with suppress(OSError):
        if heard:
            client.send(heard)
    try:
        return client.recv(MAX_DATA_BYTES) or None
    except BlockingIOError:
        return b""
    except OSError:
        return None
