"""The forecast comparison as report sections."""

from datetime import UTC, datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fadecast.core import forecast
from fadecast.evaluate import Evaluation, summary
from fadecast.evaluate.comparison import AUTO, CONTENDERS, HISTOGRAM_DB
from fadecast.evaluate.rivals import EWMA, LAST
from fadecast.fit.deviations import Deviations
from fadecast.report.page import COLOURS, Page
from fadecast.report.profile import add_autocorrelation
from fadecast.util.arrays import Floats, Ints
from fadecast.util.measures import INTERVAL_SIGMAS

_SLOTS_DRAWN = 300
_DATES_S = (1e8, 1e10)  # times that count from 1970, rather than from a start
_TWIN = "orthonormal"  # it lies on top of mmse
_COLOUR = dict(zip((name for name in CONTENDERS if name != _TWIN), COLOURS, strict=True))
_COLOUR[_TWIN] = _COLOUR[EWMA]
_DASHES = {_TWIN: ":", EWMA: "--", LAST: "--"}


def add_evaluation(page: Page, result: Evaluation) -> None:
    page.heading("Forecasts")
    for line in (*summary.method_lines(result), *summary.verdict_lines(result)):
        page.paragraph(line)
    for note in result.notes:
        page.paragraph(f"Note: {note}.")
    _add_band(page, result)
    for table in summary.loss_tables(result):
        page.table(table)

    page.heading("Error against lag")
    _add_error_against_lag(page, result)
    page.table(summary.lag_table(result))
    page.table(summary.percent_table(result))
    page.table(summary.coverage_table(result))

    page.heading("Error after lost packets")
    page.table(summary.burst_table(result))
    page.table(summary.burst_coverage_table(result))

    page.heading("Spread of the errors")
    _add_histogram(page, result)

    page.heading("Autocorrelation")
    scored = [Deviations.of_link(link.rssi_dbm[link.split :]) for link in result.links]
    add_autocorrelation(page, result.profile, Deviations.joined(scored), "the scored readings")

    if len(result.links) > 1:
        page.heading("Links")
        page.table(summary.link_table(result))


def _time_axis(times_s: Floats | None, slots: Ints) -> tuple[Floats, str]:
    if times_s is None:
        return slots.astype(float), "sample"
    if not _DATES_S[0] < times_s[0] < _DATES_S[1]:
        return times_s, "time (s)"
    start = datetime.fromtimestamp(int(times_s[0]), UTC)
    return times_s - start.timestamp(), f"time (s) after {start:%Y-%m-%d %H:%M:%S} UTC"


def _add_band(page: Page, result: Evaluation) -> None:
    ranked = np.argsort([scores[AUTO].rmse_db for scores in result.by_link])
    link = result.links[ranked[len(ranked) // 2]]
    rssi_dbm = link.rssi_dbm[: link.split + _SLOTS_DRAWN + 1]
    ahead = forecast(rssi_dbm, 1)
    mean_dbm = ahead.mean_dbm[link.split : -1]
    half_db = INTERVAL_SIGMAS * ahead.sigma_db[link.split : -1]
    readings_dbm = rssi_dbm[link.split + 1 :]
    slots = np.arange(link.split + 1, len(rssi_dbm))
    time_s, time_label = _time_axis(link.times_s(slots), slots)
    lost_s = time_s[np.isnan(readings_dbm)]

    which = ", the link with the median error" * (len(ranked) > 1)
    caption = f"Auto's forecast one sample ahead, at the start of the scored part of {link.name}"
    with page.figure(f"{caption}{which}.") as figure:
        axes = figure.subplots()
        axes.plot(time_s, readings_dbm, ".", color="black", ms=3.5, label="reading", zorder=3)
        axes.plot(time_s, mean_dbm, color=_COLOUR[AUTO], lw=1, label="forecast")
        band = axes.fill_between(time_s, mean_dbm - half_db, mean_dbm + half_db, lw=0)
        band.set(color=_COLOUR[AUTO], alpha=0.2, label="90 % interval")
        if len(lost_s):
            floor, along_floor = np.full(len(lost_s), 0.02), axes.get_xaxis_transform()
            axes.plot(lost_s, floor, "|", color=COLOURS[1], transform=along_floor, label="lost")
        axes.set(xlabel=time_label, ylabel="received power (dBm)")
        figure.legend(loc="outside upper center", ncols=4)


def _add_error_against_lag(page: Page, result: Evaluation) -> None:
    lags, rows = list(result.by_lag), result.by_lag.values()
    caption = "Error and interval coverage by lag. The taylor line may leave the top of the plot."
    with page.figure(caption) as figure:
        error, coverage = figure.subplots(1, 2)
        for name in CONTENDERS:
            _line(error, name, lags, [scores[name].rmse_db for scores in rows])
            _line(coverage, name, lags, [100 * scores[name].coverage for scores in rows])
        in_view = [s.rmse_db for scores in rows for name, s in scores.items() if name != "taylor"]
        error.set(ylim=(0.92 * min(in_view), 1.08 * max(in_view) + 0.01), ylabel="RMSE (dB)")
        coverage.axhspan(85, 95, color="black", alpha=0.06, linewidth=0)
        coverage.set(ylabel="inside the 90 % interval (%)")
        for axes in (error, coverage):
            axes.set_xlabel(f"lag (samples of {result.profile.slot_ms} ms)")
            if lags[-1] > 30:
                axes.set_xscale("log")
                axes.xaxis.set_major_formatter("{x:g}")
            else:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.legend(*error.get_legend_handles_labels(), loc="outside upper center", ncols=5)


def _line(axes: Axes, name: str, lags: list[int], values: list[float]) -> None:
    width, layer = (2.2, 3) if name == AUTO else (1.1, 2)
    style = "o" + _DASHES.get(name, "-")
    axes.plot(lags, values, style, color=_COLOUR[name], lw=width, ms=3, label=name, zorder=layer)


def _add_histogram(page: Page, result: Evaluation) -> None:
    caption = (
        "Reading less forecast at lag 1, on a logarithmic scale. The left tail is the fades that a "
        f"power margin must cover. Errors past {HISTOGRAM_DB} dB are counted at the edge."
    )
    edges_db = np.arange(-HISTOGRAM_DB - 0.5, HISTOGRAM_DB + 1)
    shown = {name: result.histograms[name] for name in (AUTO, EWMA, LAST)}
    reach_db = np.abs(np.flatnonzero(sum(shown.values())) - HISTOGRAM_DB).max() + 1.5
    with page.figure(caption, height_in=3) as figure:
        axes = figure.subplots()
        for name, counts in shown.items():
            steps = axes.stairs(counts, edges_db, fill=name == AUTO, color=_COLOUR[name])
            steps.set(label=name, alpha=0.45 if name == AUTO else 1)
        axes.set(yscale="log", xlim=(-reach_db, reach_db), xlabel="error (dB)", ylabel="samples")
        axes.set_ylim(bottom=0.5)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_minor_formatter("")
        axes.legend()
