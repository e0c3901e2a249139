"""Searches the controller's tuned constants, and shows what each is worth.

FOLDER holds a folder of traces for each data set. Every set meets receivers, jamming, link margins
and packet intervals drawn at random, beside the presets. The sets held out take no part in the
search, and are scored on other draws. It needs a C compiler, and changes no file.
"""

import argparse
import ctypes
import math
import os
import re
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

from fadecast.cli.output import print_table, say
from fadecast.core.native import ffi, lib
from fadecast.errors import FadecastError, InputError
from fadecast.model.radios import load_radio
from fadecast.model.trace import Trace
from fadecast.reading import read_traces
from fadecast.sim.link import HEADROOM_RANGE_DB, Link, long_enough, preset_link, recorded_link
from fadecast.sim.loop import Aim, Loop, Outcome
from fadecast.sim.presets import PRESETS
from fadecast.sim.processes import Bursts
from fadecast.util.text import Table

ROOT = Path(__file__).resolve().parents[1]
TUNED_SOURCES = ("shared/fc_link.c", "shared/fc_channel.c")
OTHER_SOURCES = (
    *(
        f"shared/fc_{name}.c"
        for name in ("auto", "control", "forecaster", "hold", "kalman2", "link_extras", "profile")
    ),
    *(f"host/native/sim_{name}.c" for name in ("fadecast", "loop", "queue")),
)
TUNED = re.compile(r"#define (\w+) (DB|RATIO|COUNT)\(([\d.]+)\)")
UNITS = {"DB": 128, "RATIO": 256, "COUNT": 1}  # as in fc_tuned.h

RADIO = load_radio("cc2538")
JAMMING = (None, None, None, Bursts(0.03, 0.1), Bursts(0.2, 0.1), Bursts(0.3, 3), Bursts(0.15, 25))
INTERVALS_S = (0.1, 0.1, 1, 30, 600)
SLOTS, LINKS_PER_CASE = 2000, 6
PRESET_PACKETS = 6000

# The cost is the mean log of energy over the rival's, plus these penalties. PDR comes first: a case
# that loses a tenth more than it may weighs as much as 2 % more energy in every case.
SHORTFALL_WEIGHT = 0.2
EXCESS_WEIGHT = 0.02  # for a case that spends over MOST_ENERGY times the rival's
MOST_ENERGY = 1.5
SLACK = 0.001  # of PDR under the target that is free
POOR_SLACK = 0.004  # the same where the receiver has to be learned within the run
STEPS = (1.3, 1.12, 1.05)  # the factors that the search tries, in turn
LEAST_GAIN = 0.001  # in cost, for a move to be taken

Constants = Mapping[str, float]


class Core:
    """A build of the controller in which the tuned constants are variables."""

    def __init__(self, folder: Path) -> None:
        self.shipped: dict[str, float] = {}
        self.kinds: dict[str, str] = {}
        sources = [ROOT / name for name in OTHER_SOURCES]
        for name in TUNED_SOURCES:
            text = (ROOT / name).read_text()
            for constant, kind, value in TUNED.findall(text):
                self.shipped[constant], self.kinds[constant] = float(value), kind
            sources.append(folder / Path(name).name)
            sources[-1].write_text(TUNED.sub(r"int32_t \1;", text))
        includes = [f"-I{ROOT / name}" for name in ("shared", "host/native")]
        flags = ["-O2", "-shared", "-fPIC", "-flto", "-fno-semantic-interposition", *includes]
        built = folder / "core.so"
        subprocess.run(
            [os.environ.get("CC", "cc"), *flags, *sources, "-lm", "-o", built], check=True
        )
        self._library = ctypes.CDLL(str(built))
        address = ctypes.cast(self._library.sim_run_fadecast, ctypes.c_void_p).value
        self.run = ffi.cast(ffi.typeof(lib.sim_run_fadecast), address)

    def set(self, constants: Constants) -> None:
        for name, value in constants.items():
            variable = ctypes.c_int32.in_dll(self._library, name)
            variable.value = int(value * UNITS[self.kinds[name]] + 0.5)

    def rounded(self, name: str, value: float) -> float:
        return max(round(value), 1) if self.kinds[name] == "COUNT" else round(value, 3)


@dataclass(frozen=True)
class Result:
    pdr: float  # of first attempts that were not jammed
    energy: float  # radiated, over the rival's
    cost: float


class Case:
    """Some links under one condition, and the reactive rival tuned in hindsight for them."""

    def __init__(self, group: str, links: Sequence[Link], slack: float, target: float = 0.99):
        self.group, self._aim = group, Aim(target)
        self._loops = [Loop(link, self._aim) for link in links]
        self._full = [loop.full_power() for loop in self._loops]
        reachable = min(target, self._means(self._full)[0])
        self._allowed = 1 - reachable + slack
        margins_db = range(-10, 60)
        least = bisect_left(margins_db, reachable, key=lambda margin: self._reactive(margin)[0])
        self._rival_energy = self._reactive(margins_db.start + least)[1]

    def _reactive(self, margin_db: int) -> tuple[float, float]:
        setting = {"margin_db": margin_db, "loss_step_db": 3}
        return self._means([loop.rival(lib.SIM_REACTIVE, setting) for loop in self._loops])

    def _means(self, outcomes: Sequence[Outcome]) -> tuple[float, float]:
        shares = (o.data_uj / full.data_uj for o, full in zip(outcomes, self._full, strict=True))
        return fmean(outcome.delivery for outcome in outcomes), fmean(shares)

    def score(self, core: Core) -> Result:
        pdr, energy = self._means([loop.fadecast(self._aim, core.run) for loop in self._loops])
        energy /= self._rival_energy
        penalty = SHORTFALL_WEIGHT * math.log(max((1 - pdr) / self._allowed, 1))
        penalty += EXCESS_WEIGHT * math.log(max(energy / MOST_ENERGY, 1))
        return Result(pdr, energy, penalty)


def placed(trace: Trace, spare_db: float, seed: int, error_db: float, width_db: float) -> Link:
    """With this link margin at the 1st percentile, for the receiver as it really is."""
    median_db, low_db = np.nanpercentile(trace.steady_dbm, [50, 1])
    return recorded_link(
        trace,
        RADIO,
        seed=seed,
        headroom_db=min(median_db - low_db + spare_db + error_db, HEADROOM_RANGE_DB[1]),
        receiver_error_db=error_db,
        receiver_width_db=width_db,
    )


def replayed(trace: Trace, interval_s: float, jamming: Bursts | None, seed: int) -> Trace:
    """Played to and fro from a random place, at another pace. Jamming is timed in samples."""
    count = len(trace.rssi_dbm)
    phase = (np.random.default_rng(seed).integers(2 * count) + np.arange(SLOTS)) % (2 * count)
    slots = np.minimum(phase, 2 * count - 1 - phase)
    rssi_dbm = trace.steady_dbm[slots]
    if jamming:
        rssi_dbm[jamming.active(np.arange(SLOTS, dtype=float), (seed,))] = np.nan
    hops = None if trace.channel is None or seed % 2 else trace.channel[slots]
    return Trace(trace.link, rssi_dbm, interval_s, channel=hops)


def recorded_cases(name: str, traces: Sequence[Trace], draws: int, seed: int) -> Iterator[Case]:
    """The set as it is, with a sharp receiver as stated, and then under random conditions."""
    for spare_db in (7, 13):
        cut = [replace(t, rssi_dbm=t.steady_dbm, tx_dbm=None) for t in traces]
        yield Case(name, [placed(trace, spare_db, seed, -0.5, 0) for trace in cut], SLACK)
    random = np.random.default_rng((seed, *name.encode()))
    for error_db in random.permutation(np.linspace(-2, 7, draws)).tolist():
        width_db = random.uniform(0, 3) + random.uniform(0, 0.6) * max(error_db, 0)
        jamming, interval_s = JAMMING[random.integers(len(JAMMING))], random.choice(INTERVALS_S)
        spare_db, links = random.integers(7, 15), []
        for index in random.permutation(len(traces))[:LINKS_PER_CASE]:
            luck = int(random.integers(2**31))
            trace = replayed(traces[index], interval_s, jamming, luck)
            if long_enough(trace):
                links.append(placed(trace, spare_db, luck, error_db, width_db))
        if links:
            yield Case(name, links, POOR_SLACK)


def preset_cases(seed: int) -> Iterator[Case]:
    for name in PRESETS:
        for radio, target in ((RADIO, 0.99), (load_radio("cc1200"), 0.99), (RADIO, 0.95)):
            link = preset_link(name, radio, seed=seed, packets=PRESET_PACKETS)
            yield Case(f"presets at {target:.0%}", [link], 2 * SLACK, target)


def cost(core: Core, constants: Constants, cases: Sequence[Case]) -> tuple[float, float]:
    """The whole cost, and the part that is energy."""
    core.set(constants)
    results = [case.score(core) for case in cases]
    energy = fmean(math.log(result.energy) for result in results)
    return energy + sum(result.cost for result in results), energy


def search(core: Core, start: Constants, cases: Sequence[Case], sweeps: int) -> dict[str, float]:
    """One constant at a time, by a factor that shrinks whenever a sweep gains little."""
    best, least, steps = dict(start), cost(core, start, cases)[0], list(STEPS)
    for sweep in range(1, sweeps + 1):
        before = least
        for name in best:
            for factor in (steps[0], 1 / steps[0]):
                trial = best | {name: core.rounded(name, best[name] * factor)}
                if trial != best and (found := cost(core, trial, cases)[0]) < least - LEAST_GAIN:
                    best, least = trial, found
                    break
        say(f"Sweep {sweep}: cost {least:.3f}")
        if before - least < 10 * LEAST_GAIN:
            del steps[0]
        if not steps:
            break
    return best


def results_table(title: str, core: Core, constants: Constants, cases: Sequence[Case]) -> Table:
    core.set(constants)
    groups: dict[str, list[Result]] = {}
    for case in cases:
        groups.setdefault(case.group, []).append(case.score(core))
    rows = [
        (
            group,
            f"{fmean(result.pdr for result in results):.2%}",
            f"{min(result.pdr for result in results):.2%}",
            f"{geometric_mean(result.energy for result in results):.2f}",
            f"{max(result.energy for result in results):.2f}",
        )
        for group, results in groups.items()
    ]
    return Table(title, ("set", "first-attempt PDR", "worst", "energy over rival's", "worst"), rows)


def worth_table(core: Core, constants: Constants, cases: Sequence[Case]) -> Table:
    """A rule is removed by zeroing its constant, or a memory by making it one sample."""
    whole, energy = cost(core, constants, cases)
    rows = []
    for name, value in constants.items():
        without = cost(core, {**constants, name: core.rounded(name, 0)}, cases)
        changes = f"{without[0] - whole:+.3f}", f"{math.expm1(without[1] - energy):+.1%}"
        rows.append((name, f"{core.shipped[name]:g}", f"{value:g}", *changes))
    return Table("Constants", ("name", "shipped", "found", "cost without", "energy without"), rows)


def read_sets(folders: Sequence[Path]) -> dict[str, list[Trace]]:
    sets = {}
    for path in sorted(path for folder in folders for path in folder.glob("*/")):
        if traces := list(filter(long_enough, read_traces([path]).traces)):
            sets[path.name] = traces
    if not sets:
        raise InputError("There is no data set", "Give a folder that holds folders of traces")
    return sets


def tune(given: argparse.Namespace, core: Core) -> None:
    sets = read_sets(given.folders)
    held_out = list(sets)[2::3] if given.hold_out is None else given.hold_out
    if unknown := set(held_out) - set(sets):
        raise InputError(f"There is no set {unknown.pop()!r}", f"Choose from {', '.join(sets)}")

    def cases(names: Sequence[str], seed: int) -> list[Case]:
        recorded = (c for n in names for c in recorded_cases(n, sets[n], given.draws, seed))
        return [*recorded, *preset_cases(seed)]

    searched = cases([name for name in sets if name not in held_out], given.seed)
    random = np.random.default_rng(given.seed)
    start = {
        name: core.rounded(name, value * given.scramble ** random.uniform(-1, 1))
        for name, value in core.shipped.items()
    }
    found = search(core, start, searched, given.sweeps)
    print_table(worth_table(core, found, searched))
    print_table(results_table("Searched", core, found, searched))
    print_table(results_table("Held out", core, found, cases(held_out, given.seed + 1)))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--hold-out", nargs="*", metavar="SET", help="default: every third")
    parser.add_argument("--sweeps", type=int, default=12, help="at most; 0 only scores")
    parser.add_argument("--draws", type=int, default=10, help="random conditions for each set")
    parser.add_argument(
        "--scramble",
        type=float,
        default=1,
        metavar="FACTOR",
        help="start up to this factor from the shipped constants, which may have seen every set",
    )
    parser.add_argument("--seed", type=int, default=100)
    given = parser.parse_args(arguments)
    if given.scramble < 1 or min(given.sweeps, given.draws, given.seed) < 0:
        parser.error("give a factor of at least 1, and no negative numbers")
    try:
        with tempfile.TemporaryDirectory() as folder:
            tune(given, Core(Path(folder)))
    except FadecastError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
