"""Opening a path, standard input or a gzip file, and decoding its text."""

import codecs
import gzip
import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain, count, islice, takewhile
from pathlib import Path
from typing import IO

from fadecast.errors import InputError
from fadecast.util.gzipped import gzip_damage_explained, is_gzipped
from fadecast.util.progress import tracked

MAX_BYTES = 2 << 30
MAX_LINE_CHARS = 1 << 20
NOISE = "\ufffd"  # stands for a line past MAX_LINE_CHARS
_ALWAYS_UNPACKED_BYTES = 128 << 20
_MAX_GZIP_RATIO = 100  # real logs stay far below it
_BLOCK = 1 << 18
_HEAD_LINES = 300
_HEAD_LINE_CHARS = 16_384
# Undecodable bytes come out of `Source.blocks` as lone surrogates.
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}


class Source:
    """A file that can be read more than once, whatever it came from."""

    def __init__(self, name: str, stream: IO[bytes], encoding: str | None = None) -> None:
        self.name = name
        self.stream = stream
        stream.seek(0)
        self.start = stream.read(4096)
        self.encoding = encoding or _encoding_of(self.start)
        self.open_ended = False  # set by a whole pass: the last line has no line end

    def data(self, block_bytes: int = _BLOCK) -> Iterator[bytes]:
        """The bytes from the top. Several such passes can be under way at once."""

        def read(offset: int) -> bytes:
            self.stream.seek(offset)
            return self.stream.read(block_bytes)

        return tracked(takewhile(bool, map(read, count(0, block_bytes))), self.stream, self.name)

    def blocks(self, longest_line: int = MAX_LINE_CHARS) -> Iterator[str]:
        """The text from the top, in pieces of whole lines that each end with a line feed."""
        try:
            errors = "surrogateescape" if self.encoding == "utf-8" else "replace"
            decoder = codecs.getincrementaldecoder(self.encoding)(errors)
            "".encode(self.encoding)  # refuses codecs that are not for text
        except (LookupError, ValueError):
            raise InputError(
                f"There is no encoding {self.encoding!r}", "Name one such as utf-8 or cp1251"
            ) from None
        lines = io.IncrementalNewlineDecoder(decoder, translate=True)
        rest, overlong = "", False
        for data in chain(self.data(), [b""]):
            try:
                text = lines.decode(data, final=not data)
            except UnicodeError:
                raise InputError(
                    f"{self.name} is not {self.encoding} text", "Name its real encoding"
                ) from None
            first, end, others = text.replace("\0", "").replace("\ufeff", "").partition("\n")
            overlong = overlong or len(rest) + len(first) > longest_line
            rest = NOISE if overlong else rest + first
            if end:
                cut = others.rfind("\n") + 1
                yield f"{rest}\n{others[:cut]}"
                rest, overlong = others[cut:], False
        self.open_ended = bool(rest)
        if rest:
            yield rest + "\n"

    def lines(self) -> Iterator[str]:
        """Each line, without its line end."""
        for block in self.blocks():
            yield from block[:-1].split("\n")

    @cached_property
    def head(self) -> list[str]:
        """The start of the first few lines, for telling what kind of file this is."""
        return [line[:_HEAD_LINE_CHARS] for line in islice(self.lines(), _HEAD_LINES)]


@contextmanager
def open_source(
    path: str | Path, encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> Iterator[Source]:
    """Open a file, or standard input for `-`, and unpack it if it is gzip."""
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:

        def spooled(reader: IO[bytes] | gzip.GzipFile, file: IO[bytes], limit: int) -> IO[bytes]:
            copy = stack.enter_context(tempfile.SpooledTemporaryFile(_BLOCK))
            for data in tracked(iter(lambda: reader.read(_BLOCK), b""), file, name):
                if copy.write(data) and copy.tell() > limit:
                    break
            return copy

        def size(stream: IO[bytes], limit: int, verb: str) -> int:
            if (length := stream.seek(0, io.SEEK_END)) > limit:
                raise InputError(
                    f"{name} {verb} than the limit of {limit:,} bytes",
                    "Check that it is the right file, or split it",
                )
            stream.seek(0)
            return length

        try:
            if str(path) == "-":
                stream = spooled(sys.stdin.buffer, sys.stdin.buffer, max_bytes)
            elif Path(path).is_char_device():
                raise InputError(
                    f"{name} is a device, not a file", "Record a port with `fadecast log` first"
                )
            else:
                stream = stack.enter_context(Path(path).open("rb"))
                stream = stream if stream.seekable() else spooled(stream, stream, max_bytes)
            packed = size(stream, max_bytes, "is larger")
            if is_gzipped(stream.read(3)):
                stream.seek(0)
                limit = min(max_bytes, max(_ALWAYS_UNPACKED_BYTES, _MAX_GZIP_RATIO * packed))
                with gzip_damage_explained(name):
                    stream = spooled(gzip.GzipFile(fileobj=stream, mode="rb"), stream, limit)
                size(stream, limit, "unpacks to more")
        except OSError as error:
            raise InputError(
                f"Cannot read {name}: {error.strerror}", "Check the path and its permissions"
            ) from error
        yield Source(name, stream, encoding)


def read_text(path: str | Path, max_bytes: int) -> str:
    """A small file's whole text, with line feeds for line ends and no byte-order mark."""
    with open_source(path, max_bytes=max_bytes) as source:
        return as_windows_1252("".join(source.blocks()))


def as_windows_1252(text: str) -> str:
    """Read the bytes that were not UTF-8 as Western European Windows text."""
    return text if text.isascii() else text.translate(_WINDOWS_1252)


def _encoding_of(start: bytes) -> str:
    """Go by where the zero bytes are: a mark can be missing, and line noise can look like one."""
    for mark, encoding in ((codecs.BOM_UTF32_LE, "utf-32-le"), (codecs.BOM_UTF32_BE, "utf-32-be")):
        if start.startswith(mark) and start[4:12].count(0) >= 4:
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(odd - even) > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
