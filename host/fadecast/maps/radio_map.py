"""`RadioMap`: one interface to every method."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fadecast.errors import (
    InputError,
    require_choice,
    require_progress,
    require_range,
    require_whole,
)
from fadecast.maps.adaptive import Adaptive
from fadecast.maps.channel import Channel
from fadecast.maps.design import most_informative
from fadecast.maps.fitting import Settings, estimate_channel, fit_channel
from fadecast.maps.kriging import Pieces, error_covariance, krige, path_loss_only
from fadecast.maps.least_squares import ordinary_trend, uncorrelated
from fadecast.maps.local import Local
from fadecast.maps.samples import Samples, as_position, as_positions, gather
from fadecast.maps.trend import Estimate, Line
from fadecast.maps.validation import Predict, Progress, Score, cross_validate
from fadecast.util.arrays import Floats
from fadecast.util.threads import one_blas_thread

NEED_TRANSMITTER = ("adaptive", "pathloss", "sm0", "sm1", "sm2", "sm1-published", "sm2-published")
METHODS = ("kriging", *NEED_TRANSMITTER, "natural", "idw", "nearest")
MAX_CANDIDATES = 4096


class RadioMap:
    """Received power from one transmitter, over space. Make one with `fit`."""

    def __init__(
        self,
        samples: Samples,
        estimate: Estimate,
        settings: Settings,
        method: str,
        notes: tuple[str, ...] = (),
    ) -> None:
        if method == "pathloss" and not settings.channel:
            estimate = uncorrelated(samples, estimate.channel)
        self._samples, self._estimate, self._settings = samples, estimate, settings
        self.method = method
        self.notes = notes  # what was assumed or left out, for people

    @classmethod
    @one_blas_thread()
    def fit(
        cls,
        xy_m: ArrayLike,
        rssi_dbm: ArrayLike,
        transmitter: ArrayLike | None = None,
        *,
        method: str = "kriging",
        estimator: str = "reml",
        correlation: str = "auto",
        channel: Channel | None = None,
        neighbours: int | None = None,
        regions: ArrayLike | None = None,
        forgetting: float = 0.05,
        reach_m: float | None = None,
    ) -> "RadioMap":
        """Fit to readings at positions in metres. NaN readings are left out.

        Without `transmitter`, its position is estimated, or path loss is left out; `notes` says
        which. A `channel` is taken as known, and nothing is estimated. `neighbours` is for the
        methods that weigh a few samples. The adaptive method takes a label in `regions` for each
        reading, gives other regions the weight `forgetting`, and lets weights fall by a factor
        of e over `reach_m`.
        """
        require_choice("map method", method, METHODS)
        position = None if transmitter is None else as_position("transmitter", transmitter)
        settings = Settings(
            position, estimator, correlation, channel, neighbours, forgetting, reach_m
        )
        samples, estimate, notes = fit_channel(gather(xy_m, rssi_dbm, regions), settings)
        if method in NEED_TRANSMITTER and estimate.channel.transmitter_m is None:
            raise InputError(
                f"The {method} method needs the transmitter's position, "
                "and the survey does not show it",
                "Give the position, or use kriging, natural, idw or nearest",
            )
        return cls(samples, estimate, settings, method, tuple(notes))

    @one_blas_thread()
    def cross_validate(self, progress: Progress | None = None) -> list[Score]:
        """Every method's errors on held-out positions; empty if there are fewer than five."""

        def fit_all(known: Samples) -> dict[str, Predict]:
            if settings.transmitter and not settings.channel:  # already checked and trimmed
                estimate = estimate_channel(known, settings, settings.transmitter, near_m)
            else:
                estimate = fit_channel(known, settings)[1]
            return {m: RadioMap(known, estimate, settings, m).predict for m in methods}

        settings, near_m = self._settings, self.channel.near_m
        located = self.channel.transmitter_m is not None
        methods = [method for method in METHODS if located or method not in NEED_TRANSMITTER]
        return cross_validate(self._samples, fit_all, require_progress(progress))

    @property
    def channel(self) -> Channel:
        """The parameters for the survey as a whole."""
        return self._estimate.channel

    @property
    def path_loss_covariance(self) -> Floats:
        """Of the errors in the channel's (level_dbm, exponent)."""
        return self._estimate.trend_covariance.copy()

    @cached_property
    @one_blas_thread()
    def least_squares_line(self) -> Line:
        """The path loss line through the middle of the readings: the one to quote.

        `channel` has the trend under the map, for which correlated readings count as few. Where
        most of a survey is in one shadow, that trend can lie well off the readings.
        """
        return Line.of(ordinary_trend(self._samples, self.channel))

    @one_blas_thread()
    def channel_at(self, xy_m: ArrayLike) -> Channel:
        """The parameters in force at one position: its region's, for the adaptive method."""
        position = np.array(as_position("xy_m", xy_m))
        return self._adaptive.channel_at(position) if self.method == "adaptive" else self.channel

    @one_blas_thread()
    def predict(self, xy_m: ArrayLike, progress: Progress | None = None) -> tuple[Floats, Floats]:
        """The mean in dBm and standard deviation in dB of one new reading at each position."""
        positions, report = as_positions("xy_m", xy_m), require_progress(progress)
        flat = positions.reshape(-1, 2)
        (total, mean, variance), done = np.zeros((3, len(flat))), 0
        for served, weight, piece_mean, piece_variance in self._predictor(flat):
            done += int(np.count_nonzero(total[served] == 0))
            total[served] += weight
            mean[served] += weight * piece_mean
            variance[served] += weight * piece_variance
            report(done, len(flat))
        mean /= total
        sigma = np.sqrt(np.maximum(variance / total, 0) + self.channel.repeat_sigma_db**2)
        shape = positions.shape[:-1]
        return mean.reshape(shape)[()], sigma.reshape(shape)[()]  # scalars for one position

    def connectivity(self, xy_m: ArrayLike, threshold_dbm: float) -> Floats:
        """The probability that a reading at each position reaches `threshold_dbm`."""
        require_range("threshold_dbm", threshold_dbm, -300, 300)
        return probability_above(*self.predict(xy_m), threshold_dbm)

    @one_blas_thread()
    def measure_next(self, candidates_m: ArrayLike, count: int = 1) -> tuple[Floats, Floats]:
        """The candidates at which new readings most lower the variance over all candidates.

        Returns them best first, with the fall in mean variance, in dB squared, that each brings.
        """
        candidates = as_positions("candidates_m", candidates_m).reshape(-1, 2)
        require_whole("the number of candidates", len(candidates), 1, MAX_CANDIDATES)
        count = require_whole("count", count, 1, min(len(candidates), 100))
        covariance = error_covariance(self._samples, self._estimate, candidates)
        chosen, gains = most_informative(covariance, self.channel.noise_db2, count)
        return candidates[chosen], gains

    @cached_property
    def _predictor(self) -> Callable[[Floats], Pieces]:
        if self.method == "kriging":
            return partial(krige, self._samples, self._estimate)
        if self.method == "pathloss":
            return partial(path_loss_only, self._estimate)
        if self.method == "adaptive":
            return self._adaptive.predict
        return Local(self._samples, self._estimate, self.method, self._settings.neighbours).predict

    @cached_property
    def _adaptive(self) -> Adaptive:
        settings, overall = self._settings, self.channel

        def fit(own: Samples) -> Channel:
            if settings.channel:
                return overall
            return estimate_channel(own, settings, overall.transmitter_m, overall.near_m).channel

        return Adaptive(self._samples, overall, fit, settings.forgetting, settings.reach_m)


def probability_above(mean_dbm: Floats, sigma_db: Floats, threshold_dbm: float) -> Floats:
    return ndtr((mean_dbm - threshold_dbm) / np.maximum(sigma_db, 1e-9))
