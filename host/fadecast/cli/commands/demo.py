"""`fadecast demo`."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Json, RadioName, Seed
from fadecast.cli.output import EXIT_CHECK_FAILED, example, print_json, print_table, progress, say
from fadecast.errors import InputError
from fadecast.util.files import require_writable, write_atomic

if TYPE_CHECKING:
    from fadecast.sim.demo import Demo

_HEAD_BYTES = 4096


class _Files(NamedTuple):
    trace: Path
    profile: Path
    header: Path
    report: Path


def demo(
    folder: Annotated[
        Path,
        Role.OWN_RULES,
        typer.Option("--output", "-o", metavar="FOLDER", help="Where to leave the files."),
    ] = Path("fadecast-demo"),
    preset: Annotated[
        str, typer.Option("--preset", metavar="NAME", help="From `fadecast sim --list`.")
    ] = "bay",
    radio: RadioName = "cc2538",
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """See it all on a simulated link: fit, tables, verify, eval and power control."""
    from fadecast.evaluate import summary as forecasts
    from fadecast.model.radios import load_radio
    from fadecast.sim import retry_summary
    from fadecast.sim import summary as control
    from fadecast.sim.demo import LINK_PREFIX, run_demo

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder", "Name a folder, new or not, with -o")
    names = ("trace.csv", "profile.json", "profile.h", "report.html")
    files = _Files(*(folder / name for name in names))
    # A folder that is still to be made needs what a new file in its place would.
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    for path in missing[-1:] or files:
        require_writable(path)
    _refuse_to_replace_users_files(files, LINK_PREFIX)
    with progress("Simulating"):
        result = run_demo(preset, load_radio(radio), seed)
        _write(result, files)
    if as_json:
        print_json(
            {
                "simulated": True,
                "files": files._asdict(),
                "verified": result.verified,
                "eval": forecasts.as_data(result.evaluation),
                "control": control.as_data([result.study]),
                "held_retries": retry_summary.as_data(result.rough),
            }
        )
    else:
        _print(result, files)
    if not result.verified:
        raise typer.Exit(EXIT_CHECK_FAILED)


def _refuse_to_replace_users_files(paths: Iterable[Path], mark: str) -> None:
    """The user names only the folder, and may keep a trace.csv of their own in it."""
    for path in filter(Path.is_file, paths):
        with path.open("rb") as stream:
            if mark.encode() not in stream.read(_HEAD_BYTES):
                raise InputError(
                    f"{path} is not from an earlier demo, and would be replaced",
                    "Move it, or name another folder with -o",
                )


def _write(result: "Demo", files: _Files) -> None:
    from fadecast.model.profile_file import save_profile
    from fadecast.reading import write_traces
    from fadecast.report.demo import write_report
    from fadecast.tables import c_header

    files.trace.parent.mkdir(parents=True, exist_ok=True)
    write_traces([result.trace], files.trace)
    save_profile(result.fit.profile, files.profile)
    write_atomic(files.header, c_header(result.fit.profile))
    write_report(result, files.report)


def _print(result: "Demo", files: _Files) -> None:
    from fadecast.evaluate.summary import lag_table
    from fadecast.sim import retry_summary
    from fadecast.sim.summary import LEGEND, link_table

    for line in (*result.link_lines(), ""):
        say(line)
    print_table(lag_table(result.evaluation))
    print_table(link_table(result.study))
    for line in (*LEGEND, ""):
        say(line)
    for step, lines in result.steps().items():
        for place, line in enumerate(lines):
            say(f"{'' if place else step:9}{line}")
    say()
    say(f"Wrote {', '.join(path.name for path in files)} in {files.trace.parent}. Next:")
    say(f"  Open {files.report} in a browser")
    say(f"  fadecast eval {shlex.quote(str(files.trace))}    (then on a log of your own)")
    say("  fadecast sim    (power control on every simulated channel)")
    for line in ("", *result.rough_lines(), ""):
        say(line)
    print_table(retry_summary.link_table(result.rough))
    for line in (*retry_summary.strips(result.rough), "", *retry_summary.verdict(result.rough)):
        say(line)


def register(app: typer.Typer) -> None:
    app.command(epilog=example("fadecast demo", "fadecast demo --preset walking -o walk"))(demo)
