"""A study in words and tables, for the terminal and the report."""

import numpy as np

from fadecast.maps.study import Study
from fadecast.maps.validation import MAX_COMPARED
from fadecast.util.text import Table


def verdict(study: Study) -> str:
    target, grid = study.target, study.grid
    digits = int(grid.cell_m < 0.2)
    size = " x ".join(f"{cells * grid.cell_m:,.{digits}f}" for cells in (grid.columns, grid.rows))
    return (
        f"A {target.radio.name} that needs {target.sensitivity_dbm:g} dBm reaches "
        f"a PDR of {100 * target.delivery:g} % on {100 * study.reachable:.1f} % of the "
        f"{size} m mapped. {100 * study.guessed:.0f} % of that area is a guess, far from readings."
    )


def tables(study: Study) -> list[Table]:
    made = (_parameters(study), _comparison(study), _spots(study), _next(study))
    return [table for table in made if table.rows]


def _parameters(study: Study) -> Table:
    channel = study.model.channel
    line = study.model.least_squares_line
    level = f"{line.level_dbm:.1f} +/- {line.level_sigma_db:.1f} dBm"
    rows = [("mean power", level)]
    if channel.transmitter_m:
        position = study.survey.frame.spell(np.array(channel.transmitter_m))
        trend = f"{channel.level_dbm:.1f} dBm at 1 m, exponent {channel.exponent:z.2f}"
        rows = [
            ("transmitter" + " (estimated)" * (study.survey.transmitter_m is None), position),
            ("power at 1 m", f"{level}, by least squares"),
            ("path loss exponent", f"{line.exponent:z.2f} +/- {line.exponent_sigma:.2f}"),
            ("the map's trend", trend),
        ]
    if channel.shadow_sigma_db:
        correlation = f"{channel.shape}, over {channel.correlation_distance_m:,.1f} m"
        rows += [("shadowing", f"{channel.shadow_sigma_db:.1f} dB"), ("correlation", correlation)]
    if channel.axis_ratio > 1:
        ellipse = f"{channel.axis_ratio:.1f} to 1, {channel.axis_angle_deg:.0f} degrees from x"
        rows.append(("ellipse", ellipse))
    if channel.path_share:
        rows.append(("shadowing shared along paths", f"{100 * channel.path_share:.0f} %"))
    rows.append(("multipath", f"{channel.multipath_sigma_db:.1f} dB"))
    if channel.repeat_sigma_db >= 0.05:
        rows.append(("scatter of repeats", f"{channel.repeat_sigma_db:.1f} dB"))
    readings = np.sum(~np.isnan(study.survey.rssi_dbm))
    return Table(f"Channel, from {readings:,} readings", ("parameter", "value"), rows, 2)


def _comparison(study: Study) -> Table:
    score = {(s.method, s.held_out): s for s in study.scores}
    rows = []
    for method in dict.fromkeys(s.method for s in study.scores):
        points, areas = score[method, "points"], score[method, "areas"]
        shares = (points.coverage_90, areas.coverage_90, study.kept_margin(areas))
        rows.append(
            [
                method + " (used)" * (method == study.model.method),
                f"{points.rmse_db:,.2f}",
                f"{areas.rmse_db:,.2f}",
                *(f"{100 * share:.1f} %" for share in shares),
            ]
        )
    header = ("method", "RMSE points", "areas", "in 90 %, points", "areas", "within margin")
    title = "Errors in dB with random points, and whole areas, held out"
    if rows and len(study.scores[0].standard_errors) == MAX_COMPARED:
        title += f" (from {MAX_COMPARED:,} of the positions)"
    return Table(title, header, rows)


def _spots(study: Study) -> Table:
    spots = study.spots
    rows = [
        [
            study.survey.frame.spell(xy_m),
            f"{rssi_dbm:.1f}",
            f"{sigma_db:.1f}",
            f"{100 * connectivity:.1f} %",
            "out of reach" if np.isnan(level_dbm) else f"{level_dbm:g} dBm",
        ]
        for xy_m, rssi_dbm, sigma_db, connectivity, level_dbm in zip(
            spots.xy_m, *spots.columns().values(), strict=True
        )
    ]
    header = ("position", "RSSI dBm", "sigma dB", "connectivity", "lowest level")
    return Table("At the given positions", header, rows)


def _next(study: Study) -> Table:
    rows = [
        (str(turn), study.survey.frame.spell(xy_m), f"{gain:.2f}")
        for turn, (xy_m, gain) in enumerate(zip(study.next_m, study.next_gain_db2, strict=True), 1)
    ]
    return Table(
        "Measure here next", ("order", "position", "mean variance falls by, dB^2"), rows, 2
    )
