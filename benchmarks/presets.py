"""Holds the controller to its PDR target on every preset, radio and target.

Exits 1 if, over the seeds together, it is more than 0.3 points under a target that full power
reaches.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from fadecast.cli.output import print_table, say
from fadecast.model.radios import load_radio, radio_names
from fadecast.sim.link import DEFAULT_RETRIES, preset_link
from fadecast.sim.loop import Aim, Loop
from fadecast.sim.presets import PRESETS
from fadecast.sim.study import TOLERANCE
from fadecast.util.text import Table

TARGETS = (0.95, 0.99)


@dataclass(frozen=True)
class Case:
    preset: str
    radio: str
    target: float
    full_power: float  # delivery, as a mean over the seeds
    delivery: float
    worst_seed: float
    energy_share: float

    @property
    def missed(self) -> bool:
        return self.full_power >= self.target and self.delivery < self.target - TOLERANCE


def measure(
    preset: str,
    radio: str,
    seeds: Sequence[int],
    packets: int,
    retries: int = DEFAULT_RETRIES,
    interval_s: float | None = None,
) -> Iterator[Case]:
    options = {"packets": packets, "retries": retries, "interval_s": interval_s}
    links = (preset_link(preset, load_radio(radio), seed=seed, **options) for seed in seeds)
    loops = [Loop(link, Aim()) for link in links]
    full = [loop.full_power() for loop in loops]
    for target in TARGETS:
        ours = [loop.fadecast(Aim(target)) for loop in loops]
        yield Case(
            preset,
            radio,
            target,
            full_power=fmean(outcome.delivery for outcome in full),
            delivery=fmean(outcome.delivery for outcome in ours),
            worst_seed=min(outcome.delivery for outcome in ours),
            energy_share=sum(o.data_uj for o in ours) / sum(o.data_uj for o in full),
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=list(PRESETS), help="default: all")
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--packets", type=int, default=10_000, help="for each seed")
    parser.add_argument("--retries", type=int, default=DEFAULT_RETRIES)
    parser.add_argument("--interval", type=float, help="seconds between packets")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    cases = [
        case
        for preset in given.presets
        for radio in radio_names()
        for case in measure(preset, radio, seeds, given.packets, given.retries, given.interval)
    ]
    rows = [
        (
            case.preset,
            case.radio,
            f"{case.target:.0%}",
            *(f"{share:.2%}" for share in (case.full_power, case.delivery, case.worst_seed)),
            f"{case.energy_share:.1%}",
            "MISSED" * case.missed,
        )
        for case in cases
    ]
    header = ("preset", "radio", "target", "full power", "first try", "worst seed", "energy", "")
    print_table(Table(f"{len(seeds)} seeds of {given.packets:,} packets", header, rows, 2))
    misses = sum(case.missed for case in cases)
    energy_share = geometric_mean(case.energy_share for case in cases)
    say(f"{misses} of {len(cases)} cases missed; energy {energy_share:.2%} of full power's")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
