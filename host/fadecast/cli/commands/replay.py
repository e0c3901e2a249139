"""`fadecast replay`: play a capture back as if its gateway were attached."""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from fadecast.cli.output import example, note, say
from fadecast.cli.serial_io import (
    Baud,
    JsonLines,
    PtyLink,
    check_playback,
    until_stopped,
    write_stdout,
)
from fadecast.errors import InputError
from fadecast.model.boards import DEFAULT_BAUD

Send = Callable[[bytes], object]


@contextmanager
def _to_terminal(link: Path | None, as_json: bool) -> Iterator[Send]:
    from fadecast.devices.terminal import PseudoTerminal

    def send(data: bytes) -> None:
        terminal.write(data)
        terminal.read()  # a recording answers no commands, but their sender must not block

    with PseudoTerminal(link) as terminal:
        if as_json:
            print(json.dumps({"port": terminal.path}), flush=True)
        note(f"Waiting for a program to open {link or terminal.path}.")
        terminal.wait_for_reader()
        yield send
        terminal.drain()


@contextmanager
def _to_port(port: str, baud: int) -> Iterator[Send]:
    from fadecast.devices.connection import PortConnection

    def send(data: bytes) -> None:
        connection.receive(0)  # closing a socket with unread input would discard our output
        connection.send(data)

    with closing(PortConnection(port, baud)) as connection:
        yield send
        connection.drain()


def _names_a_file(target: str) -> bool:
    path = Path(target)
    new_file = bool(path.suffix) and not (path.exists() or "://" in target or "/dev/" in target)
    return new_file or path.is_file()


def replay(
    capture: Annotated[
        Path,
        typer.Argument(metavar="CAPTURE", help="From `fadecast log`; - for standard input."),
    ],
    target: Annotated[
        str,
        typer.Option(
            "--to",
            metavar="TARGET",
            help="pty for a new pseudo-terminal, a serial port or pyserial URL, or - for standard "
            "output.",
        ),
    ] = "-",
    speed: Annotated[
        float, typer.Option("--speed", metavar="X", help="Times faster; 0 for no waiting.")
    ] = 1.0,
    link: PtyLink = None,
    baud: Baud = DEFAULT_BAUD,
    as_json: JsonLines = False,
) -> None:
    """Send a capture's original bytes, with their original timing."""
    from fadecast.capture.reader import RecordReader, read_capture
    from fadecast.devices import replay as player

    check_playback(target, link, speed)
    if as_json and target == "-":
        raise InputError("The bytes and --json would share standard output", "Add --to TARGET")
    if target not in ("-", "pty") and _names_a_file(target):
        raise InputError(
            f"{target} is not a port",
            "Name a port or pty. To make a file, use --to - > FILE",
        )

    destination: AbstractContextManager[Send]
    if target == "-":
        destination = nullcontext(write_stdout)
    elif target == "pty":
        destination = _to_terminal(link, as_json)
    else:
        destination = _to_port(target, baud)
    reader, summary = RecordReader(), player.ReplaySummary()
    blocks = read_capture(capture)
    with until_stopped(), destination as send:
        player.replay(reader.read(blocks), send, speed, summary)

    if reader.damaged:
        note(f"Skipped damaged records in {capture}: {reader.damaged:,}.")
    if as_json:
        print(json.dumps({**asdict(summary), "damaged_records": reader.damaged}))
    elif target != "-":
        say(f"Replayed {summary.bytes:,} bytes, recorded over {summary.recorded_s:,.1f} s.")


def register(app: typer.Typer) -> None:
    epilog = example(
        "fadecast replay beach.cap --to pty --speed 10",
        "fadecast replay beach.cap --to - --speed 0 > original.log",
    )
    app.command(epilog=epilog)(replay)
