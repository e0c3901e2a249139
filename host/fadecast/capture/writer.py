"""Appending to a capture so that a crash, a second logger, a full disk or `rm` cannot spoil it."""

import itertools
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import BytesIO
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


def _homes(path: Path) -> Iterator[Path]:
    """Names for a capture that has lost its own, best first."""
    yield path
    for folder in (path.parent, Path(), Path(tempfile.gettempdir())):
        names = (folder / f"{path.stem}-rescued-{n}{path.suffix}" for n in itertools.count(1))
        yield next(itertools.filterfalse(os.path.lexists, names))


class CaptureWriter:
    """Records reach the system within `_GATHER_S`, and the disk within about a second.

    A memory card can block a write or a sync for seconds, and the port must be read meanwhile, so
    each has a thread. Their failures are raised by the next `write`, or on closing.

    A file that is deleted, moved or replaced is still open here, so it is written again whole,
    under its own name if that is free. `tell` hears of it, and `path` follows.
    """

    def __init__(self, path: Path, tell: Callable[[str], None] = lambda text: None) -> None:
        self.path = path
        self.lost_bytes = 0  # that another program overwrote
        self._tell = tell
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
        self._size = os.fstat(self._file.fileno()).st_size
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

    def _head(self) -> bytes:
        self._file.seek(0)
        return self._file.read(2 * len(capture.HEADER))

    def _opening_bytes(self) -> bytes:
        """What must precede a new record: the header, or an end to a line that a crash cut."""
        head = self._head()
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
                written = self._file.write(data)
                self._size += written
                data = data[written:]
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
        closing = False
        while not closing:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing, _SYNC_S)
                data, closing = bytes(self._waiting), self._closing
                self._waiting.clear()
                self._changed.notify()
            try:
                self._keep_in_place()
            except OSError as error:
                self._failure = error
            self._append(data)
            time.sleep(_GATHER_S)
        self._all_written.set()

    def _keep_in_place(self) -> None:
        if self._failure:
            return
        ours, old_path = os.fstat(self._file.fileno()), self.path
        if ours.st_size < self._size or capture.HEADER.strip() not in self._head():
            self.lost_bytes += self._size
            self._continue_elsewhere(with_old_bytes=False)
            self._tell(f"Another program overwrote {old_path}. Carrying on in {self.path}.")
            return
        with suppress(OSError):
            if os.path.samestat(ours, self.path.stat()):
                return
        self._continue_elsewhere(with_old_bytes=True)
        self._tell(f"{old_path} was deleted, moved or replaced. Restored it whole as {self.path}.")

    def _continue_elsewhere(self, with_old_bytes: bool) -> None:
        for path in _homes(self.path):
            with suppress(OSError):
                self._continue_in(path, with_old_bytes)
                return
        raise OSError(None, "it was taken away, and no other place has room for it")

    def _continue_in(self, path: Path, with_old_bytes: bool) -> None:
        path.touch(exist_ok=False)
        try:
            with path.open("a+b") as file:
                _try_lock(file, exclusive=True)
                self._file.seek(0)
                shutil.copyfileobj(self._file if with_old_bytes else BytesIO(capture.HEADER), file)
                file.flush()
                os.fsync(file.fileno())
                os.dup2(file.fileno(), self._file.fileno(), inheritable=False)  # with the lock
        except OSError:
            path.unlink()
            raise
        self.path, self._size = path, os.fstat(self._file.fileno()).st_size

    def _keep_synced(self) -> None:
        last = False
        while not last:
            last = self._all_written.wait(_SYNC_S)
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                self._failure = error
                return
