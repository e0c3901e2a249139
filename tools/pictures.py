"""Draws the manual's pictures into docs/pictures: those named as arguments, or all of them."""

import base64
import io
import os
import re
import subprocess
import sys
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fadecast import PowerController
from fadecast.core import Decision
from fadecast.report.page import COLOURS
from fadecast.sim.link import preset_link

DOCS = Path(__file__).resolve().parents[1] / "docs"
TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")
COLUMNS = 110
BLUE, RED, GREEN, GREY, PALE = COLOURS[0], COLOURS[1], COLOURS[2], "#666666", "#e6f1f8"
STYLE = {"axes.spines.right": False, "axes.spines.top": False, "font.size": 10}


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    return picture.getvalue()


def arrow(axes: Axes, start: tuple, end: tuple, colour: str, gap: float = 0) -> None:
    line = {"arrowstyle": "->", "color": colour, "linewidth": 1.4, "shrinkA": gap, "shrinkB": gap}
    axes.annotate("", end, start, arrowprops=line)


@cache
def fadecast(command: str) -> str:
    """Runs a command in the current folder, and returns what it leaves on a terminal."""
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "fadecast", *command.split()],
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        env=os.environ | {"TERM": "dumb", "COLUMNS": str(COLUMNS), "PYTHONUTF8": "1"},
    ) as process:
        os.close(terminal)
        printed = b""
        with suppress(OSError):  # how Linux ends a pseudo-terminal's output
            while more := os.read(screen, 4096):
                printed += more
    os.close(screen)
    if process.returncode:
        sys.exit(f"fadecast {command} failed")
    return printed.decode().replace("\r\n", "\n")


def tutorial_command(start: str) -> str:
    """The tutorial's first command that starts so, to keep its pictures true to its text."""
    return re.findall(rf"^fadecast ({start}.*)", TUTORIAL, re.MULTILINE)[0]


def report_figure(report: str, caption: str) -> bytes:
    """The figure whose caption starts so."""
    html = Path(report).read_text(encoding="utf-8")
    (encoded,) = re.findall(rf'alt="{caption}[^"]*" src="data:image/png;base64,([^"]+)', html)
    return base64.b64decode(encoded)


def terminal_picture(command: str) -> bytes:
    text = f"$ fadecast {command}\n{fadecast(command)}".rstrip()
    figure = Figure(figsize=(9, 0.25 + 0.158 * len(text.split("\n"))), facecolor="#1e2227")
    figure.text(0.015, 0.5, text, family="monospace", size=9, color="#e6e6e6", va="center")
    return png(figure)


def rough_water() -> bytes:
    fadecast("demo -o .")
    return report_figure("report.html", "Packets with and without fadecast")


def control() -> bytes:
    fadecast("demo -o .")
    return report_figure("report.html", "Received power with and without control")


def monitor() -> bytes:
    fadecast(tutorial_command("sim network"))
    return terminal_picture(tutorial_command("monitor"))


def report() -> bytes:
    fadecast(tutorial_command("sim network"))
    return terminal_picture(tutorial_command("report"))


def timeline() -> bytes:
    fadecast(tutorial_command("sim network"))
    fadecast(tutorial_command("report"))
    return report_figure("day.html", "Outages")


def site_map() -> bytes:
    (survey,) = re.findall(r"^```python\n(.*?)^```", TUTORIAL, re.DOTALL | re.MULTILINE)
    subprocess.run([sys.executable, "-c", survey], check=True)
    fadecast(tutorial_command("map"))
    return report_figure("map.html", "The lowest")


def system() -> bytes:
    """The default simulated network, and the way from its gateway to the commands."""
    figure = Figure(figsize=(9, 3.1))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 90), ylim=(0, 31))
    axes.axis("off")

    def box(place: tuple, text: str, shape: str = "round,pad=0.6", fill: str = "white") -> None:
        outline = {"boxstyle": shape, "facecolor": fill, "edgecolor": GREY}
        axes.text(*place, text, ha="center", va="center", bbox=outline, linespacing=1.5)

    def label(place: tuple, text: str, colour: str = GREY) -> None:
        axes.text(*place, text, ha="center", va="center", color=colour, fontsize=9)

    shore = np.linspace(0, 31, 100)
    axes.fill_betweenx(shore, 0, 35 + 0.7 * np.sin(shore / 2), color=PALE, linewidth=0)
    nodes = {1: (25, 24), 2: (25, 15.5), 3: (25, 7), 4: (5, 24), 5: (5, 15.5)}
    gateway = (42.5, 15.5)
    for node, place in nodes.items():
        box(place, str(node), "circle,pad=0.6")
    for child, parent in ((4, 1), (5, 2)):
        arrow(axes, nodes[child], nodes[parent], BLUE, gap=14)
    for node, height in ((1, 17.5), (2, 15.5), (3, 13.5)):
        arrow(axes, nodes[node], (39.3, height), BLUE, gap=14)
    arrow(axes, (25, 22.8), (5, 22.8), GREEN, gap=14)
    label((15, 27), "data, at the lowest\npower that delivers", BLUE)
    label((15, 20.8), "ACK, at full power", GREEN)
    label((10, 3), "floating nodes")

    box(gateway, "gateway\n(RPL root)")
    arrow(axes, (47.5, 15.5), (59.5, 15.5), GREY)
    label((53.5, 17.3), "serial port")
    label((53.5, 13.7), "fadecast log")
    box((64, 15.5), "capture\nday.cap", "square,pad=0.6", "#f2f2f2")
    uses = ("monitor", "report", "verify", "replay")
    for use, height in zip(uses, np.linspace(26, 5, len(uses)), strict=True):
        arrow(axes, (68.2, 15.5), (75, height), GREY)
        axes.text(75.7, height, f"fadecast {use}", va="center")
    return png(figure)


def decision() -> bytes:
    """The real controller on the `bay` preset, stopped at an attempt with the median margin."""
    controller = PowerController("cc2538")
    link = preset_link("bay", controller.radio, seed=0)
    gains_db, made = link.ack_gain_db[:, 0], []
    for gain_db, needed_dbm in zip(gains_db[:400], link.needed_dbm[:, 0], strict=False):
        delivered = controller.next_power() >= needed_dbm
        made.append(controller.decision)
        if delivered:
            controller.acked(gain_db)
        else:
            controller.lost()
    now = sorted(range(300, 400), key=lambda packet: made[packet].margin_db)[50]

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    history, budget = figure.subplots(1, 2, width_ratios=(5, 4))
    shown = slice(now - 50, now + 1)
    draw_forecasts(history, gains_db[shown], made[shown], link.interval_s)
    draw_budget(budget, made[now], controller.radio.levels_dbm[-1], link.radio.sensitivity_dbm)
    return png(figure)


def draw_forecasts(axes: Axes, gains_db: np.ndarray, made: list[Decision], step_s: float) -> None:
    times_s = step_s * np.arange(1 - len(made), 1)
    mean_db, margin_db = np.array([(each.gain_db, each.margin_db) for each in made]).T
    axes.plot(times_s[:-1], gains_db[:-1], ".", color="black", label="measured from ACKs")
    axes.plot(times_s, mean_db, color=BLUE, label="forecast")
    axes.fill_between(
        times_s, mean_db - margin_db, mean_db, color=RED, alpha=0.18, lw=0, label="fade margin"
    )
    axes.plot(0, mean_db[-1], "o", color=BLUE, markersize=8)
    axes.set(xlabel="time before the attempt (s)", ylabel="path gain (dB)")
    axes.set_title("1. Forecast the path gain", loc="left")
    axes.get_figure().legend(loc="outside lower left", ncols=3, frameon=False)


def draw_budget(axes: Axes, made: Decision, full_dbm: int, sensitivity_dbm: float) -> None:
    aim_dbm = sensitivity_dbm + made.margin_db
    arrives_dbm = made.power_dbm + made.gain_db
    levels = (
        (full_dbm + made.gain_db, GREY, "bottom", f"at full power, {full_dbm:+} dBm"),
        (arrives_dbm, BLUE, "bottom", f"at {made.power_dbm:+} dBm, the lowest level that does"),
        (sensitivity_dbm, "black", "top", f"sensitivity, {sensitivity_dbm:.0f} dBm"),
    )
    for level_dbm, colour, side, text in levels:
        axes.axhline(level_dbm, color=colour)
        clear_dbm = level_dbm + (0.3 if side == "bottom" else -0.5)
        axes.text(0.03, clear_dbm, text.replace("-", "\N{MINUS SIGN}"), color=colour, va=side)
    axes.axhspan(sensitivity_dbm, aim_dbm, color=RED, alpha=0.18, linewidth=0)
    middle_dbm = (sensitivity_dbm + aim_dbm) / 2
    axes.text(0.03, middle_dbm, f"fade margin, {made.margin_db:.1f} dB", color=RED, va="center")
    axes.set(xlim=(0, 1), xticks=[], ylabel="expected RSSI (dBm)")
    axes.margins(y=0.12)
    axes.spines.bottom.set_visible(False)
    axes.set_title("2. Clear the fade margin", loc="left")


PICTURES = {
    draw.__name__: draw
    for draw in (rough_water, control, system, decision, monitor, report, timeline, site_map)
}

if __name__ == "__main__":
    with matplotlib.rc_context(STYLE), TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or PICTURES:
            (DOCS / "pictures" / f"{name}.png").write_bytes(PICTURES[name]())
