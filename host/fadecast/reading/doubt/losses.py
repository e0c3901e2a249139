"""Doubts about the losses: whether the counter counts packets, and whether the times show them."""

import math
import shlex
from dataclasses import replace

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.accounting.cadence import find_beat_s, interval_s
from fadecast.reading.accounting.placing import Placed
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.evidence import holds_unix_times
from fadecast.reading.options import ReadOptions
from fadecast.reading.table.column import Column, excerpt
from fadecast.util.arrays import Floats

_ODDS = 1000  # against random losses making every step a multiple of one number
_ENOUGH_STEPS = 8
_MANY_LOSSES = 3  # for each reading: worth a remark
_DWARFING_LOSSES = 10  # for each reading: refused unless understood
_OUTAGES = 3  # so many long gaps in a link are its own affair


def with_counter_step(links: list[Placed], options: ReadOptions, ledger: Ledger) -> list[Placed]:
    """A counter that always steps by 3 has not lost two packets in three."""
    senders: dict[str, list[Placed]] = {}
    for link in links:
        senders.setdefault(link.packets.sender, []).append(link)
    stepped = {}
    for heard in senders.values():
        step = options.counter_step or _common_step(_counter_steps(heard))
        if step > 1 and not options.counter_step:
            ledger.note(
                f"the counter steps by multiples of {step}, so {step} is taken as one packet; "
                "--counter-step 1 counts the values between as lost"
            )
        for link in heard:
            if step > 1 and link.basis == "counter":
                slots = np.cumsum(np.maximum(1, np.rint(np.diff(link.slots) / step)))
                stepped[link] = replace(link, slots=np.r_[0, slots])
    return [stepped.get(link, link) for link in links]


def refuse_clock(links: list[Placed], counter: Column) -> None:
    """A packet counter steps by 1 now and then, however bad the link. A clock has its own pace."""
    steps = _counter_steps(links)
    if len(steps) < _ENOUGH_STEPS:
        return
    low, usual = np.quantile(steps, [0.1, 0.5], method="lower")
    repeats = sum(len(link.repeats_s) for link in links)
    if holds_unix_times(counter) and (usual > 1 or repeats > len(steps) / 10):
        sign = "holds what look like Unix times"
    elif low >= 5 and low >= usual / 2:
        sign = f"steps by about {usual:,.0f} and hardly ever by less, as a clock does"
    else:
        return
    raise InputError(
        f"{counter.origin}: the counter {excerpt(counter.heading)} {sign}",
        f"Give --seq-column none --time-column {shlex.quote(counter.heading)} if it is a clock, "
        "or --counter-step 1 if it counts packets",
    )


def weigh_losses(links: list[Placed], options: ReadOptions, ledger: Ledger) -> None:
    """Losses that dwarf the readings are believed if they are outages, or if two signs agree."""
    for link in links:
        gaps = np.diff(link.slots) - 1
        if gaps.max(initial=0) > max(100, len(link.slots)):
            line = link.packets.lines[gaps.argmax() + 1]
            ledger.count("found {} longer than all the link's readings together", "gap", [line])
        elif link.basis == "counter" and not link.lost:
            _note_hidden_losses(link, ledger)

    for basis in ("counter", "times"):
        group = [link for link in links if link.basis == basis]
        readings, lost = sum(len(p.slots) for p in group), sum(link.lost for link in group)
        if lost <= _MANY_LOSSES * readings:
            continue
        claim = f"by the {basis}, {lost:,} packets were lost and only {readings:,} received"
        settled = options.counter_step if basis == "counter" else options.packet_interval_s
        scattered = sum(np.sort(np.diff(link.slots) - 1)[:-_OUTAGES].sum() for link in group)
        if scattered > _DWARFING_LOSSES * readings and not settled and not _is_borne_out(group):
            raise InputError(f"{ledger.origin}: {claim}", _fix_for_losses(group))
        option = "--seq-column" if basis == "counter" else "--time-column"
        ledger.note(f"{claim}; if the gaps are no losses, {option} none closes them")


def _counter_steps(links: list[Placed]) -> Floats:
    return np.concatenate([[], *(np.diff(p.slots) for p in links if p.basis == "counter")])


def _common_step(steps: Floats) -> int:
    """The commonest step, if all are multiples of it but for a restart's now and then."""
    if not len(steps) or np.median(steps) == 1:
        return 1
    values, counts = np.unique(steps, return_counts=True)
    step, multiples = int(values[counts.argmax()]), steps % values[counts.argmax()] == 0
    beyond_chance = (np.count_nonzero(multiples) - 2) * math.log(step) >= math.log(_ODDS)
    return step if beyond_chance and counts.max() > 3 and np.mean(multiples) >= 0.95 else 1


def _is_borne_out(links: list[Placed]) -> bool:
    """Whether a counter is seen to count by ones, or its gaps take as long as they should."""
    steps = _counter_steps(links)
    if not len(steps):
        return False
    longest = max(links, key=lambda link: len(link.slots))
    if np.mean(steps == 1) > 0.2 or longest.packets.time_s is None:
        return bool(np.mean(steps == 1) > 0.2)
    elapsed_s, slots = np.diff(longest.packets.time_s), np.diff(longest.slots)
    return bool(np.mean(np.abs(elapsed_s / slots / interval_s(elapsed_s, slots) - 1) < 0.3) > 0.7)


def _fix_for_losses(links: list[Placed]) -> str:
    longest = max(links, key=lambda link: len(link.slots))
    if longest.basis == "counter" or longest.packets.time_s is None:
        return "Give --counter-step 1 if that is so, or --seq-column none if it counts no packets"
    beat_s = find_beat_s(np.diff(longest.packets.time_s))
    return (
        f"Give --packet-interval {beat_s:.4g} if a packet was sent that often, or "
        "--time-column none if they were sent in bursts"
    )


def _note_hidden_losses(link: Placed, ledger: Ledger) -> None:
    """A counter that never skips may only be the receiver's own tally."""
    if link.packets.time_s is None:
        return
    steps = np.diff(link.packets.time_s[:10_000])
    beats = steps / find_beat_s(steps)
    if np.sum((beats > 1.7) & (np.abs(beats - np.rint(beats)) < 0.2)) > len(steps) / 50:
        ledger.note(
            "a counter never skips, though the times do; if it counts what was received, "
            "--seq-column none infers the losses from the times"
        )
