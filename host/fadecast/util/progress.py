"""How far the reading of a large file has come, for whoever wants to show it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from io import SEEK_END
from typing import IO

# Takes a label, and gives a block in which to call `update(done, total)`.
Display = Callable[[str], AbstractContextManager[Callable[[float, float], None]]]

LARGE_BYTES = 1 << 23  # less is read in a blink

_display: ContextVar[tuple[Display, ExitStack] | None] = ContextVar("display", default=None)


@contextmanager
def reading_shown(display: Display | None) -> Iterator[None]:
    """Within the block, `tracked` reports to `display`, if there is one."""
    with ExitStack() as unfinished:  # an error can leave a reader suspended, with its bar showing
        token = _display.set((display, unfinished) if display else None)
        try:
            yield
        finally:
            _display.reset(token)


def _size(file: IO[bytes]) -> int:
    if not file.seekable():
        return 0
    position = file.tell()
    size = file.seek(0, SEEK_END)
    file.seek(position)
    return size


def tracked(blocks: Iterable[bytes], file: IO[bytes], name: object) -> Iterator[bytes]:
    """Pass on blocks that come from `file`. A reader that looks only at the top shows nothing."""
    size = _size(file)
    update, passed = None, 0
    with ExitStack() as stack:
        for block in blocks:
            passed += len(block)
            if not update and size and passed > LARGE_BYTES and (current := _display.get()):
                display, unfinished = current
                update = stack.enter_context(display(f"Reading {name}"))
                unfinished.callback(stack.close)
            if update:
                update(file.tell(), size)
            yield block
