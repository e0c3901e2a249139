"""Writing output files so that a reader sees the old file or the whole new one."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from fadecast.errors import InputError


@contextmanager
def open_atomic(path: str | Path) -> Iterator[TextIO]:
    """A UTF-8 stream that replaces `path` only if the block ends without an error."""
    if str(path) == "-":
        raise InputError("This output cannot go to standard output", "Name a file")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device: never replace it
            with Path(path).open("w", encoding="utf-8", errors="replace", newline="") as stream:
                yield stream
            return
        target = Path(path).resolve()
        draft = target.with_name(f".fadecast-{secrets.token_hex(6)}.part")
        try:
            with draft.open("x", encoding="utf-8", errors="replace", newline="") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}",
            "Name a file in a folder that exists, is writable and has room",
        ) from error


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
            if output.resolve() == path.resolve() or (
                output.is_file() and path.exists() and output.samefile(path)
            ):
                raise InputError(
                    f"{output} is also another of this command's files",
                    "Give the output a name of its own",
                )
        taken.append(output)
