"""Writing output files: a reader sees the old file or the whole new one, and never over a capture.

Every writer but the logger, which only appends, goes through `open_atomic`.
"""

import errno
import os
import re
import secrets
import shutil
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from fadecast.errors import InputError
from fadecast.util.gzipped import is_gzipped

_HEAD_BYTES = 1 << 20  # as far as the capture reader looks
# The header of any version, or a record of a piece that was cut from a capture.
_CAPTURE_LINE = re.compile(
    rb"^(?:\xef\xbb\xbf|\xff\xfe)?"
    rb"(?:# fadecast capture \d+|\d{4}-[-\dT:.]{21}Z [<>!] .* [0-9a-f]{8})\r?$",
    re.MULTILINE,
)


def holds_capture(path: Path) -> bool:
    """Whether a file has capture lines near its start, be it gzipped or UTF-16."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if is_gzipped(head):
        with suppress(zlib.error):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    return _CAPTURE_LINE.search(head.replace(b"\0", b"")) is not None


@contextmanager
def write_failure_explained(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}",
            "Name a file in a folder that exists, is writable and has room",
        ) from error


def _file_to_replace(path: str | Path, is_precious: Callable[[Path], bool]) -> Path | None:
    """The file behind any links, if it may be written. None for a pipe or a device."""
    if str(path) == "-":
        raise InputError("This output cannot go to standard output", "Name a file")
    with suppress(FileNotFoundError):
        mode = Path(path).stat().st_mode
        if stat.S_ISREG(mode) and is_precious(Path(path)):
            raise InputError(
                f"{path} is a capture, which fadecast never replaces",
                "Give the output another name, or move the capture away",
            )
        if stat.S_ISDIR(mode) or not os.access(path, os.W_OK):
            raise OSError(None, os.strerror(errno.EISDIR if stat.S_ISDIR(mode) else errno.EACCES))
        if not stat.S_ISREG(mode):
            return None
    return Path(path).resolve()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".fadecast-{secrets.token_hex(6)}.part")


def require_writable(path: str | Path) -> None:
    """Raise now what `open_atomic` would raise after the work is done. Leaves nothing behind."""
    with write_failure_explained(path):
        if target := _file_to_replace(path, holds_capture):
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def open_atomic(
    path: str | Path, is_precious: Callable[[Path], bool] = holds_capture
) -> Iterator[TextIO]:
    """A UTF-8 stream that replaces `path` only if the block ends without an error."""
    with write_failure_explained(path):
        if not (target := _file_to_replace(path, is_precious)):
            with Path(path).open("w", encoding="utf-8", errors="replace", newline="") as stream:
                yield stream
            return
        draft = _draft_beside(target)
        try:
            with draft.open("x", encoding="utf-8", errors="replace", newline="") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if _file_to_replace(target, is_precious) and target.exists():  # a logger may have come
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_atomic(path: str | Path, text: str) -> None:
    with open_atomic(path) as stream:
        stream.write(text)


def refuse_to_overwrite(
    outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Stop if an output is an input or another output. None and - are passed over."""
    taken = [Path(path) for path in inputs if path is not None]
    for output in (path for path in outputs if path and str(path) != "-"):
        for path in taken:
            if os.path.realpath(output) == os.path.realpath(path) or (
                output.is_file() and path.exists() and output.samefile(path)
            ):
                raise InputError(
                    f"{output} is also another of this command's files",
                    "Give the output a name of its own",
                )
        taken.append(output)
