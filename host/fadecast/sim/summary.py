"""Studies as tables, sentences and plain data, for the terminal and the report alike."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fadecast.sim.rivals import Setting
from fadecast.sim.study import Study, standings
from fadecast.util.text import Table

_SETTING_TEXT = {
    "power_dbm": "{} dBm",
    "margin_db": "margin {} dB",
    "loss_step_db": "+{} a loss",
    "window_db": "window {}",
    "levels_up": "up {}",
    "acks_per_level_down": "down every {}",
}

LEGEND = (
    "First try is the PDR of one attempt, collisions aside. Energy is radiated in data frames and",
    "charge is drawn by both radios, for each packet that arrived; a % is of full power's.",
    "Rivals are tuned on each link in hindsight; fadecast is told only the target.",
)


def _setting_text(setting: Setting) -> str:
    return ", ".join(_SETTING_TEXT[name].format(value) for name, value in setting.items())


def number_cell(value: float | None, form: str) -> str:
    return format(value, form) if value is not None and math.isfinite(value) else "-"


def _target_text(study: Study) -> str:
    return f"{100 * study.target:g}%"


def link_table(study: Study) -> Table:
    """Every controller on one link."""
    rows = [
        (
            name,
            _setting_text(trial.setting),
            f"{trial.outcome.delivery:.2%}",
            f"{trial.outcome.arrived:.2%}",
            f"{trial.outcome.retries:.3f}",
            number_cell(study.energy_share(trial.outcome), ".1%"),
            number_cell(trial.outcome.radiated_uj, ".2f"),
            number_cell(trial.outcome.charge_uc, ".1f"),
        )
        for name, trial in study.results().items()
    ]
    title = (
        f"{study.name}: {study.summary}. {study.radio.name}, {study.packets:,} packets "
        f"{study.interval_s:g} s apart, target {_target_text(study)}"
    )
    header = ("controller", "tuned to", "first try", "PDR", "retries", "energy")
    return Table(title, (*header, "uJ with ACKs", "charge uC"), rows, label_columns=2)


def verdict(study: Study) -> list[str]:
    """Who wins on one link, in a few sentences."""
    ours, full, rival = study.fadecast, study.full_power, study.best_rival()
    if not full.arrived:
        return ["No packet arrives even at full power."]
    lines = []
    if full.delivery < study.target:
        lines.append(f"Even full power delivers only {full.delivery:.2%}.")
    if not study.on_target(ours):
        return [*lines, f"fadecast falls short at {ours.delivery:.2%}, so {rival} wins here."]
    lines.append(
        f"fadecast delivers {ours.delivery:.2%} with {study.energy_share(ours):.1%} of full "
        f"power's energy ({study.radiated_share(ours):.1%} with ACKs) and "
        f"{study.charge_share(ours):.1%} of its charge."
    )
    ratio = ours.data_uj / study.tuned(rival).outcome.data_uj
    if study.winner() == rival:
        return [*lines, f"Tuned {rival} wins here: fadecast radiates {ratio:.2f} times as much."]
    return [*lines, f"It radiates {ratio:.2f} times as much as the best tuned rival, {rival}."]


def overview_table(studies: Sequence[Study]) -> Table:
    """A row a link."""
    rows = []
    for study in studies:
        ours, rival = study.fadecast, study.best_rival()
        rows.append(
            (
                study.name,
                f"{study.full_power.delivery:.2%}",
                f"{'' if study.on_target(ours) else 'short: '}{ours.delivery:.2%}",
                f"{ours.retries:.3f}",
                number_cell(study.energy_share(ours), ".1%"),
                number_cell(study.radiated_share(ours), ".1%"),
                number_cell(study.charge_share(ours), ".1%"),
                rival if study.winner() else "-",
                number_cell(study.energy_share(study.tuned(rival).outcome), ".1%"),
                study.winner() or "-",
            )
        )
    header = ("link", "full power", "first try", "retries", "energy", "with ACKs", "charge")
    title = f"fadecast on the {studies[0].radio.name}, target {_target_text(studies[0])}"
    return Table(title, (*header, "best rival", "its energy", "winner"), rows)


def standings_table(studies: Sequence[Study]) -> Table:
    """A row a controller."""
    rows = [
        (
            name,
            str(standing.on_target),
            str(standing.wins),
            number_cell(standing.energy_share, ".1%"),
            number_cell(standing.charge_share, ".1%"),
            number_cell(standing.one_setting_energy_share, ".1%"),
        )
        for name, standing in standings(studies).items()
    ]
    header = ("controller", "on target", "wins", "energy", "charge", "energy with one setting")
    in_range = sum(study.winner() is not None for study in studies)
    return Table(f"Over the {in_range} links in range (geometric means)", header, rows)


def as_data(studies: Sequence[Study]) -> dict[str, Any]:
    return {
        "radio": studies[0].radio.name,
        "target": studies[0].target,
        "links": [_link_data(study) for study in studies],
        "overall": {name: asdict(standing) for name, standing in standings(studies).items()},
    }


def _link_data(study: Study) -> dict[str, Any]:
    return {
        "link": study.name,
        "summary": study.summary,
        "packets": study.packets,
        "interval_s": study.interval_s,
        "winner": study.winner(),
        "controllers": {
            name: {
                **asdict(trial.outcome),
                "energy_share": study.energy_share(trial.outcome),
                "radiated_share": study.radiated_share(trial.outcome),
                "charge_share": study.charge_share(trial.outcome),
                "on_target": study.on_target(trial.outcome),
                "setting": trial.setting,
            }
            for name, trial in study.results().items()
        },
        "curve": [{"target": target, **asdict(point)} for target, point in study.curve.items()],
    }
