"""Telling a gzip file, and saying that one is damaged."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fadecast.errors import InputError


def is_gzipped(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b\x08")


@contextmanager
def gzip_damage_explained(name: str | Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{name} is a damaged or cut-off gzip file",
            "Copy it again, or unpack what is left of it with zcat",
        ) from error
