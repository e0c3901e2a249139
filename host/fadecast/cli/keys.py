"""Single key presses from the terminal, whatever standard input is."""

import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def key_presses() -> Iterator[Callable[[], str]]:
    """Yields a call that returns what was typed since the last, and never waits. A process that
    has no terminal, or runs in its background, gets no keys."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
        return

    import termios
    import tty

    def in_foreground() -> bool:
        return os.tcgetpgrp(terminal) == os.getpgrp()

    def typed() -> str:
        with suppress(OSError):  # the terminal has hung up
            if terminal >= 0 and in_foreground() and select.select([terminal], [], [], 0)[0]:
                return os.read(terminal, 64).decode(errors="replace")
        return ""

    def restore(settings: list[int | list[bytes | int]]) -> None:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSANOW, settings)

    terminal = -1
    with ExitStack() as stack:
        with suppress(OSError, termios.error):
            terminal = os.open(os.ctermid(), os.O_RDONLY | os.O_NONBLOCK)
            stack.callback(os.close, terminal)
            if in_foreground():
                stack.callback(restore, termios.tcgetattr(terminal))
                tty.setcbreak(terminal, termios.TCSANOW)
        yield typed
