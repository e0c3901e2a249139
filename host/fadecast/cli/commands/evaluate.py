"""`fadecast eval`."""

from typing import Annotated

import typer

from fadecast.cli.options import Json, ProfilePath, Report
from fadecast.cli.output import example, note, print_json, print_table, progress, say
from fadecast.cli.reading import Reader, TracePaths, takes_reading_options


@takes_reading_options
def evaluate_traces(
    paths: TracePaths,
    reader: Reader,
    lags: Annotated[
        list[int] | None,
        typer.Option(
            "--lag",
            metavar="SAMPLES",
            help="Score this lag as well as lag 1; can be repeated. Default: 2, 3, 5, 10 and 15.",
        ),
    ] = None,
    split: Annotated[
        float,
        typer.Option("--split", metavar="SHARE", help="The share of each link kept for fitting."),
    ] = 0.5,
    profile: ProfilePath = None,
    slot_ms: Annotated[
        int | None,
        typer.Option(
            "--slot-ms", metavar="MS", help="Score as if packets were sent this far apart."
        ),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Compare every forecasting method on your traces."""
    from fadecast.evaluate import evaluate, summary
    from fadecast.evaluate.comparison import DEFAULT_LAGS
    from fadecast.model.profile_file import load_profile

    given = load_profile(profile) if profile else None
    reading = reader.read(paths)
    with progress("Scoring") as update:
        result = evaluate(
            reading.traces,
            lags=lags or DEFAULT_LAGS,
            split=split,
            profile=given,
            slot_ms=slot_ms,
            progress=update,
        )
    for text in result.notes:
        note(f"{text}.")
    if report:
        from fadecast.report.evaluation import add_evaluation
        from fadecast.report.page import Page

        page = Page("fadecast eval")
        add_evaluation(page, result)
        page.save(report)
    if as_json:
        print_json(summary.as_data(result) | {"report": report, "telemetry": reading.telemetry})
        return

    for line in (*summary.method_lines(result), ""):
        say(line)
    by_case = (
        summary.lag_table,
        summary.percent_table,
        summary.coverage_table,
        summary.burst_table,
    )
    for table in (*(make(result) for make in by_case), *summary.loss_tables(result)):
        print_table(table)
    for line in summary.verdict_lines(result):
        say(line)
    if report:
        say(f"Wrote {report}.")


def register(app: typer.Typer) -> None:
    epilog = example("fadecast eval lake/*.csv --report lake.html")
    app.command("eval", epilog=epilog)(evaluate_traces)
