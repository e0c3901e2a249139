"""The drawings of a deployment: its topology, its timeline and each link over time."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from numpy.typing import ArrayLike

from fadecast.report.deployment.figures import Data
from fadecast.report.page import COLOURS
from fadecast.telemetry.history import Series
from fadecast.util.arrays import Floats
from fadecast.util.text import counted, percent, percent_range

_BLUE, _RED, _GREEN, _PINK, _AMBER, _SKY, _BLACK, _GREY = COLOURS
_SPANS = {  # of events: colour and label
    "silence": (_RED, "silent"),
    "joining": (_AMBER, "not yet heard"),
    "unlogged": (_GREY, "not logged"),
}
_MARKS = {"reboot": ("v", _BLACK, "reboot"), "parent": ("D", _PINK, "new parent")}
_DAY_S = 86_400


class TimeAxis:
    """UTC where the source has the host's times, and seconds where it does not."""

    def __init__(self, summary: Data) -> None:
        self._start_s: float | None = summary["start_unix_s"]
        self._duration_s = max(summary["duration_s"], 1)

    def at(self, time_s: ArrayLike) -> Floats:
        time_s = np.asarray(time_s, float)
        return time_s if self._start_s is None else (self._start_s + time_s) / _DAY_S

    def spans(self, events: list[Data], kind: str) -> list[tuple[float, float]]:
        """Starts and lengths."""
        ends = [(x["time_s"], x["time_s"] + x["duration_s"]) for x in events if x["kind"] == kind]
        return [(start, end - start) for start, end in self.at(ends).tolist()]

    def label(self, axes: Axes) -> None:
        axes.set_xlim(*self.at([0, self._duration_s]))
        axes.set_xlabel("time (s)" if self._start_s is None else "time (UTC)")
        if self._start_s is not None:
            calendar: Any = dates  # which has no types
            locator = calendar.AutoDateLocator(minticks=3, maxticks=9)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator))


def layout(summary: Data) -> dict[str, tuple[float, float]]:
    """A column for each hop from the gateway, with children in the order of their parents."""
    columns = defaultdict(list)
    for node in summary["nodes"]:
        columns[node["hops"]].append((node["parent"], node["name"]))
    for name in summary["only_neighbours"]:
        hops = [node["hops"] - 1 for node in summary["nodes"] if name in node["parents"]]
        if hops:
            columns[max(min(hops), 0)].append((None, name))
    places: dict[str, tuple[float, float]] = {}
    for hops, members in sorted(columns.items()):
        members.sort(key=lambda x: (places.get(x[0], (0, 0))[1], x[1]))
        for row, (_, name) in enumerate(members):
            places[name] = hops, (row + 0.5) / len(members)
    return places


def draw_topology(axes: Axes, summary: Data, places: dict[str, tuple[float, float]]) -> None:
    nodes = {node["name"]: node for node in summary["nodes"]}
    boxes = {}
    for name, place in places.items():
        node = nodes.get(name)
        colour = _GREY if node is None else _BLUE if node["worked"] else _RED
        box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": colour, "lw": 1.5}
        text = f"{name}\n{_node_label(node)}"
        boxes[name] = axes.text(*place, text, ha="center", va="center", bbox=box, zorder=3)

    for link in summary["links"]:
        child, parent = link["name"].split(">")
        current = parent == nodes[child]["parent"]
        if parent not in places or not (current or parent in nodes[child]["parents"]):
            continue
        colour = (_RED if link["trouble"] else _BLUE) if current else _GREY
        bend = 0 if current else 0.9 if places[child][0] == places[parent][0] else 0.15
        ends = np.array([places[child], places[parent]])
        arrow = FancyArrowPatch(
            *map(tuple, ends),
            patchA=boxes[child].get_bbox_patch(),
            patchB=boxes[parent].get_bbox_patch(),
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=12,
            color=colour,
            linestyle="-" if current else "--",
            zorder=4,
        )
        axes.add_patch(arrow)
        if current and link["ack_share"]:
            share, white = f"{percent_range(*link['ack_share'])} %", {"fc": "white", "lw": 0}
            x, y = np.average(ends, axis=0, weights=(0.68, 0.32))
            axes.text(x, y, share, ha="center", va="center", color=colour, bbox=white, zorder=5)
    axes.set(xlim=(-0.4, max(x for x, _ in places.values()) + 0.4), ylim=(1, 0))
    axes.axis("off")


def _node_label(node: Data | None) -> str:
    if node is None:
        return "never heard"
    state = "gateway" if node["is_gateway"] else f"{percent(node['pdr'])} %"
    changes = len(node["parents"][1:])
    return state + ", silent" * node["silent"] + f"\n{counted(changes, 'change')}" * bool(changes)


def draw_timeline(axes: Axes, summary: Data) -> None:
    time, events = TimeAxis(summary), defaultdict(list)
    for event in summary["events"]:
        events[event["node"]].append(event)
    start, end = time.at([0, summary["duration_s"]])
    for row, node in enumerate(summary["nodes"]):
        own, band = events[node["name"]] + events[None], (row - 0.3, 0.6)
        axes.broken_barh([(start, end - start)], band, color=_SKY, alpha=0.35, lw=0, label="heard")
        for kind, (colour, label) in _SPANS.items():
            if spans := time.spans(own, kind):
                axes.broken_barh(spans, band, color=colour, linewidth=0.6, label=label)
        for kind, (marker, colour, label) in _MARKS.items():
            if at := [x for x, _ in time.spans(own, kind)]:
                axes.plot(at, [row] * len(at), marker, color=colour, markersize=6, label=label)
    names = ["gateway" if node["is_gateway"] else node["name"] for node in summary["nodes"]]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    time.label(axes)
    _legend(axes)


def draw_link(figure: Figure, summary: Data, link: Data, series: Series) -> None:
    time, name = TimeAxis(summary), link["name"].partition(">")[0]
    panels = delivery, delay, power, gain = figure.subplots(4, sharex=True)
    edges = time.at(series.edges_s)

    def line(axes: Axes, values: Floats, label: str, colour: str = _BLUE) -> None:
        if not np.isnan(values).all():
            axes.stairs(values, edges, baseline=None, color=colour, linewidth=1.1, label=label)

    def band(axes: Axes, low: Floats, high: Floats, label: str, colour: str) -> None:
        if np.any(high > low):
            x, low, high = edges.repeat(2)[1:-1], low.repeat(2), high.repeat(2)
            axes.fill_between(x, low, high, color=colour, alpha=0.45, linewidth=0, label=label)

    band(delivery, 100 * series.least_acked, 100 * series.most_acked, "unreported", _AMBER)
    line(delivery, 100 * series.pdr, "PDR", _GREEN)
    line(delivery, 100 * series.least_acked, "attempts ACKed")
    delivery.set(ylabel="delivery (%)", ylim=(-5, 105))

    line(delay, 1000 * series.delay_s, "mean" + ", estimated" * link["delay_is_estimated"])
    delay.set(ylabel="delay (ms)", ylim=(0, max(delay.get_ylim()[1], 10)))

    line(power, series.power_dbm, "mean")
    full_dbm = next(node["full_power_dbm"] for node in summary["nodes"] if node["name"] == name)
    if full_dbm is not None:
        power.axhline(full_dbm, color=_BLACK, linestyle=":", linewidth=1, label="full power")
    least_dbm, most_dbm = power.get_ylim()
    power.set(ylabel="power (dBm)", ylim=(min(least_dbm, most_dbm - 8), most_dbm + 1))

    spread_db = series.gain_sigma_db
    band(gain, series.gain_db - spread_db, series.gain_db + spread_db, "±1 sigma", _SKY)
    line(gain, series.gain_db, "mean of ACKs")
    gain.set_ylabel("path gain (dB)")

    events = [event for event in summary["events"] if event["node"] in (name, None)]
    for axes in panels:
        for kind, (colour, label) in _SPANS.items():
            if spans := time.spans(events, kind):
                style = {"color": colour, "alpha": 0.15, "linewidth": 0, "zorder": 0}
                style |= {"transform": axes.get_xaxis_transform()}
                axes.broken_barh(spans, (0, 1), label=label * (axes is delivery), **style)
        _legend(axes)
    time.label(gain)
    figure.align_ylabels()


def _legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if once := dict(zip(labels, handles, strict=True)):
        axes.legend(once.values(), once.keys(), loc="center left", bbox_to_anchor=(1, 0.5))
