"""What the core is checked on: the user's traces, and extremes that no trace is likely to hold."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fadecast.core.units import DB_ONE, MAX_DB, MIN_DB, as_readings
from fadecast.errors import require_type
from fadecast.model.profile import Profile
from fadecast.model.trace import Trace, require_traces
from fadecast.util.arrays import Floats


@dataclass(frozen=True, eq=False)
class Case:
    """Readings to run through the C core, and the profile to run them with."""

    name: str
    readings_db: Floats  # one a slot, NaN where lost; exact in the core's format
    profile: Profile | None  # None: `auto` starts cold, and the others use the generic profile


def _case(name: str, readings_db: Floats, profile: Profile | None) -> Case:
    if profile is not None:
        require_type("profile", profile, Profile)
    return Case(name, np.rint(as_readings(readings_db) * DB_ONE) / DB_ONE, profile)


def trace_cases(traces: Iterable[Trace], profile: Profile | None = None) -> list[Case]:
    """A case for each trace, rounded to the core's 1/128 dB."""
    return [_case(trace.link, trace.steady_dbm, profile) for trace in require_traces(traces)]


def built_in_cases(profile: Profile | None = None) -> list[Case]:
    """Extremes: full-scale steps and noise, constants and long gaps."""
    random = np.random.default_rng(0)
    slots = np.arange(400)
    fading = np.rint(-90 + 8 * np.sin(slots / 5) + random.normal(0, 2, len(slots)))
    growing_gaps = np.full(1000, np.nan)
    heard = np.cumsum(np.arange(45))
    growing_gaps[heard] = fading[: len(heard)]
    readings = {
        "fading": fading,
        "constant": np.full(len(slots), -70.0),
        "lowest value": np.full(50, MIN_DB),
        "highest value": np.full(50, MAX_DB),
        "sudden drop": np.where(slots // 100 % 2, -100.0, -60.0),
        "full-scale steps": np.where(slots // 50 % 2, MIN_DB, MAX_DB),
        "full-scale swings": np.where(slots % 2, MIN_DB, MAX_DB),
        "full-scale ramp": np.linspace(MIN_DB, MAX_DB, len(slots)),
        "full-scale noise": random.uniform(MIN_DB, MAX_DB, len(slots)),
        "half lost": np.where(random.random(len(slots)) < 0.5, np.nan, fading),
        "growing gaps": growing_gaps,
        "one reading": np.where(slots[:50] == 7, -80.0, np.nan),
        "all lost": np.full(20, np.nan),
    }
    return [_case(f"built-in: {name}", values, profile) for name, values in readings.items()]
