"""`fadecast verify`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadecast.cli.options import Json, ProfilePath
from fadecast.cli.output import EXIT_CHECK_FAILED, example, print_json, print_table, progress, say
from fadecast.cli.reading import OptionalTracePaths, Reader, takes_reading_options
from fadecast.errors import InputError
from fadecast.util.files import write_atomic
from fadecast.util.text import Table

if TYPE_CHECKING:
    from fadecast.model.trace import Trace
    from fadecast.verify import Case, Check

_FAILURES_SHOWN = 10


@takes_reading_options
def verify(
    reader: Reader,
    paths: OptionalTracePaths = None,
    profile: ProfilePath = None,
    junit: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    arm: Annotated[
        bool, typer.Option("--arm", help="Also demand the same bits from an emulated Cortex-M3.")
    ] = False,
    port: Annotated[
        str | None,
        typer.Option(
            "--port", "-p", metavar="PORT", help="Also demand them from a board's selftest image."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the fixed-point C against a float reference, on extremes and on your traces.

    Given a capture, check the decisions that its nodes reported against this PC's core.
    """
    from fadecast.cli import capture_checks
    from fadecast.reading import list_files
    from fadecast.verify import junit_xml

    files = list_files(paths) if paths else []
    captures = [path for path in files if capture_checks.holds_telemetry(path)]
    others = [path for path in files if path not in captures]
    # Of the reading options, only --link applies to captures too.
    trace_only = {name: x for name, x in reader.given.items() if name != "links" or not captures}
    Reader(trace_only).require_traces(others)

    core_checks = []
    if others or profile or arm or port is not None or not captures:
        core_checks = _check_core(_traces(reader, others) if others else [], profile, arm, port)
    links = reader.given.get("links", ())
    results = [(path, capture_checks.check_file(path, links)) for path in captures]
    checks = core_checks + [c for result in results for c in capture_checks.as_checks(*result)]

    if junit:
        write_atomic(junit, junit_xml(checks))
    passed = all(check.passed for check in checks)
    if as_json:
        listed = [asdict(check) | {"passed": check.passed} for check in checks]
        details = [capture_checks.as_json(*result) for result in results]
        print_json({"passed": passed, "checks": listed, "captures": details})
    else:
        if core_checks:
            _print_checks(core_checks)
        for result in results:
            capture_checks.print_result(*result)
    if not passed:
        raise typer.Exit(EXIT_CHECK_FAILED)


def _traces(reader: Reader, paths: list[Path]) -> list["Trace"]:
    """Telemetry that came as a trace would pass without its nodes' decisions being looked at."""
    reading = reader.read(paths)
    if reading.has_telemetry:
        raise InputError(
            "Telemetry can be verified only from a plain or gzipped file",
            "Save it as one. To check its readings against the float reference, import it first",
        )
    return reading.traces


def _check_core(
    traces: Sequence["Trace"], profile: Path | None, arm: bool, port: str | None
) -> list["Check"]:
    from fadecast.model.profile_file import load_profile
    from fadecast.verify import built_in_cases, check_against_floats, trace_cases

    loaded = load_profile(profile) if profile else None
    cases = trace_cases(traces, loaded) + built_in_cases(loaded)
    checks = _check_other_processors(cases, arm, port)
    with progress("Checking") as update:
        for done, case in enumerate(cases):
            update(done, len(cases))
            checks += check_against_floats(case)
    return checks


def _check_other_processors(cases: list["Case"], arm: bool, port: str | None) -> list["Check"]:
    from fadecast.chip.identity import Comparison
    from fadecast.chip.runners import on_emulator, on_port

    checks: list[Check] = []
    if port is not None:
        with on_port(port) as board, progress(f"Checking {port}") as update:
            checks += Comparison(board, "board").check_all(cases, update)
    if arm:
        with progress("Checking an emulated Cortex-M3") as update:
            checks += Comparison(on_emulator(), "arm").check_all(cases, update)
    return checks


def _errors_db(checks: Sequence["Check"]) -> tuple[str, str]:
    """The worst and the RMS; dashes for a subject that is compared in time."""
    if checks[0].limit.endswith(" ms"):
        return "-", "-"
    return f"{max(c.worst_db for c in checks):.3f}", f"{max(c.rms_db for c in checks):.3f}"


def _print_checks(checks: Sequence["Check"]) -> None:
    groups: dict[tuple[str, str], list[Check]] = {}
    for check in checks:
        groups.setdefault((check.against, check.subject), []).append(check)
    rows = [
        (
            *names,
            group[0].limit,
            str(sum(check.samples for check in group)),
            *_errors_db(group),
            "pass" if all(check.passed for check in group) else "FAIL",
        )
        for names, group in groups.items()
    ]
    header = ("against", "subject", "limit", "samples", "worst dB", "RMS dB", "result")
    print_table(Table("The C core, in the worst case of each subject", header, rows, 3))
    failed = [check for check in checks if not check.passed]
    for check in failed[:_FAILURES_SHOWN]:
        say(f"FAIL {check.subject} against {check.against} on {check.case}: {check.failure}")
    say(f"{len(checks) - len(failed)} checks passed and {len(failed)} failed.")


def register(app: typer.Typer) -> None:
    app.command(
        epilog=example(
            "fadecast verify lake.csv --profile lake.json",
            "fadecast verify beach.cap",
            "fadecast verify --arm",
            "fadecast verify --port /dev/ttyUSB0",
        )
    )(verify)
