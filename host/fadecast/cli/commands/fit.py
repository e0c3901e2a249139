"""`fadecast fit`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.options import Json, Report, value_option
from fadecast.cli.output import example, note, print_json, print_table, say
from fadecast.cli.reading import OptionalTracePaths, Reader, takes_reading_options
from fadecast.errors import InputError

if TYPE_CHECKING:
    from fadecast.fit import Fit
    from fadecast.model.profile import Profile

_NEEDED_FOR_MOTION = ("--speed", "--correlation-distance", "--shadow-sigma")
_LAGS_SHOWN = (1, 2, 3, 5, 10, 16)


def _motion_option(flag: str, unit: str, text: str) -> Any:
    return value_option(flag, unit, f"Without traces: {text}.")


@takes_reading_options
def fit(
    reader: Reader,
    paths: OptionalTracePaths = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PROFILE", help="The file to write.")
    ] = None,
    slot_ms: Annotated[
        int | None,
        typer.Option(
            "--slot-ms",
            metavar="MS",
            help="The time between the nodes' packets. Default: that of the traces, or else 100.",
        ),
    ] = None,
    speed_m_s: Annotated[float | None, _motion_option("--speed", "M/S", "the node's speed")] = None,
    distance_m: Annotated[
        float | None,
        _motion_option("--correlation-distance", "M", "where shadowing's correlation falls to 1/e"),
    ] = None,
    shadow_db: Annotated[
        float | None, _motion_option("--shadow-sigma", "DB", "the spread of the shadowing")
    ] = None,
    multipath_db: Annotated[
        float | None,
        _motion_option("--multipath-sigma", "DB", "the fast scatter. Default: Rayleigh's 5.57"),
    ] = None,
    second_distance_m: Annotated[
        float | None,
        _motion_option("--second-distance", "M", "a correlation distance for half the shadowing"),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Make a profile from traces, or from how the node moves."""
    from fadecast.fit import fit_traces, profile_from_motion
    from fadecast.fit.motion import RAYLEIGH_SIGMA_DB
    from fadecast.fit.slots import DEFAULT_SLOT_MS

    fitted = None
    motion = (speed_m_s, distance_m, shadow_db, multipath_db, second_distance_m)
    if (paths or reader.given) and any(value is not None for value in motion):
        raise InputError("Both traces and motion are described", "Give one or the other")
    if paths:
        fitted = fit_traces(reader.read(paths).traces, slot_ms)
        profile = fitted.profile
    elif speed_m_s is None or distance_m is None or shadow_db is None:
        missing = [f for f, value in zip(_NEEDED_FOR_MOTION, motion, strict=False) if value is None]
        raise InputError("There is no trace", f"Give a trace, or else add {', '.join(missing)}")
    else:
        profile = profile_from_motion(
            speed_m_s,
            distance_m,
            shadow_db,
            RAYLEIGH_SIGMA_DB if multipath_db is None else multipath_db,
            DEFAULT_SLOT_MS if slot_ms is None else slot_ms,
            second_distance_m=second_distance_m,
        )

    for text in fitted.notes if fitted else ():
        note(f"{text}.")
    _save(profile, fitted, output, report)
    if as_json:
        print_json(_as_data(profile, fitted) | {"output": output, "report": report})
    else:
        _print(profile, output, report)


def _save(
    profile: "Profile", fitted: "Fit | None", output: Path | None, report: Path | None
) -> None:
    from fadecast.model.profile_file import save_profile

    if output:
        save_profile(profile, output)
    if report:
        from fadecast.report.page import Page
        from fadecast.report.profile import add_profile

        page = Page("fadecast fit")
        add_profile(page, profile, fitted)
        page.save(report)


def _as_data(profile: "Profile", fitted: "Fit | None") -> dict[str, Any]:
    from fadecast.model.weights import dargie_weights

    weights = dargie_weights(profile)
    return {
        "profile": asdict(profile),
        "mmse_weights": weights.mmse,
        "mmse_sigma_db": weights.mmse_sigma_db,
        "links": fitted.links if fitted else 0,
        "readings": fitted.readings if fitted else 0,
        "notes": fitted.notes if fitted else [],
    }


def _print(profile: "Profile", output: Path | None, report: Path | None) -> None:
    from fadecast.fit.summary import model_table, weight_table

    say(f"From {profile.source}.")
    say()
    print_table(model_table(profile))
    print_table(weight_table(profile, _LAGS_SHOWN))
    if report:
        say(f"Wrote {report}.")
    if output:
        say(f"Wrote {output}. `fadecast tables` turns it into a C header.")
    else:
        say("The profile was not saved: add -o profile.json to keep it.")


def register(app: typer.Typer) -> None:
    epilog = example(
        "fadecast fit lake/*.csv -o lake.json",
        "fadecast fit --speed 1.4 --correlation-distance 10 --shadow-sigma 4 -o walk.json",
    )
    app.command(epilog=epilog)(fit)
