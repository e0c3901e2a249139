"""From samples to a channel: settles the transmitter, runs an estimator, and says what it found."""

from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError, require_choice, require_range, require_whole
from fadecast.maps import least_squares, likelihood
from fadecast.maps.channel import Channel
from fadecast.maps.floor import find_floor
from fadecast.maps.local import MAX_NEIGHBOURS
from fadecast.maps.locate import blur_m, locate
from fadecast.maps.samples import Samples, require_in_range
from fadecast.maps.trend import TYPICAL_EXPONENT, Estimate
from fadecast.model.survey import require_enough

ESTIMATORS = ("reml", "ml", "ls")
CORRELATIONS = ("auto", "exponential", "gaussian", "elliptical")
_FEW_POSITIONS = 30


@dataclass(frozen=True)
class Settings:
    """See `RadioMap.fit`."""

    transmitter: tuple[float, float] | None
    estimator: str
    correlation: str
    channel: Channel | None
    neighbours: int | None
    forgetting: float
    reach_m: float | None

    def __post_init__(self) -> None:
        require_choice("estimator", self.estimator, ESTIMATORS)
        require_choice("correlation", self.correlation, CORRELATIONS)
        if self.estimator == "ls" and self.correlation == "elliptical":
            raise InputError("Least squares cannot fit an ellipse", "Use the estimator reml or ml")
        if self.channel is not None and not isinstance(self.channel, Channel):
            raise InputError(f"channel is {self.channel!r}", "Give a fadecast.maps.Channel")
        if self.channel and self.transmitter not in (None, self.channel.transmitter_m):
            raise InputError("transmitter differs from the channel's", "Leave transmitter out")
        if self.neighbours is not None:
            require_whole("neighbours", self.neighbours, 3, MAX_NEIGHBOURS)
        require_range("forgetting", self.forgetting, 1e-6, 1)
        if self.reach_m is not None:
            require_range("reach_m", self.reach_m, 1e-3, 1e12)


def fit_channel(samples: Samples, settings: Settings) -> tuple[Samples, Estimate, list[str]]:
    """The samples that count, the estimate, and notes for people."""
    if settings.channel:
        return samples, Estimate(settings.channel, np.zeros((2, 2))), []
    notes = []
    if transmitter := settings.transmitter:
        require_in_range("The transmitter", np.array(transmitter), samples.xy_m)
        distance_m = np.linalg.norm(samples.xy_m - transmitter, axis=1)
        near_m = min(1.0, float(np.median(distance_m)) / 100)
        if distance_m.min() < near_m:
            samples = samples[distance_m >= near_m]
            require_enough(len(samples))
            notes.append(
                f"Readings within {near_m:.2g} m of the transmitter are left out: "
                "path loss is undefined there"
            )
    else:
        transmitter, near_m = locate(samples), blur_m(samples)
        notes.append(
            "No transmitter position was given, so it is estimated from the path loss"
            if transmitter
            else "No transmitter position was given and the survey does not show one, "
            "so the map has no path loss term"
        )
    estimate = estimate_channel(samples, settings, transmitter, near_m)
    return samples, estimate, notes + _cautions(samples, estimate)


def estimate_channel(
    samples: Samples, settings: Settings, transmitter: tuple[float, float] | None, near_m: float
) -> Estimate:
    start = Channel(
        transmitter,
        level_dbm=0.0,
        exponent=0.0,
        shadow_sigma_db=1.0,
        correlation_distance_m=samples.spread_m / 5,
        multipath_sigma_db=1.0,
        shape="gaussian" if settings.correlation == "gaussian" else "exponential",
        repeat_sigma_db=float(np.sqrt(samples.scatter_db2.mean())),
        near_m=near_m,
    )
    if settings.estimator == "ls":
        return least_squares.estimate(samples, start)
    return likelihood.estimate(samples, start, settings.correlation, settings.estimator == "reml")


def _cautions(samples: Samples, estimate: Estimate) -> list[str]:
    channel = estimate.channel
    cautions = {
        f"Only {len(samples)} positions: the parameters and the uncertainty are rough": (
            len(samples) < _FEW_POSITIONS
        ),
        "The points lie on one line: away from it the map rests on the model alone": (
            samples.on_one_line
        ),
        "The distances from the transmitter differ too little to settle the exponent, so it "
        f"leans on a typical {TYPICAL_EXPONENT:g}: measure nearer and farther": (
            estimate.exponent_assumed
        ),
        "Power does not fall with distance: check the transmitter's position and the sign of "
        "the readings": channel.transmitter_m is not None and channel.exponent < 0.3,
    }
    floor = find_floor(samples, channel)
    return [text for text, applies in cautions.items() if applies] + [str(floor)] * bool(floor)
