"""A pseudo-terminal that other programs open as if it were a gateway's serial port."""

import os
import select
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from fadecast.errors import DeviceError, InputError

_POLL_S = 0.02
_SETTLE_S = 0.3  # serial programs discard waiting input just after they open a port


class PseudoTerminal:
    """Bytes pass unchanged both ways. `path` is the name for the other program to open.

    `link` is a second name for it, which a script can know in advance. It lasts until closing.
    """

    def __init__(self, link: Path | None = None) -> None:
        if not hasattr(os, "openpty"):
            raise DeviceError(
                "This system has no pseudo-terminals", "Use one end of a virtual port pair instead"
            )
        import tty

        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.path = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._settled = False
        self._link = link
        if link:
            try:
                link.symlink_to(self.path)
            except OSError as error:
                os.close(self._master)
                raise InputError(
                    f"Cannot make the link {link}: {error.strerror}",
                    "Remove it if an earlier run left it, or choose another name",
                ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._link and self._link.is_symlink():
            self._link.unlink(missing_ok=True)
        os.close(self._master)

    def _wait(self, wanted: int, timeout_s: float) -> int:
        poll = select.poll()
        poll.register(self._master, wanted)
        return sum(events for _, events in poll.poll(timeout_s * 1000))

    @property
    def has_reader(self) -> bool:
        present = not self._wait(0, 0) & select.POLLHUP
        if self._settled and not present:
            self._settled = False
            self._discard_unread()
        return present

    def wait_for_reader(self) -> None:
        """Return once a program has opened the terminal and had time to set it up."""
        while not (self.has_reader and self._settled):
            while not self.has_reader:
                time.sleep(_POLL_S)
            time.sleep(_SETTLE_S)
            self._settled = True

    def write(self, data: bytes) -> None:
        """Send all of `data`, waiting while the reader is slow or away."""
        while data:
            self.wait_for_reader()
            if self._wait(select.POLLOUT, _POLL_S) == select.POLLOUT:
                data = data[os.write(self._master, data) :]

    def read(self, timeout_s: float = 0) -> bytes:
        """What the other program has sent, or nothing after `timeout_s`."""
        events = self._wait(select.POLLIN, timeout_s)
        if events & select.POLLIN:
            with suppress(OSError):  # it may have withdrawn them, or left
                return os.read(self._master, 4096)
        if events & select.POLLHUP:
            time.sleep(timeout_s)
        return b""

    def drain(self) -> None:
        """Wait until the reader has taken everything or left: closing discards unread bytes."""
        quiet_polls = 0  # the kernel moves bytes to the reader's queue a moment after a write
        while quiet_polls < 5 and self.has_reader:
            quiet_polls = 0 if self._has_unread() else quiet_polls + 1
            time.sleep(_POLL_S)

    def _has_unread(self) -> bool:
        with suppress(OSError), self._readers_end() as end:  # the reader may keep it to itself
            return bool(select.select([end], [], [], 0)[0])
        return False

    def _discard_unread(self) -> None:
        """A real port keeps nothing for its next reader, to whom a gap would look like losses."""
        with suppress(OSError), self._readers_end() as end:
            while os.read(end, 4096):
                pass

    @contextmanager
    def _readers_end(self) -> Iterator[int]:
        end = os.open(self.path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            yield end
        finally:
            os.close(end)
