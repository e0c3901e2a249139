"""Cross-validation, with random positions held out and with whole areas held out."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from fadecast.maps.samples import Samples
from fadecast.util.arrays import Floats, Ints
from fadecast.util.measures import INTERVAL_SIGMAS

Predict = Callable[[Floats], tuple[Floats, Floats]]
Progress = Callable[[float, float], None]  # called with (done, total)

FOLDS = 4
MAX_COMPARED = 4000  # a larger survey is compared on a random subset of this many positions
_HALVINGS = 4  # into 16 areas


@dataclass(frozen=True)
class Score:
    method: str
    held_out: str  # "points" or "areas"
    rmse_db: float
    coverage_90: float  # the share of readings within the 90 % interval
    standard_errors: Floats  # (reading - mean) / sigma at each position


def areas(xy_m: Floats) -> Ints:
    """Number compact areas with equal shares of the points, by halving the longer side."""
    parts = [np.arange(len(xy_m))]
    for _ in range(_HALVINGS):
        ordered = [p[np.argsort(xy_m[p, np.ptp(xy_m[p], axis=0).argmax()])] for p in parts]
        parts = [half for part in ordered for half in np.array_split(part, 2) if half.size]
    area = np.empty(len(xy_m), int)
    for number, part in zip(np.random.default_rng(0).permutation(len(parts)), parts, strict=True):
        area[part] = number
    return area


def cross_validate(
    samples: Samples, fit: Callable[[Samples], Mapping[str, Predict]], progress: Progress
) -> list[Score]:
    """`fit` estimates everything anew from the known positions, and gives each method."""
    samples = samples.shuffled(MAX_COMPARED)
    if len(samples) <= FOLDS:
        return []
    groups = {"points": np.arange(len(samples)), "areas": areas(samples.xy_m)}
    predicted: dict[tuple[str, str], Floats] = defaultdict(lambda: np.empty((2, len(samples))))
    for done, (held_out, fold) in enumerate(product(groups, range(FOLDS))):
        progress(done, len(groups) * FOLDS)
        held = groups[held_out] % FOLDS == fold
        for method, predict in fit(samples[~held]).items():
            predicted[method, held_out][:, held] = predict(samples.xy_m[held])
    scores = []
    for (method, held_out), (mean, sigma) in predicted.items():
        # Repeated readings were averaged; their scatter makes these the errors of single readings.
        error = samples.rssi_dbm - mean
        error = np.copysign(np.sqrt(error**2 + samples.scatter_db2), error)
        standard = error / np.maximum(sigma, 1e-9)
        rmse_db, covered = np.sqrt(np.mean(error**2)), np.mean(np.abs(standard) <= INTERVAL_SIGMAS)
        scores.append(Score(method, held_out, float(rmse_db), float(covered), standard))
    return scores
