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

from fadecast.cli.keys import key_presses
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
from fadecast.util.progress import reading_shown
from fadecast.util.text import printable

if TYPE_CHECKING:
    from fadecast.devices.sources import Source
    from fadecast.telemetry.links import NetworkView

Show = Callable[["NetworkView"], None]

_LIVE_TROUBLE_LINES = 6


def _bars() -> str:
    from fadecast.cli.link_table import BARS, PLAIN_BARS

    return BARS if sys.stdout.isatty() and "utf" in sys.stdout.encoding.lower() else PLAIN_BARS


def _show_json(view: "NetworkView") -> None:
    from fadecast.cli.link_table import as_json

    print(json.dumps(as_json(view)), flush=True)


def _show_text(view: "NetworkView") -> None:
    from fadecast.cli.link_table import link_table, summary_lines, trouble_lines
    from fadecast.telemetry.findings import Findings

    findings = Findings(view.ledger)
    if findings.trouble:
        for line in ("In trouble:", *(f"  {line}" for line in trouble_lines(findings)), ""):
            say(line)
    if findings.links:
        print_table(link_table(view, findings, shutil.get_terminal_size().columns, _bars()))
    for line in summary_lines(view):
        say(line)
    print(flush=True)


def _cut(lines: list[str], room: int, what: str) -> list[str]:
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], f"... and {len(lines) - room + 1} more {what}"]


@contextmanager
def _live_screen(title: str) -> Iterator[Show]:
    from rich.console import Group
    from rich.live import Live
    from rich.text import Text

    from fadecast.cli.link_table import FAILING, TROUBLED, link_table, summary_lines, trouble_lines
    from fadecast.telemetry.findings import Findings

    styles = {FAILING: "bold red", TROUBLED: "yellow"}

    def show(view: "NetworkView") -> None:
        width, height = live.console.size
        findings = Findings(view.ledger)
        top = [(f"q quits   {title}", "bold")]
        if not view.ledger.nodes:
            top.append(("No telemetry yet", "yellow"))
        trouble = _cut(trouble_lines(findings), _LIVE_TROUBLE_LINES, "in trouble")
        top += [(line, "red") for line in trouble]
        summary = [(line, "yellow" if line[0] == " " else "") for line in summary_lines(view)]
        with redirect_stdout(io.StringIO()) as printed:
            print_table(link_table(view, findings, width, bars))
        room = max(5, height - len(top) - len(summary) - 2)
        table = _cut(printed.getvalue().rstrip().split("\n"), room, "links")
        gap = ("", "")
        lines = [*top, gap, *((row, styles.get(row[:1], "")) for row in table), gap, *summary, gap]
        lines += [(line, "dim") for line in view.text]
        rows = (Text(printable(line), style, no_wrap=True) for line, style in lines)
        live.update(Group(*rows), refresh=True)
        live.start(refresh=True)  # not before there is something to wait for

    bars = _bars()
    live = Live(screen=True, auto_refresh=False)
    try:
        with reading_shown(None):  # the screen shows how far it has come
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


def _watch(source: "Source", view: "NetworkView", duration_s: float) -> Iterator[bool]:
    """Feeds `view`, and yields whether it has caught up with the source."""
    started_s = heard_s = time.monotonic()
    for data in source:
        now_s = time.monotonic()
        if data:
            heard_s = now_s if view.feed(data) else heard_s
        else:
            view.ledger.wait(now_s - heard_s)
            if now_s - started_s >= duration_s:
                return
        yield not data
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
    """Watch each link's RSSI, forecast, power and ACKs, with trouble first.

    Works beside `fadecast log`, on its port or its capture. On a terminal, q quits.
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
        with (
            stop_request() as stop,
            key_presses() if live else nullcontext(str) as typed,
            closing(_open(source, baud, follow)) as pieces,
            screen as show,
        ):
            for caught_up in _watch(pieces, view, duration_s):
                opened = True
                if stop.is_set() or "q" in typed().lower():
                    break
                if (live or caught_up) and time.monotonic() - shown_s >= every_s:
                    show(view)
                    shown_s = time.monotonic()
    except PortMissingError:
        if not opened:
            raise
        note("The port has closed.")
    plain(view)
    health = view.ledger.stream.health
    if error := health.why_unreadable():
        note(str(error))
    elif not health.telemetry_lines:
        note("There was no telemetry. Check the source and --baud, and that a gateway is running.")


def register(app: typer.Typer) -> None:
    epilog = example("fadecast monitor /dev/ttyUSB0", "fadecast monitor beach.cap")
    app.command(epilog=epilog)(monitor)
