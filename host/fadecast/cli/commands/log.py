"""`fadecast log`: keep a gateway's output in a capture."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Json
from fadecast.cli.output import EXIT_CHECK_FAILED, example, print_json, say
from fadecast.cli.serial_io import MAX_DURATION_S, Baud, Duration, on_stop_signal
from fadecast.cli.status_line import StatusLine
from fadecast.errors import require_range
from fadecast.util.text import counted

if TYPE_CHECKING:
    from fadecast.devices.logger import Logger
from fadecast.model.boards import DEFAULT_BAUD


def _pulse(logger: "Logger") -> Callable[[], str]:
    """Each call describes the logging, with the rate since the call before."""
    before_s, lines_before = time.monotonic(), 0

    def describe() -> str:
        nonlocal before_s, lines_before
        now_s, lines = time.monotonic(), logger.summary.lines
        rate = (lines - lines_before) / (now_s - before_s)
        before_s, lines_before = now_s, lines
        if logger.heard_s is None:
            return "No data yet"
        clock = time.strftime("%H:%M:%S", time.localtime(logger.heard_s))
        ago = timedelta(seconds=int(max(0, time.time() - logger.heard_s)))
        return f"{counted(lines, 'line')}, {rate:,.1f} a second; last data at {clock}" + (
            f", {ago} ago" if ago else ""
        )

    return describe


def log(
    output: Annotated[
        Path,
        Role.OWN_RULES,
        typer.Option("-o", "--output", metavar="CAPTURE", help="The capture to start or add to."),
    ],
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]",
            help="A serial port or pyserial URL. Default: the only board attached.",
        ),
    ] = None,
    baud: Baud = DEFAULT_BAUD,
    duration_s: Duration = None,
    once: Annotated[
        bool, typer.Option("--once", help="Stop when the port goes away, instead of waiting.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Record every byte from a gateway, with its time.

    Carries on through unplugging and reboots until Ctrl-C or SIGTERM. `fadecast monitor` and
    `fadecast gateway` can use the port meanwhile.
    """
    from fadecast.devices.logger import Logger

    status = StatusLine()
    logger = Logger(port, baud, output, status.tell)
    if duration_s is not None:
        logger.stop(after_s=require_range("--duration", duration_s, 0, MAX_DURATION_S))
    with on_stop_signal(logger.stop), status.showing(_pulse(logger)):
        logger.run(reconnect=not once)
    summary = logger.summary
    if as_json:
        print_json({"capture": logger.path, **asdict(summary)})
    else:
        with suppress(OSError):  # a hang-up may have been what stopped it
            say(f"Logged {summary.lines:,} lines ({summary.bytes:,} bytes) to {logger.path}.")
        if not summary.bytes:
            status.tell(
                "Nothing arrived. Check that this is the gateway's port, and that it is running."
            )
    if summary.overwritten_bytes:
        status.tell(f"{summary.overwritten_bytes:,} bytes of the capture were lost.")
        raise typer.Exit(EXIT_CHECK_FAILED)


def register(app: typer.Typer) -> None:
    app.command(epilog=example("fadecast log /dev/ttyUSB0 -o beach.cap"))(log)
