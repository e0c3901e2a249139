"""Where to measure: before a survey (Theorems 6 and 8), and next."""

import numpy as np
from numpy.typing import ArrayLike

from fadecast.errors import require_range, require_whole
from fadecast.maps.samples import as_position
from fadecast.model.survey import MAX_RANGE_M, MAX_READINGS
from fadecast.util.arrays import Floats, Ints


def best_positions(
    count: int,
    nearest_m: float,
    farthest_m: float,
    *,
    focus_m: float | None = None,
    transmitter: ArrayLike = (0, 0),
) -> Floats:
    """The positions in a ring round the transmitter that best settle the path loss.

    Their log-distances average to that of `focus_m`, which makes the prediction at that distance
    best (Theorem 8), and are as widely spread as that allows, which makes the exponent best
    (Theorem 6, whose focus is the unit of length). The default is the ring's geometric middle.
    """
    count = require_whole("count", count, 2, MAX_READINGS)
    require_range("nearest_m", nearest_m, 1e-3, MAX_RANGE_M)
    require_range("farthest_m", farthest_m, nearest_m * 1.001, MAX_RANGE_M)
    if focus_m is None:
        focus_m = (nearest_m * farthest_m) ** 0.5
    require_range("focus_m", focus_m, nearest_m, farthest_m)

    # A convex sum is largest at a corner: all points on the two circles, but for one between.
    on_outer = round(count * np.log(focus_m / nearest_m) / np.log(farthest_m / nearest_m), 9)
    outwardness = np.clip(on_outer - np.arange(count), 0, 1)
    angle = np.zeros(count)
    for value in np.unique(outwardness):
        circle = outwardness == value
        angle[circle] = 2 * np.pi * (np.arange(circle.sum()) + value / 2) / circle.sum()
    distance_m = nearest_m * (farthest_m / nearest_m) ** outwardness
    offset_m = distance_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return offset_m + as_position("transmitter", transmitter)


def most_informative(covariance: Floats, noise_db2: float, count: int) -> tuple[Ints, Floats]:
    """Greedily pick the candidates whose readings most lower the variance summed over all.

    Also returns the fall in mean variance that each brings, after those before it.
    """
    chosen, gains = np.zeros(count, int), np.zeros(count)
    for turn in range(count):
        reading_db2 = np.maximum(np.diag(covariance), 0) + noise_db2
        gain = np.mean(covariance**2, axis=0) / reading_db2
        gain[chosen[:turn]] = -1
        chosen[turn] = best = gain.argmax()
        gains[turn] = gain[best]
        covariance = covariance - np.outer(covariance[best], covariance[best]) / reading_db2[best]
    return chosen, gains
