"""fadecast beside its rivals, which are tuned in hindsight on the very run that scores them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadecast.model.radios import Radio
from fadecast.model.trace import Trace
from fadecast.sim.link import WARM_UP_PACKETS, Link
from fadecast.sim.loop import Aim, Loop, Outcome
from fadecast.sim.rivals import Setting, tunable_rivals
from fadecast.util.arrays import Bools, Floats

TOLERANCE = 0.003  # how far under its target a controller may fall and still be on target
CURVE_TARGETS = (0.9, 0.95, 0.98, 0.99, 0.995, 0.999)

_EXCERPT_PACKETS = 300


@dataclass(frozen=True, slots=True)
class Trial:
    setting: Setting
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Excerpt:
    """First attempts where the link varied most. Received power is NaN where jammed."""

    times_s: Floats
    full_power_dbm: Floats
    controlled_dbm: Floats
    lost: Bools  # to a fade, under control
    threshold_dbm: float


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    summary: str
    radio: Radio
    packets: int
    interval_s: float
    target: float
    fadecast: Outcome
    full_power: Outcome
    oracle: Outcome
    curve: dict[float, Outcome]  # fadecast at each of CURVE_TARGETS
    trials: dict[str, list[Trial]]  # every setting of every tunable rival
    excerpt: Excerpt
    trace: Trace  # what the receiver would have logged of fadecast's first attempts

    def on_target(self, outcome: Outcome) -> bool:
        """Within the tolerance of the target, or of full power where that falls short."""
        return outcome.delivery >= min(self.target, self.full_power.delivery) - TOLERANCE - 1e-12

    def tuned(self, rival: str) -> Trial:
        """The rival's cheapest setting that reaches the target, or else its most reliable.

        Where fadecast is on target but under it, matching fadecast is enough.
        """
        goal = min(self.target, self.full_power.delivery)
        if self.on_target(self.fadecast):
            goal = min(goal, self.fadecast.delivery)
        return min(
            self.trials[rival], key=lambda t: (-min(t.outcome.delivery, goal), t.outcome.data_uj)
        )

    def best_rival(self) -> str:
        """The cheapest of the tuned rivals that are on target. Fixed power always is."""
        outcomes = {rival: self.tuned(rival).outcome for rival in self.trials}
        on_target = (rival for rival, outcome in outcomes.items() if self.on_target(outcome))
        return min(on_target, key=lambda rival: outcomes[rival].data_uj)

    def winner(self) -> str | None:
        """The cheapest controller on target, the oracle aside. None if nothing can arrive."""
        if not self.full_power.arrived:
            return None
        rival = self.best_rival()
        cheapest = self.fadecast.data_uj <= self.tuned(rival).outcome.data_uj
        return "fadecast" if cheapest and self.on_target(self.fadecast) else rival

    def results(self) -> dict[str, Trial]:
        """Every controller, in the order of the tables."""
        return {
            "fadecast": Trial({}, self.fadecast),
            "full power": Trial({}, self.full_power),
            **{rival: self.tuned(rival) for rival in self.trials},
            "oracle": Trial({}, self.oracle),
        }

    def energy_share(self, outcome: Outcome) -> float:
        """Radiated in data frames, as a share of full power's."""
        return outcome.data_uj / self.full_power.data_uj

    def radiated_share(self, outcome: Outcome) -> float:
        return outcome.radiated_uj / self.full_power.radiated_uj

    def charge_share(self, outcome: Outcome) -> float:
        return outcome.charge_uc / self.full_power.charge_uc


def study_link(link: Link, aim: Aim) -> Study:
    loop = Loop(link, aim)
    fadecast = loop.fadecast(aim)
    power_dbm = loop.first_dbm
    received = power_dbm >= link.needed_dbm[:, 0]
    shown = _roughest_stretch(link.gain_db[:, 0])
    unjammed = np.isfinite(link.needed_dbm[shown, 0])
    gain_db = np.where(unjammed, link.gain_db[shown, 0], np.nan)
    return Study(
        name=link.name,
        summary=link.summary,
        radio=link.radio,
        packets=link.packets,
        interval_s=link.interval_s,
        target=aim.delivery,
        fadecast=fadecast,
        full_power=loop.full_power(),
        oracle=loop.oracle(),
        curve={target: loop.fadecast(replace(aim, delivery=target)) for target in CURVE_TARGETS},
        trials={
            rival.name: [Trial(s, loop.rival(rival.kind, s)) for s in rival.settings]
            for rival in tunable_rivals(loop.levels_dbm)
        },
        excerpt=Excerpt(
            link.times_s[shown, 0].copy(),
            gain_db + loop.levels_dbm[-1],
            gain_db + power_dbm[shown],
            unjammed & ~received[shown],
            loop.threshold_dbm,
        ),
        trace=Trace(
            link.name,
            np.where(received, power_dbm + link.data_gain_db[:, 0], np.nan),
            link.interval_s,
            np.where(received, power_dbm, np.nan),
            None if link.channel is None else np.where(received, link.channel[:, 0], np.nan),
        ),
    )


def _roughest_stretch(gain_db: Floats) -> slice:
    starts = range(WARM_UP_PACKETS, len(gain_db) - _EXCERPT_PACKETS, _EXCERPT_PACKETS // 2)
    stretches = (slice(start, start + _EXCERPT_PACKETS) for start in starts)
    return max(stretches, key=lambda s: gain_db[s].std(), default=slice(WARM_UP_PACKETS, None))


@dataclass(frozen=True)
class Standing:
    """One controller over several links. Shares are of full power's, as geometric means."""

    on_target: int  # links
    wins: int
    energy_share: float
    charge_share: float
    one_setting_energy_share: float | None  # None if no one setting is on target on every link


def standings(studies: Sequence[Study]) -> dict[str, Standing]:
    """Links on which nothing can arrive are left out."""
    studies = [study for study in studies if study.full_power.arrived]
    if not studies:
        return {}
    winners = [study.winner() for study in studies]
    results = [study.results() for study in studies]
    table = {}
    for name in results[0]:
        runs = [(s, result[name].outcome) for s, result in zip(studies, results, strict=True)]
        table[name] = Standing(
            on_target=sum(study.on_target(outcome) for study, outcome in runs),
            wins=winners.count(name),
            energy_share=_geometric_mean(study.energy_share(outcome) for study, outcome in runs),
            charge_share=_geometric_mean(study.charge_share(outcome) for study, outcome in runs),
            one_setting_energy_share=_one_setting_share(studies, name),
        )
    return table


def _one_setting_share(studies: Sequence[Study], name: str) -> float | None:
    """A controller's energy when one setting, chosen in hindsight, has to serve every link."""
    shares = []
    by_link = (study.trials.get(name) or [study.results()[name]] for study in studies)
    for trials in zip(*by_link, strict=True):
        runs = [(study, trial.outcome) for study, trial in zip(studies, trials, strict=True)]
        if all(study.on_target(outcome) for study, outcome in runs):
            shares.append(_geometric_mean(study.energy_share(outcome) for study, outcome in runs))
    return min(shares, default=None)


def _geometric_mean(shares: Iterable[float]) -> float:
    logs = [math.log(share) for share in shares]
    return math.exp(sum(logs) / len(logs))
