"""The report of `fadecast map`."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure

from fadecast.maps.study import Study
from fadecast.maps.summary import tables, verdict
from fadecast.report.page import COLOURS, Page
from fadecast.util.arrays import Floats

_MAX_DOTS = 3000
_MOST_FADING = 0.6
_OUT_OF_REACH = "#d9d9d9"


def write_report(study: Study, path: str | Path) -> None:
    page = Page(f"Radio map of {study.survey.name}")
    page.paragraph(verdict(study))
    if notes := [*study.survey.notes, *study.notes]:
        page.heading("Notes")
    for text in notes:
        page.paragraph(f"{text[0].upper()}{text[1:]}.")
    page.heading("Maps")
    if study.guessed:
        page.paragraph("Pale, hatched areas are guesses: the readings say little about them.")
    _maps(page, study)
    page.heading("Fit")
    if study.model.channel.transmitter_m:
        caption = (
            "The readings against distance. Least squares describes them, and is the line to "
            "quote. The map falls back on its trend far from them; that counts readings that share "
            "a shadow as few."
        )
        with page.figure(caption) as figure:
            _path_loss(figure.subplots(), study)
    for table in tables(study):
        page.table(table)
    if study.scores:
        page.paragraph(
            "Held-out points have surveyed neighbours, so they show the error along the route. "
            'Held-out areas show it where nobody measured. "Within margin" is the share of '
            "those areas' readings for which the lowest level would have been enough."
        )
    page.save(path)


def _maps(page: Page, study: Study) -> None:
    area, target, survey = study.area, study.target, study.survey
    height_in = float(np.clip(7 * study.grid.rows / study.grid.columns + 0.9, 3, 7))
    heard = np.flatnonzero(~np.isnan(survey.rssi_dbm))
    heard = heard[:: len(heard) // _MAX_DOTS + 1]
    dots, size = survey.xy_m[heard].T, float(np.clip(6000 / len(heard), 5, 30))

    caption = f"Predicted power, sent at {target.survey_tx_dbm:g} dBm. Dots are the readings."
    with page.figure(caption, height_in) as figure:
        both = np.concatenate([area.rssi_dbm.ravel(), survey.rssi_dbm[heard]])
        low, high = np.quantile(both, [0.001, 0.998])
        colours: Any = {"cmap": "viridis", "norm": Normalize(low - 0.5, high + 0.5)}
        axes, _ = _draw(figure, study, area.rssi_dbm, "RSSI (dBm)", **colours)
        edge = {"edgecolors": "white", "linewidths": size / 40}
        axes.scatter(dots[0], dots[1], size, survey.rssi_dbm[heard], **colours | edge)

    caption = "Uncertainty: the standard deviation of one new reading."
    if len(study.next_m):
        caption += " Numbers show where to measure next."
    with page.figure(caption, height_in) as figure:
        low, high = np.quantile(area.sigma_db, [0, 0.995])
        norm = Normalize(low - 0.05, high + 0.05)
        axes, _ = _draw(figure, study, area.sigma_db, "sigma (dB)", False, cmap="YlOrBr", norm=norm)
        badge = {"boxstyle": "circle", "facecolor": "white"}
        for turn, (x, y) in enumerate(study.next_m, 1):
            axes.text(x, y, str(turn), ha="center", va="center", bbox=badge)

    full_dbm = target.radio.levels_dbm[-1]
    caption = f"The probability that a packet sent at {full_dbm} dBm arrives with at least "
    with page.figure(f"{caption}{target.sensitivity_dbm:g} dBm.", height_in) as figure:
        norm = BoundaryNorm([0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1], 256)
        _draw(figure, study, area.connectivity, "connectivity", cmap="RdBu", norm=norm)

    caption = f"The lowest {target.radio.name} level for a PDR of {100 * target.delivery:g} %."
    with page.figure(f"{caption} Grey is out of reach.", height_in) as figure:
        levels = np.array(target.radio.levels_dbm)
        rank = np.where(np.isnan(area.level_dbm), np.nan, np.searchsorted(levels, area.level_dbm))
        palette = colormaps["plasma"].resampled(len(levels)).with_extremes(bad=_OUT_OF_REACH)
        norm = Normalize(-0.5, len(levels) - 0.5)
        _, bar = _draw(figure, study, rank, "transmit level (dBm)", cmap=palette, norm=norm)
        ticks = np.arange(len(levels))[:: -(len(levels) // 16 + 1)]
        bar.set_ticks(ticks.tolist(), labels=[str(level) for level in levels[ticks]])


def _draw(
    figure: Figure, study: Study, values: Floats, label: str, fade: bool = True, **colours: Any
) -> tuple[Axes, Colorbar]:
    axes, survey, corners = figure.subplots(), study.survey, study.grid.corners_m
    (west, south), (east, north) = corners[0, 0], corners[-1, -1]
    extent = (west, east, south, north)
    image = axes.imshow(values, origin="lower", extent=extent, interpolation="nearest", **colours)
    figure.set_layout_engine("compressed")
    bar = figure.colorbar(image, label=label, pad=0.02)
    if fade:
        _fade_guesses(axes, study, extent)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="x (m)", ylabel="y (m)")
    if origin := survey.frame.origin_deg:
        axes.set(xlabel="metres east of {:.6f}, {:.6f}".format(*origin), ylabel="metres north")
    axes.ticklabel_format(useOffset=False, style="plain")

    transmitter = study.model.channel.transmitter_m
    silent_m = survey.xy_m[np.isnan(survey.rssi_dbm)]
    marks = [
        ("transmitter", np.reshape(transmitter or (), (-1, 2)), "^", 80),
        ("no signal", silent_m[:: len(silent_m) // _MAX_DOTS + 1], "X", 25),
        ("given position", study.spots.xy_m, "s", 35),
    ]
    for name, xy_m, marker, size in marks:
        if len(xy_m):
            style: Any = {"marker": marker, "edgecolors": "black", "linewidths": 0.7, "zorder": 3}
            axes.scatter(xy_m[:, 0], xy_m[:, 1], size, "white", label=name, **style)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return axes, bar


def _fade_guesses(axes: Axes, study: Study, extent: tuple[float, float, float, float]) -> None:
    """Hatched as well, since a pale colour alone could pass for another value."""
    veil = np.ones((*study.support.shape, 4))
    veil[..., 3] = _MOST_FADING * (1 - study.support)
    axes.imshow(veil, origin="lower", extent=extent, interpolation="bilinear")
    if study.guessed:
        x, y = study.grid.corners_m.transpose(2, 0, 1)
        at_corners = np.pad(study.support, (0, 1), "edge")
        lines = axes.contourf(x, y, at_corners, (-1, 0.5), colors="none", hatches=["//"])
        lines.set_edgecolor((0.4, 0.4, 0.4, 0.35))
        lines.set_linewidth(0)


def _path_loss(axes: Axes, study: Study) -> None:
    channel, survey = study.model.channel, study.survey
    fitted = np.flatnonzero(channel.distance_m(survey.xy_m) > channel.near_m)
    fitted = fitted[:: len(fitted) // _MAX_DOTS + 1]
    order = fitted[np.argsort(channel.distance_m(survey.xy_m[fitted]))]
    distance_m = channel.distance_m(survey.xy_m[order])
    line_dbm = study.model.least_squares_line.rssi_dbm(distance_m)
    trend_dbm = channel.path_loss_dbm(survey.xy_m[order])
    axes.plot(distance_m, survey.rssi_dbm[order], ".", alpha=0.5, label="readings")
    axes.plot(distance_m, line_dbm, color=COLOURS[1], label="least squares")
    axes.plot(distance_m, trend_dbm, "--", color=COLOURS[6], linewidth=1, label="the map's trend")
    axes.set(xscale="log", xlabel="distance from the transmitter (m)", ylabel="RSSI (dBm)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(_label_two_and_five)
    axes.legend()


def _label_two_and_five(distance_m: float, _: float) -> str:
    return f"{distance_m:g}" if f"{distance_m:e}"[0] in "25" else ""
