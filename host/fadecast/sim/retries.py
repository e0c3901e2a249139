"""Held retries beside CSMA's and the best fixed wait, on a link that full power cannot hold."""

from dataclasses import dataclass

import numpy as np

from fadecast.core.native import lib
from fadecast.sim.link import Link
from fadecast.sim.loop import Aim
from fadecast.sim.queue import DENSE_UNDER_S, Mac, Queue, Result, Run
from fadecast.util.arrays import Bools, Floats

CSMA, FIXED_WAIT, FADECAST = "CSMA", "fixed wait", "fadecast"
FIXED_WAITS_S = (0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0)
SPARSE_INTERVAL_S = 1.0  # dense links are also tried at this, where a queue can outlast a fade

_EXCERPT_PACKETS = 40


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Consecutive packets, of which CSMA lost as near to its usual share as any."""

    times_s: Floats
    full_power_dbm: Floats  # received at those times; NaN where jammed
    due_s: Floats
    sent_s: dict[str, Floats]  # by sender, as in a Run
    received: dict[str, Bools]


@dataclass(frozen=True)
class Load:
    """The senders at one packet rate."""

    interval_s: float
    packets: int
    fixed_wait_s: float  # the one that loses fewest, in hindsight
    results: dict[str, Result]


@dataclass(frozen=True, eq=False)
class RetryStudy:
    name: str
    summary: str
    mac: Mac
    sensitivity_dbm: float
    frames_lost: float  # at full power, to any cause
    loads: list[Load]  # the sparsest first
    excerpt: Excerpt  # of that one


def study_retries(link: Link, aim: Aim, mac: Mac, seed: int) -> RetryStudy | None:
    """None where full power meets the target, or the link hops: TSCH has its own schedule."""
    holds = _frames_lost(link, aim) <= 1 - aim.delivery
    return None if holds or link.channel is not None else compare_retries(link, aim, mac, seed)


def _frames_lost(link: Link, aim: Aim) -> float:
    control = aim.control(link.radio)
    return float(np.mean(link.needed_dbm[:, 0] > lib.fc_control_full_power(control.native)))


def compare_retries(link: Link, aim: Aim, mac: Mac, seed: int) -> RetryStudy:
    queue = Queue(link, aim, mac, seed)
    intervals_s = [SPARSE_INTERVAL_S] * (link.interval_s < DENSE_UNDER_S) + [link.interval_s]
    tried = [_try_senders(queue, interval_s) for interval_s in intervals_s]
    loads, excerpt = [load for load, _ in tried], _excerpt(queue, intervals_s[0], tried[0][1])
    sensitivity_dbm, frames_lost = link.radio.sensitivity_dbm, _frames_lost(link, aim)
    return RetryStudy(link.name, link.summary, mac, sensitivity_dbm, frames_lost, loads, excerpt)


def _try_senders(queue: Queue, interval_s: float) -> tuple[Load, dict[str, Run]]:
    def cost(wait_s: float) -> tuple[float, float]:
        result = queue.fixed_wait(interval_s, wait_s).result
        return result.lost, result.charge_uc

    wait_s = min(FIXED_WAITS_S, key=cost)
    runs = {
        CSMA: queue.fixed_wait(interval_s, 0),
        FIXED_WAIT: queue.fixed_wait(interval_s, wait_s),
        FADECAST: queue.fadecast(interval_s),
    }
    results = {name: run.result for name, run in runs.items()}
    return Load(interval_s, len(runs[CSMA].sent_s), wait_s, results), runs


def _excerpt(queue: Queue, interval_s: float, runs: dict[str, Run]) -> Excerpt:
    lost = runs[CSMA].received.sum(axis=1) == 0
    count = min(_EXCERPT_PACKETS, len(lost))
    shares = lost[: len(lost) // count * count].reshape(-1, count).mean(axis=1)
    first = count * int(np.abs(shares - lost.mean()).argmin())
    shown, due_s = slice(first, first + count), interval_s * np.arange(first, first + count + 1.0)

    timeline = queue.timeline
    during = (due_s[0] <= timeline.times_s) & (timeline.times_s <= due_s[-1])
    gain_db = np.where(np.isinf(timeline.needed_dbm[during]), np.nan, timeline.gain_db[during])
    return Excerpt(
        timeline.times_s[during],
        queue.full_dbm + gain_db,
        due_s[:-1],
        {name: run.sent_s[shown].copy() for name, run in runs.items()},
        {name: run.received[shown].copy() for name, run in runs.items()},
    )
