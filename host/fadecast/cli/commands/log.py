"""`fadecast log`: keep a gateway's output in a capture."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from fadecast.cli.options import Json
from fadecast.cli.output import example, note, print_json, say
from fadecast.cli.serial_io import MAX_DURATION_S, Baud, Duration, on_stop_signal
from fadecast.errors import require_range
from fadecast.model.boards import DEFAULT_BAUD


def _tell(text: str) -> None:
    with suppress(OSError):  # logging outlives the terminal that started it
        note(text)


def log(
    output: Annotated[
        Path,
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

    logger = Logger(port, baud, output, _tell)
    if duration_s is not None:
        logger.stop(after_s=require_range("--duration", duration_s, 0, MAX_DURATION_S))
    with on_stop_signal(logger.stop):
        logger.run(reconnect=not once)
    summary = logger.summary
    if as_json:
        print_json({"capture": output, **asdict(summary)})
        return
    with suppress(OSError):  # a hang-up may have been what stopped it
        say(f"Logged {summary.lines:,} lines ({summary.bytes:,} bytes) to {output}.")
    if not summary.bytes:
        _tell("Nothing arrived. Check that this is the gateway's port, and that it is running.")


def register(app: typer.Typer) -> None:
    app.command(epilog=example("fadecast log /dev/ttyUSB0 -o beach.cap"))(log)
