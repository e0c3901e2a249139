"""Studies of held retries in words, tables and JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fadecast.sim.retries import CSMA, FADECAST, FIXED_WAIT, Load, RetryStudy
from fadecast.sim.summary import number_cell
from fadecast.util.text import Table, percent

LEGEND = (
    "Lost is out of the packets due. Delay, attempts and both radios' charge are for each packet",
    "that arrived. CSMA retries at once. It and the fixed wait, set in hindsight, use full power.",
)


def pdr_text(lost: float) -> str:
    return f"{percent(1 - lost)}%"


def sender_text(name: str, load: Load) -> str:
    return f"{name} {load.fixed_wait_s:g} s" if name == FIXED_WAIT else name


def _mac_text(study: RetryStudy) -> str:
    mac = study.mac
    return f"{mac.retries} retries, a queue of {mac.places}, a deadline of {mac.deadline_s:g} s"


def link_table(study: RetryStudy) -> Table:
    """Every sender at each packet rate."""
    rows = [
        (
            f"{load.packets:,}, {load.interval_s:.4g} s apart" if name == CSMA else "",
            sender_text(name, load),
            f"{result.lost:.2%}",
            f"{result.queue_full:.2%}",
            number_cell(result.delay_s, ".2f"),
            number_cell(result.delay_95_s, ".2f"),
            number_cell(result.attempts, ".2f"),
            number_cell(result.charge_uc, ".0f"),
        )
        for load in study.loads
        for name, result in load.results.items()
    ]
    header = ("packets", "sender", "lost", "queue full", "delay s", "95th pct s", "attempts")
    title = f"{study.name} with {_mac_text(study)}"
    return Table(title, (*header, "charge uC"), rows, label_columns=2)


def overview_table(studies: Sequence[RetryStudy]) -> Table:
    """A row for each link and packet rate."""
    rows = [
        (
            study.name,
            f"{load.interval_s:.4g} s",
            *(
                " /".join(
                    number_cell(getattr(r, field), form).rjust(6) for r in load.results.values()
                )
                for field, form in (("lost", ".1%"), ("delay_s", ".2f"), ("charge_uc", ".0f"))
            ),
        )
        for study in studies
        for load in study.loads
    ]
    title = (
        f"{CSMA} / {FIXED_WAIT} / {FADECAST} where full power fails, with {_mac_text(studies[0])}"
    )
    return Table(title, ("link", "interval", "lost", "delay s", "charge uC"), rows)


def verdict(study: RetryStudy) -> list[str]:
    lines = [f"Full power loses {study.frames_lost:.0%} of the frames."]
    for load in study.loads:
        csma, fixed, ours = (load.results[name] for name in (CSMA, FIXED_WAIT, FADECAST))
        lines.append(
            f"At a packet every {load.interval_s:.4g} s, fadecast delivers {pdr_text(ours.lost)}, "
            f"CSMA {pdr_text(csma.lost)} and the best fixed wait {pdr_text(fixed.lost)}."
        )
        if ours.lost < 1 and csma.lost < 1:
            lines.append(
                f"  It draws {ours.charge_uc / csma.charge_uc:.0%} of CSMA's charge for each, "
                f"with a mean delay of {ours.delay_s:.2f} s against {csma.delay_s:.2f} s."
            )
    return lines


def strips(study: RetryStudy) -> list[str]:
    """The excerpt's packets as text."""
    lines = [f"{len(study.excerpt.due_s)} packets on a typical stretch; X is one lost:"]
    for name, received in study.excerpt.received.items():
        marks = "".join(".X"[not attempts.any()] for attempts in received)
        lines.append(f"  {name:12}{marks}")
    return lines


def as_data(study: RetryStudy) -> dict[str, Any]:
    about = {"link": study.name, "frames_lost": study.frames_lost, **asdict(study.mac)}
    return about | {"loads": [asdict(load) for load in study.loads]}
