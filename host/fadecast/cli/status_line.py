"""A sign of life on standard error from a command that runs for days."""

import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fadecast.cli.output import note

_REDRAW_S = 1.0
_FIRST_LINE_S, _LONGEST_GAP_S = 5.0, 600.0  # in a file or journal, the gaps double between these


def _in_view() -> bool:
    """Whether standard error is a terminal, and one that no other job has in the foreground."""
    if hasattr(os, "tcgetpgrp"):
        with suppress(OSError):
            return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    return sys.stderr.isatty()


class StatusLine:
    """Redrawn in place on a terminal, and a line now and then elsewhere. Outlives its terminal."""

    def __init__(self) -> None:
        self._drawn = ""
        self._lock = threading.RLock()

    def tell(self, text: str) -> None:
        """Print a line that stays."""
        with self._lock, suppress(OSError):
            self._draw("")
            note(text)

    @contextmanager
    def showing(self, describe: Callable[[], str]) -> Iterator[None]:
        """From a thread of its own, so that a stalled terminal cannot hold up the work."""
        done = threading.Event()

        def show() -> None:
            gap_s = _FIRST_LINE_S
            while not done.wait(_REDRAW_S if sys.stderr.isatty() else gap_s):
                if not sys.stderr.isatty():
                    self.tell(describe() + ".")
                    gap_s = min(2 * gap_s, _LONGEST_GAP_S)
                elif _in_view():
                    self._draw(describe()[: shutil.get_terminal_size().columns - 1])
            self._draw("")

        thread = threading.Thread(target=show, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _draw(self, text: str) -> None:
        with self._lock, suppress(OSError):
            if text or self._drawn:
                padded, self._drawn = text.ljust(len(self._drawn)), text
                print(f"\r{padded}\r{text}", end="", file=sys.stderr, flush=True)
