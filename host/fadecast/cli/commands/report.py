"""`fadecast report`: what happened in a deployment."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Json, Report, value_option
from fadecast.cli.output import example, print_json, print_table, say
from fadecast.errors import InputError
from fadecast.util.files import open_atomic
from fadecast.util.text import counted

if TYPE_CHECKING:
    from fadecast.report.deployment.figures import Data
    from fadecast.telemetry.history import History
    from fadecast.telemetry.ledger import Ledger

_MAX_LISTED_EVENTS = 8


def report_on_capture(
    capture: Annotated[
        Path,
        typer.Argument(metavar="CAPTURE", help="A capture or raw serial log; - is standard input."),
    ],
    report: Report = None,
    attempts: Annotated[
        Path | None, value_option("--attempts", "FILE.csv", "Also write a row for every attempt.")
    ] = None,
    nodes: Annotated[
        int,
        typer.Option(
            "--nodes",
            metavar="N",
            min=0,
            show_default=False,
            help="How many were deployed, so that one never heard counts too.",
        ),
    ] = 0,
    radio: Annotated[
        str | None,
        Role.INPUT_OR_NAME,
        value_option("--radio", "NAME", "A radio's name or JSON file. Default: by its levels."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Say whether a deployment worked, which links were in trouble and when, and what it saved."""
    from fadecast.model.radios import load_radio
    from fadecast.report.deployment.figures import summarise

    given = load_radio(radio) if radio else None
    ledger, history = _read(capture, attempts)
    summary = summarise(ledger, history, given, nodes)
    if report:
        from fadecast.report.deployment.page import write_page

        write_page(capture.name, summary, ledger, history, report)
    if as_json:
        print_json({"capture": capture, **summary, "report": report, "attempts": attempts})
        return
    _print(summary)
    for path in filter(None, (report, attempts)):
        say(f"Wrote {path}.")


def _read(capture: Path, attempts: Path | None) -> tuple["Ledger", "History"]:
    from fadecast.capture.reader import read_blocks
    from fadecast.telemetry.attempts import CSV_HEADER, write_attempts
    from fadecast.telemetry.history import History
    from fadecast.telemetry.ledger import Ledger

    ledger, history = Ledger(), History()
    with open_atomic(attempts) if attempts else nullcontext() as table:
        if table:
            table.write(CSV_HEADER)
        for posting in ledger.read(read_blocks(capture)):
            history.add(posting)
            if table:
                write_attempts(posting, ledger, table)
        if not ledger.nodes:
            raise InputError(
                f"{capture} holds no telemetry",
                "Name a capture of a fadecast gateway. For other logs, use `fadecast import`",
            )
    return ledger, history


def _print(summary: "Data") -> None:
    from fadecast.report.deployment import wording

    say(wording.verdict(summary))
    for line in wording.trouble(summary):
        say(f"  {line}")
    say(wording.overview(summary))
    say()
    print_table(wording.node_table(summary))
    if used := wording.in_use(summary):
        print_table(wording.link_table(used))
    if summary["events"]:
        print_table(wording.event_table(summary, _MAX_LISTED_EVENTS))
    for line in (*wording.savings(summary), *wording.cautions(summary)):
        say(line)
    if rare := len(summary["links"]) - len(used):
        say(f"--json and --report also list {counted(rare, 'rarely used link')}.")
    say(f"{wording.ESTIMATED} is estimated. A range runs from no unreported attempt ACKed to all.")


def register(app: typer.Typer) -> None:
    epilog = example(
        "fadecast report beach.cap",
        "fadecast report beach.cap --report beach.html --attempts attempts.csv",
    )
    app.command("report", epilog=epilog)(report_on_capture)
