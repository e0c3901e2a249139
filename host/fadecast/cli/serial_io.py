"""What the commands that talk to a gateway share: options, raw output and stopping cleanly."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from fadecast.cli.files import Role
from fadecast.errors import InputError
from fadecast.util.text import printable

MAX_DURATION_S = 1e9

Baud = Annotated[int, typer.Option("--baud", metavar="N", help="The port's baud rate.")]
Duration = Annotated[
    float | None, typer.Option("--duration", metavar="SECONDS", help="Stop after this long.")
]
JsonLines = Annotated[
    bool, typer.Option("--json", help="Print JSON objects, one a line, instead of text.")
]
PtyLink = Annotated[
    Path | None,
    Role.OWN_RULES,
    typer.Option("--pty-link", metavar="PATH", help="Also give the pseudo-terminal this name."),
]


def check_playback(target: str | None, pty_link: Path | None, speed: float | None) -> None:
    """For the commands that stand in for a gateway: --to, --pty-link and --speed."""
    if speed and not 0.001 <= speed <= 1e9:
        raise InputError(
            f"--speed is {speed!r}", "Give 0 for no waiting, or a number from 0.001 to 1000000000"
        )
    if pty_link and target != "pty":
        raise InputError("--pty-link names a pseudo-terminal", "Add --to pty")


def write_stdout(data: bytes) -> None:
    """Unchanged into a pipe or file; on a terminal, with control characters spelled out."""
    if sys.stdout.isatty():
        lines = data.decode("ascii", "backslashreplace").replace("\r\n", "\n").split("\n")
        data = "\n".join(map(printable, lines)).encode()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


@contextmanager
def on_stop_signal(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` on Ctrl-C, SIGTERM, or a hang-up that nohup has not turned off."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def until_stopped() -> Iterator[None]:
    """A stop signal ends the block, and the command carries on after it."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    with suppress(KeyboardInterrupt), on_stop_signal(interrupt):
        yield


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """A stop signal sets the event, so that no work is left half done. A second ends the block."""
    asked = threading.Event()

    def ask() -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    with suppress(KeyboardInterrupt), on_stop_signal(ask):
        yield asked
