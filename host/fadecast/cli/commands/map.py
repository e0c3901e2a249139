"""`fadecast map`: from a survey to coverage and transmit levels."""

from pathlib import Path
from typing import Annotated

import typer

from fadecast.cli.options import Delivery, Json, RadioName, Report, value_option
from fadecast.cli.output import example, note, print_json, print_table, progress, say
from fadecast.cli.reading import Reader, takes_reading_options
from fadecast.errors import InputError

_READING_OPTIONS = (
    *("links", "link_columns", "rssi_column", "tx_column", "crc_column"),
    *("rssi_scale", "rssi_offset_db", "no_reading", "encoding", "sheet"),
)
_METHODS = (
    "kriging, adaptive, pathloss, sm0, sm1, sm2, sm1-published, sm2-published, natural, idw or "
    "nearest. Default: kriging, or adaptive with --region-column."
)


def draw_map(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="SURVEY", help="A table of RSSI with x and y, or latitude and longitude."
        ),
    ],
    reader: Reader,
    transmitter: Annotated[
        str | None,
        value_option("--transmitter", "X,Y", "Its position, or LAT,LON. Default: estimated."),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The map as .csv or .geojson; can be repeated."
        ),
    ] = None,
    report: Report = None,
    radio_name: RadioName = "cc2538",
    delivery: Delivery = 0.99,
    sensitivity_dbm: Annotated[
        float | None,
        value_option("--sensitivity", "DBM", "The receiver's, if not the radio's own."),
    ] = None,
    tx_dbm: Annotated[
        float | None,
        value_option("--tx-power", "DBM", "During the survey. Default: the file's, or full power."),
    ] = None,
    spots: Annotated[
        list[str] | None,
        value_option("--at", "X,Y", "A node's position, or LAT,LON; can be repeated."),
    ] = None,
    profile: Annotated[
        Path | None,
        value_option(
            "--write-profile", "PROFILE", "A starting profile for a node --at, at --speed."
        ),
    ] = None,
    speed_m_s: Annotated[float | None, value_option("--speed", "M/S", "That node's speed.")] = None,
    slot_ms: Annotated[
        int | None,
        value_option("--slot-ms", "MS", "The time between its packets. Default: the radio's."),
    ] = None,
    next_count: Annotated[
        int,
        typer.Option("--next", metavar="N", min=0, max=100, help="Suggest N places to measure."),
    ] = 3,
    method: Annotated[str | None, value_option("--method", "NAME", _METHODS)] = None,
    estimator: Annotated[str, value_option("--estimator", "NAME", "reml, ml or ls.")] = "reml",
    correlation: Annotated[
        str, value_option("--correlation", "NAME", "auto, exponential, gaussian or elliptical.")
    ] = "auto",
    compare: Annotated[
        bool, typer.Option("--compare/--no-compare", help="Cross-validate every method.")
    ] = True,
    cell_m: Annotated[float | None, value_option("--cell", "M", "The side of a grid cell.")] = None,
    margin_m: Annotated[
        float | None, value_option("--margin", "M", "How far the grid reaches past the survey.")
    ] = None,
    units: Annotated[
        str | None, value_option("--units", "UNIT", "Of the positions: m, km, cm, mm, ft or deg.")
    ] = None,
    origin: Annotated[
        str | None, value_option("--origin", "LAT,LON", "Where 0,0 is, for GeoJSON from x and y.")
    ] = None,
    x_column: Annotated[
        str | None, value_option("--x-column", "NAME", "The heading or number of x or longitude.")
    ] = None,
    y_column: Annotated[
        str | None, value_option("--y-column", "NAME", "The heading or number of y or latitude.")
    ] = None,
    region_column: Annotated[
        str | None,
        value_option("--region-column", "NAME", "Labels such as rooms, to fit each by itself."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Map received power from a survey, and find the lowest transmit level for each place."""
    import numpy as np

    from fadecast.maps import RadioMap
    from fadecast.maps.planning import Grid, Target, starting_profile
    from fadecast.maps.study import mapped_points, study
    from fadecast.maps.summary import tables, verdict
    from fadecast.model.profile_file import save_profile
    from fadecast.model.radios import load_radio
    from fadecast.reading.survey import Positions, read_survey
    from fadecast.report.map_export import export, format_for

    outputs, spots, radio = outputs or [], spots or [], load_radio(radio_name)
    wants_profile = profile or speed_m_s is not None or slot_ms is not None
    if wants_profile and (profile is None or speed_m_s is None or len(spots) != 1):
        raise InputError(
            "A starting profile is for one position and one speed",
            "Give --write-profile FILE, --speed M/S and one --at",
        )
    positions = Positions(transmitter, units, origin, x_column, y_column, region_column)
    survey = read_survey(path, positions, reader.options)
    for text in survey.notes:
        note(f"{survey.name}: {text}")
    for output in outputs:
        format_for(output, survey.frame)
    spots_m = np.reshape([survey.frame.parse(text, "--at") for text in spots], (-1, 2))
    if tx_dbm is not None and survey.tx_dbm is not None:
        raise InputError(
            f"{survey.name} has its own transmit powers",
            "Leave out --tx-power, or give --tx-column none",
        )
    target = Target.of(
        radio, delivery, sensitivity_dbm, survey.tx_dbm if tx_dbm is None else tx_dbm
    )

    with progress("Mapping") as update:
        model = RadioMap.fit(
            survey.xy_m,
            survey.rssi_dbm,
            survey.transmitter_m,
            method=method or ("adaptive" if region_column else "kriging"),
            estimator=estimator,
            correlation=correlation,
            regions=survey.regions,
        )
        grid = Grid.around(mapped_points(survey, model), cell_m, margin_m)
        result = study(survey, model, target, grid, spots_m, next_count, compare, update)
    for text in result.notes:
        note(f"{text}.")

    if profile and speed_m_s is not None:
        slot_ms = radio.slot_ms if slot_ms is None else slot_ms
        save_profile(starting_profile(model, spots_m[0], speed_m_s, slot_ms), profile)
    with progress("Writing"):
        for output in outputs:
            export(result, output)
        if report:
            from fadecast.report.map import write_report

            write_report(result, report)

    if as_json:
        print_json(result.as_data() | {"outputs": outputs, "report": report, "profile": profile})
        return
    for table in tables(result):
        print_table(table)
    say(verdict(result))
    written = [str(file) for file in (*outputs, report, profile) if file]
    say(f"Wrote {', '.join(written)}." if written else "Add --report map.html to see the maps.")


def register(app: typer.Typer) -> None:
    app.command(
        "map",
        epilog=example(
            "fadecast map survey.csv --transmitter 51.05,13.74 --report map.html -o map.geojson",
            "fadecast map floor.csv --transmitter 0,0 --at 40,12 --speed 1 --write-profile p.json",
        ),
    )(takes_reading_options(draw_map, only=_READING_OPTIONS))
