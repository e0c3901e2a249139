"""Held retries as a report section."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fadecast.report.page import COLOURS, Page
from fadecast.sim import retry_summary as summary
from fadecast.sim.retries import CSMA, FADECAST, FIXED_WAIT, RetryStudy

_OURS, _LOST, _PLAIN, _GREY = COLOURS[0], COLOURS[1], COLOURS[6], COLOURS[7]
_FADE: Any = {"color": _LOST, "alpha": 0.13, "linewidth": 0}
_DELIVERED: Any = {"marker": "o", "color": _OURS, "markersize": 6.5, "linestyle": ""}
_GIVEN_UP: Any = {
    "marker": "X",
    "color": _LOST,
    "markersize": 8.5,
    "markeredgewidth": 0,
    "linestyle": "",
}
_FAILED: Any = {
    "marker": "|",
    "color": _PLAIN,
    "markersize": 5,
    "markeredgewidth": 0.7,
    "linestyle": "",
}
_WAITING: Any = {"color": _OURS, "linewidth": 1.2}
_BAR_COLOURS = {CSMA: _GREY, FIXED_WAIT: COLOURS[4], FADECAST: _OURS}


def add_retries(page: Page, study: RetryStudy) -> None:
    page.paragraph(" ".join(summary.verdict(study)))
    caption = (
        "Packets with and without fadecast, on a typical stretch of the link. The PDR is that of "
        f"all {study.loads[0].packets:,} packets."
    )
    with page.figure(caption, 4.1) as figure:
        _draw_packets(figure, study)
    page.table(summary.link_table(study))
    with page.figure("Loss, delay and charge.", 0.5 + 1.3 * len(study.loads)) as figure:
        _draw_costs(figure, study)
    page.paragraph(" ".join(summary.LEGEND))


def _draw_packets(figure: Figure, study: RetryStudy) -> None:
    excerpt, load = study.excerpt, study.loads[0]
    times_s, power_dbm = excerpt.times_s, excerpt.full_power_dbm
    channel, *lanes = figure.subplots(3, sharex=True, height_ratios=(2.3, 1, 1))
    channel.plot(times_s, power_dbm, color="#444444", linewidth=1)
    channel.axhline(study.sensitivity_dbm, color=_PLAIN, linestyle=":", linewidth=1)
    channel.set(ylabel="RSSI (dBm)", xlim=(times_s[0] - load.interval_s / 2, times_s[-1]))
    channel.set_ylim(bottom=max(channel.get_ylim()[0], study.sensitivity_dbm - 25))
    channel.set_title(
        f"Even full power loses {study.frames_lost:.0%} of the frames", loc="left", size=11
    )
    beside = {"va": "center", "xytext": (8, 0), "textcoords": "offset points"}
    channel.annotate(
        "sensitivity", (1, study.sensitivity_dbm), xycoords=channel.get_yaxis_transform(), **beside
    )

    titles = {
        CSMA: "Without fadecast: CSMA retries at once",
        FADECAST: "With fadecast: retries wait for the link",
    }
    for axes, (name, title) in zip(lanes, titles.items(), strict=True):
        _draw_lane(axes, study, name)
        axes.set_title(title, loc="left", size=11)
        pdr = f"{summary.pdr_text(load.results[name].lost)}\ndelivered"
        colour = _OURS if name == FADECAST else _PLAIN
        axes.annotate(
            pdr, (1, 0.5), xycoords="axes fraction", size=12, weight="bold", color=colour, **beside
        )
    lanes[-1].set_xlabel("time (s)")

    faded = ~(power_dbm >= study.sensitivity_dbm)
    for axes in (channel, *lanes):
        band = axes.fill_between(
            times_s, 0, 1, faded, transform=axes.get_xaxis_transform(), **_FADE
        )
    marks = {"delivered": _DELIVERED, "lost": _GIVEN_UP, "waiting": _WAITING}
    keys = {label: Line2D([], [], **style) for label, style in marks.items()}
    keys |= {"failed attempt": Line2D([], [], **_FAILED), "under the sensitivity": band}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys))


def _draw_lane(axes: Axes, study: RetryStudy, sender: str) -> None:
    """Each packet starts at the foot when it is due, and rises to where it arrived."""
    excerpt = study.excerpt
    due_s, sent_s, received = excerpt.due_s, excerpt.sent_s[sender], excerpt.received[sender]
    arrived = received.any(axis=1)
    arrived_s = sent_s[arrived, received[arrived].argmax(axis=1)]
    failed_s = sent_s[~received & ~np.isnan(sent_s)]
    axes.plot([due_s[arrived], arrived_s], [0, 1], **_WAITING)
    axes.plot(arrived_s, np.ones_like(arrived_s), **_DELIVERED)
    axes.plot(failed_s, np.zeros_like(failed_s), **_FAILED)
    axes.plot(due_s[~arrived], np.ones(np.sum(~arrived)), **_GIVEN_UP)
    axes.set(ylim=(-0.3, 1.45), yticks=(0, 1), yticklabels=("due", "outcome"))
    axes.tick_params(axis="y", length=0)


def _draw_costs(figure: Figure, study: RetryStudy) -> None:
    panels = (
        ("lost", "packets lost", "{:.1%}"),
        ("delay_s", "mean delay", "{:.2f} s"),
        ("charge_uc", "charge per delivered packet", "{:.0f} \N{MICRO SIGN}C"),
    )
    grid = figure.subplots(len(study.loads), len(panels), sharex="col", sharey="row", squeeze=False)
    for row, load in zip(grid, study.loads, strict=True):
        names = [summary.sender_text(name, load) for name in load.results]
        for axes, (field, _, form) in zip(row, panels, strict=True):
            values = np.array([getattr(result, field) for result in load.results.values()])
            known = np.isfinite(values)
            colours = [_BAR_COLOURS[name] for name in load.results]
            bars = axes.barh(names, np.where(known, values, 0), color=colours)
            labels = np.where(known, [form.format(value) for value in values], "-")
            axes.bar_label(bars, labels, padding=3)
            axes.set(xticks=[], xmargin=0.3, ylim=(len(names) - 0.4, -0.6))
            axes.spines.bottom.set_visible(False)
        row[0].set_ylabel(f"a packet\nevery {load.interval_s:.4g} s")
    for axes, (_, title, _) in zip(grid[0], panels, strict=True):
        axes.set_title(title, loc="left", size=10)
