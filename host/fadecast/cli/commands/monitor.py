"""`fadecast monitor`: a table of the links that a gateway reports."""

import io
import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadecast.cli.output import example, note, print_table, say
from fadecast.cli.serial_io import (
    MAX_DURATION_S,
    Baud,
    Duration,
    JsonLines,
    stop_request,
)
from fadecast.errors import InputError, require_range
from fadecast.model.boards import DEFAULT_BAUD
from fadecast.util.text import printable

if TYPE_CHECKING:
    from fadecast.devices.sources import Source
    from fadecast.telemetry.links import NetworkView

Show = Callable[["NetworkView", float], None]  # with the seconds since the last telemetry

_SILENT_S = 10  # a gateway prints its status every 5 s


def _bars() -> str:
    from fadecast.cli.link_table import BARS, PLAIN_BARS

    return BARS if sys.stdout.isatty() and "utf" in sys.stdout.encoding.lower() else PLAIN_BARS


def _show_json(view: "NetworkView", quiet_s: float) -> None:
    from fadecast.cli.link_table import as_json

    print(json.dumps(as_json(view, quiet_s)), flush=True)


def _show_text(view: "NetworkView", quiet_s: float) -> None:
    from fadecast.cli.link_table import link_table, summary_lines

    if view.links:
        print_table(link_table(view, quiet_s, shutil.get_terminal_size().columns, _bars()))
    for line in summary_lines(view):
        say(line)
    print(flush=True)


@contextmanager
def _live_screen(title: str) -> Iterator[Show]:
    from rich.console import Group
    from rich.live import Live
    from rich.text import Text

    from fadecast.cli.link_table import link_table, summary_lines

    def show(view: "NetworkView", quiet_s: float) -> None:
        width, height = live.console.size
        top = [(f"{title}   Ctrl-C to stop", "bold")]
        if quiet_s > _SILENT_S:
            top.append((f"No telemetry for {quiet_s:.0f} s", "bold red"))
        summary = [(line, "yellow" if line[0] == " " else "") for line in summary_lines(view)]
        with redirect_stdout(io.StringIO()) as printed:
            print_table(link_table(view, quiet_s, width, bars))
        table = printed.getvalue().rstrip().split("\n")
        room = max(5, height - len(top) - len(summary) - 2)
        if len(table) > room:
            table[room - 1 :] = [f"... and {len(table) - room + 1} more links"]
        gap = ("", "")
        lines = [*top, gap, *((row, "") for row in table), gap, *summary, gap]
        lines += [(line, "dim") for line in view.text]
        rows = (Text(printable(line), style, no_wrap=True) for line, style in lines)
        live.update(Group(*rows), refresh=True)
        live.start(refresh=True)  # not before there is something to wait for

    bars = _bars()
    live = Live(screen=True, auto_refresh=False)
    try:
        yield show
    finally:
        live.stop()


def _open(name: str | None, baud: int, follow: bool | None) -> "Source":
    from fadecast.devices import sources

    if name == "-":
        return sources.from_standard_input()
    if name and Path(name).is_file():
        return sources.from_file(Path(name), follow)
    if name and Path(name).is_fifo():
        return sources.from_pipe(Path(name))
    if name and os.name == "posix" and not (os.path.lexists(name) or "://" in name):
        raise InputError(f"There is no file or port {name}", "Check the name, and the cable")
    return sources.from_port(name, baud)


def _watch(source: "Source", view: "NetworkView", duration_s: float) -> Iterator[float | None]:
    """Feeds `view`. Yields the seconds since the last telemetry, or None during a backlog."""
    started_s = heard_s = time.monotonic()
    for data in source:
        now_s = time.monotonic()
        if data:
            heard_s = now_s if view.feed(data) else heard_s
        elif now_s - started_s >= duration_s:
            return
        yield None if data else now_s - heard_s
    view.feed(b"\n")


def monitor(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT|CAPTURE]",
            help="A port or URL, a capture or raw log, or - for standard input. Default: the only "
            "board attached.",
        ),
    ] = None,
    every_s: Annotated[
        float | None,
        typer.Option(
            "--every", metavar="SECONDS", help="Time between tables. Default: 0.25, or 5 if piped."
        ),
    ] = None,
    follow: Annotated[
        bool | None,
        typer.Option(
            "--follow/--no-follow",
            help="Wait for a file to grow. Default: while a logger is writing it.",
            show_default=False,
        ),
    ] = None,
    duration_s: Duration = None,
    baud: Baud = DEFAULT_BAUD,
    as_json: JsonLines = False,
) -> None:
    """Watch each link's RSSI, forecast, power and delivery.

    Works beside `fadecast log`, on its port or its capture.
    """
    from fadecast.devices.ports import PortMissingError
    from fadecast.telemetry.links import NetworkView

    live = sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not as_json
    every_s = (0.25 if live else 5) if every_s is None else every_s
    require_range("--every", every_s, 0.05, MAX_DURATION_S)
    duration_s = MAX_DURATION_S if duration_s is None else duration_s
    require_range("--duration", duration_s, 0, MAX_DURATION_S)
    plain = _show_json if as_json else _show_text
    screen = _live_screen(source or "Gateway") if live else nullcontext(plain)

    view = NetworkView()
    opened, shown_s = False, time.monotonic()
    try:
        with stop_request() as stop, closing(_open(source, baud, follow)) as pieces, screen as show:
            for quiet_s in _watch(pieces, view, duration_s):
                opened = True
                if stop.is_set():
                    break
                if (live or quiet_s is not None) and time.monotonic() - shown_s >= every_s:
                    show(view, quiet_s or 0)
                    shown_s = time.monotonic()
    except PortMissingError:
        if not opened:
            raise
        note("The port has closed.")
    plain(view, 0)
    if error := view.stream.health.why_unreadable():
        note(str(error))
    elif not view.stream.health.telemetry_lines:
        note("There was no telemetry. Check the source and --baud, and that a gateway is running.")


def register(app: typer.Typer) -> None:
    epilog = example("fadecast monitor /dev/ttyUSB0", "fadecast monitor beach.cap")
    app.command(epilog=epilog)(monitor)
