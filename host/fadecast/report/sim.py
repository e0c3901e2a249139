"""The report of `fadecast sim`."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fadecast.report.page import COLOURS, Page
from fadecast.report.retries import add_retries
from fadecast.sim import retry_summary, summary
from fadecast.sim.link import WARM_UP_PACKETS
from fadecast.sim.loop import Outcome
from fadecast.sim.retries import RetryStudy
from fadecast.sim.study import Study

MAX_DRAWN_LINKS = 24

_OURS, _LOST, _PLAIN, _GREY = COLOURS[0], COLOURS[1], COLOURS[6], COLOURS[7]
_LOSS_TICKS = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)


def write_report(studies: Sequence[Study], rough: Sequence[RetryStudy], path: str | Path) -> None:
    page = Page("Power control in closed loop")
    page.paragraph(
        "The node's C controller ran on simulated links; no radio took part. "
        + " ".join(summary.LEGEND)
        + " Most supply currents are estimates, and idle listening is not counted."
    )
    if len(studies) > 1:
        page.table(summary.overview_table(studies))
        page.table(summary.standings_table(studies))
    if len(rough) > 1:
        page.table(retry_summary.overview_table(rough))
    if len(studies) > MAX_DRAWN_LINKS:
        page.paragraph(f"The first {MAX_DRAWN_LINKS} links follow in detail.")
    for study in studies[:MAX_DRAWN_LINKS]:
        for retry_study in (each for each in rough if each.name == study.name):
            page.heading(f"{study.name}: held retries")
            add_retries(page, retry_study)
        page.heading(f"{study.name}: transmit power")
        add_study(page, study)
    page.save(path)


def add_study(page: Page, study: Study) -> None:
    """One link's verdict, table and two plots."""
    page.paragraph(" ".join(summary.verdict(study)))
    page.table(summary.link_table(study))
    caption = "Received power with and without control, where the link varied most."
    with page.figure(caption, 2.8) as figure:
        draw_received_power(figure.subplots(), study)
    if study.full_power.arrived:
        caption = (
            "PDR against energy; up and left is better. fadecast's points are its targets "
            "from 90% to 99.9%. A rival's line joins its best settings in hindsight."
        )
        with page.figure(caption) as figure:
            draw_trade_off(figure.subplots(), study)


def draw_received_power(axes: Axes, study: Study) -> None:
    excerpt = study.excerpt
    times_s, lost = excerpt.times_s, excerpt.lost
    for values_dbm, colour, label in (
        (excerpt.full_power_dbm, _GREY, "full power"),
        (excerpt.controlled_dbm, _OURS, "fadecast"),
    ):
        axes.plot(times_s, values_dbm, ".-", color=colour, linewidth=1, markersize=2, label=label)
    axes.plot(times_s[lost], excerpt.controlled_dbm[lost], "x", color=_LOST, label="lost")
    limit = "sensitivity" if excerpt.threshold_dbm == study.radio.sensitivity_dbm else "threshold"
    axes.axhline(excerpt.threshold_dbm, color=_PLAIN, linestyle=":", linewidth=1, label=limit)
    axes.set(xlabel="time from the link's first packet (s)", ylabel="received power (dBm)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def draw_trade_off(axes: Axes, study: Study) -> None:
    least_loss = 1 / (study.packets - WARM_UP_PACKETS)  # a run cannot resolve less

    def points(outcomes: Sequence[Outcome]) -> tuple[list[float], list[float]]:
        return (
            [100 * study.energy_share(outcome) for outcome in outcomes],
            [max(1 - outcome.delivery, least_loss / 2) for outcome in outcomes],
        )

    most_loss = min(1.0, max(0.2, 2 * (1 - study.fadecast.delivery)))
    axes.plot(*points(list(study.curve.values())), "o-", color=_OURS, label="fadecast", zorder=3)
    for (name, trials), colour in zip(study.trials.items(), COLOURS[1:], strict=False):
        outcomes = [trial.outcome for trial in trials if 1 - trial.outcome.delivery <= most_loss]
        axes.plot(*points(_frontier(outcomes)), ".-", color=colour, linewidth=1, label=name)
    axes.plot(*points([study.full_power]), "s", color=_GREY, label="full power")
    axes.plot(*points([study.oracle]), "*", color=_PLAIN, markersize=9, label="oracle")
    axes.axhline(1 - study.target, color=_PLAIN, linestyle=":", linewidth=1, label="target")

    axes.set(xscale="log", yscale="log", ylabel="first-attempt PDR")
    axes.set_xlabel("energy radiated in data frames (% of full power's)")
    ticks = [loss for loss in _LOSS_TICKS if least_loss <= loss <= most_loss]
    axes.set_yticks(
        [*ticks, least_loss / 2], [*(f"{100 * (1 - loss):g}%" for loss in ticks), "100%"]
    )
    axes.set_ylim(most_loss, least_loss / 2.6)
    axes.yaxis.minorticks_off()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _frontier(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Those that deliver more than every cheaper one."""
    frontier: list[Outcome] = []
    for outcome in sorted(outcomes, key=lambda o: (o.data_uj, -o.delivery)):
        if math.isfinite(outcome.data_uj) and (
            not frontier or outcome.delivery > frontier[-1].delivery
        ):
            frontier.append(outcome)
    return frontier
