"""Appending to a capture so that a crash, a second logger or a full disk cannot spoil it."""

import os
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Self

from fadecast.capture import format as capture
from fadecast.capture.format import Record
from fadecast.errors import InputError

_GATHER_S = 0.05  # waking for every line would cost more than the logging itself
_SYNC_S = 1.0
_MAX_WAITING_BYTES = 1 << 23


def _try_lock(file: IO[bytes], exclusive: bool) -> bool:
    """False if another program holds the lock. It lasts until the file is closed."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError as error:  # some network file systems cannot lock at all
        return not isinstance(error, BlockingIOError)
    return True


def is_being_written(path: Path) -> bool:
    with path.open("rb") as file:
        return not _try_lock(file, exclusive=False)


class CaptureWriter:
    """Records reach the system within `_GATHER_S`, and the disk within about a second.

    A memory card can block a write or a sync for seconds, and the port must be read meanwhile, so
    each has a thread. Their failures are raised by the next `write`, or on closing.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if str(path) == "-" or (path.exists() and not path.is_file()):
            raise InputError(f"{path} is not a regular file", "Give -o the name of a file")
        try:
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}",
                "Name a file in a folder that exists and is writable",
            ) from error
        self._failure: OSError | None = None
        try:
            self._lock()
            self._append(self._opening_bytes())
            self._raise_failure()
        except BaseException:
            self._file.close()
            raise
        self._waiting = bytearray()
        self._closing = False
        self._changed = threading.Condition()  # guards those two
        self._all_written = threading.Event()
        self._threads = [
            threading.Thread(target=work, daemon=True)
            for work in (self._keep_writing, self._keep_synced)
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        for thread in self._threads:
            thread.join()
        self._file.close()
        self._raise_failure()

    def write(self, records: Iterable[Record]) -> None:
        self._raise_failure()
        if data := b"".join(map(capture.encode, records)):
            with self._changed:
                self._changed.wait_for(lambda: len(self._waiting) < _MAX_WAITING_BYTES)
                self._waiting += data
                self._changed.notify()

    def _lock(self) -> None:
        for _ in range(5):  # `is_being_written` holds the lock for an instant
            if _try_lock(self._file, exclusive=True):
                return
            time.sleep(0.05)
        raise InputError(
            f"Another logger is writing {self.path}", "Stop it, or give -o another name"
        )

    def _opening_bytes(self) -> bytes:
        """What must precede a new record: the header, or an end to a line that a crash cut."""
        self._file.seek(0)
        head = self._file.read(2 * len(capture.HEADER))
        if capture.HEADER.startswith(head):
            return capture.HEADER[len(head) :]
        if not capture.has_header(head):
            raise InputError(
                f"{self.path} exists and is not a capture",
                "Give -o a new name, or a capture to add to",
            )
        self._file.seek(-1, os.SEEK_END)
        return b"" if self._file.read(1) == b"\n" else b"\n"

    def _append(self, data: bytes) -> None:
        try:
            while data and not self._failure:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._failure = error

    def _raise_failure(self) -> None:
        if self._failure:
            raise InputError(
                f"Cannot write {self.path}: {self._failure.strerror}",
                "What was logged until now is kept. Free some space or check the disk, then run "
                "the same command to add to it",
            ) from self._failure

    def _keep_writing(self) -> None:
        while data := self._take_waiting():
            self._append(data)
            time.sleep(_GATHER_S)
        self._all_written.set()

    def _take_waiting(self) -> bytes:
        """Empty only once the writer is closing."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing)
            data = bytes(self._waiting)
            self._waiting.clear()
            self._changed.notify()
        return data

    def _keep_synced(self) -> None:
        last = False
        while not last:
            last = self._all_written.wait(_SYNC_S)
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                self._failure = error
                return
