"""Splits each link in time, fits on the first part and scores every method on the second."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecast.core import METHODS, forecast
from fadecast.core.methods import UNTRAINED
from fadecast.errors import (
    InputError,
    require_list,
    require_progress,
    require_range,
    require_type,
    require_whole,
)
from fadecast.evaluate import rivals
from fadecast.evaluate.score import Score
from fadecast.fit.deviations import running_mean
from fadecast.fit.measured import LEAST_READINGS, fit_traces
from fadecast.fit.slots import count_readings, on_one_grid
from fadecast.model.profile import Profile
from fadecast.model.trace import Trace
from fadecast.util.arrays import Floats, Ints
from fadecast.util.text import counted

AUTO = "auto"
CONTENDERS = (*METHODS, rivals.EWMA, rivals.LAST)
DEFAULT_LAGS = (1, 2, 3, 5, 10, 15)
MAX_LAG = 1000
MAX_LAG_COUNT = 64
BURST_FLOORS = (0, 1, 2, 3, 5, 9, 17)  # the shortest burst, in lost samples, of each group
HISTOGRAM_DB = 40  # errors are counted in whole dB, out to this either way

Scores = dict[str, Score]  # by contender, all on the same samples


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    rssi_dbm: Floats  # from the first reading on
    split: int  # the first sample of the scored part
    source: Trace  # before it was moved to the common sample interval
    channel: Floats | None = None  # of each reading, if the link hops

    @property
    def fitting_dbm(self) -> Floats:
        return self.rssi_dbm[: self.split]

    def times_s(self, slots: Ints) -> Floats | None:
        """By the source's clock, if it has one."""
        if (times_s := self.source.times_s) is None:
            return None
        heard = np.flatnonzero(~np.isnan(self.source.rssi_dbm))
        stretch = np.ptp(heard) / np.flatnonzero(~np.isnan(self.rssi_dbm))[-1]
        timed = np.flatnonzero(~np.isnan(times_s))
        return np.interp(heard[0] + slots * stretch, timed, times_s[timed])


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Each method's forecast errors, by lag, by the loss burst before, and by link."""

    profile: Profile
    fitted: bool  # False where the profile was given
    split: float
    links: list[Link]
    by_lag: dict[int, Scores]  # ascending
    by_burst: dict[int, Scores]  # at lag 1, by the group's entry in BURST_FLOORS
    by_link: list[Scores]  # at lag 1, in the order of `links`
    histograms: dict[str, Ints]  # of the errors at lag 1, by contender
    notes: list[str]


def evaluate(
    traces: Sequence[Trace],
    *,
    lags: Sequence[int] = DEFAULT_LAGS,
    split: float = 0.5,
    profile: Profile | None = None,
    slot_ms: int | None = None,
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> Evaluation:
    """Fit on the first `split` of each link's readings, and score every method on the rest.

    Lag 1 is always scored. The table and Kalman methods share one profile, as on a node. The
    rivals are tuned for each link and lag. Auto and periodic get no profile.
    """
    progress = require_progress(progress)
    given: list[Any] = require_list("lags", lags, object, "whole numbers")
    lags = sorted({1, *(require_whole("The lag", lag, 1, MAX_LAG) for lag in given)})
    require_whole("The number of lags", len(lags), 1, MAX_LAG_COUNT)
    require_range("The share for fitting", split, 0.1, 0.9)
    if profile is not None:
        require_type("profile", profile, Profile)
        if slot_ms not in (None, profile.slot_ms):
            raise InputError(
                f"The profile is for a sample interval of {profile.slot_ms} ms, not {slot_ms} ms",
                "Leave the interval out, or fit a profile for it",
            )
        slot_ms = profile.slot_ms
    grid = on_one_grid(traces, round(LEAST_READINGS / min(split, 1 - split)), slot_ms)
    links = [_split(*pair, split) for pair in zip(grid.traces, grid.sources, strict=True)]
    notes, fitted = grid.notes, profile is None
    if profile is None:
        fit = fit_traces([Trace(k.name, k.fitting_dbm, grid.slot_ms / 1000) for k in links])
        profile, notes = fit.profile, notes + fit.notes

    if hopping := sum(link.channel is not None for link in links):
        told = " and ".join(UNTRAINED)
        notes = [
            *notes,
            f"Channel hopping on {counted(hopping, 'link')}: only {told} are told the channel",
        ]

    tally = _Tally()
    for done, link in enumerate(links):
        for step, lag in enumerate(lags):
            progress(done + step / len(lags), len(links))
            tally.add(link, lag, profile)
    notes += [
        f"Too short to score at lag {lag}: {counted(count, 'link')}"
        for lag, count in sorted(tally.too_short.items())
    ]
    return Evaluation(
        profile,
        fitted,
        split,
        links,
        {lag: dict(scores) for lag, scores in sorted(tally.by_lag.items())},
        {floor: dict(scores) for floor, scores in sorted(tally.by_burst.items())},
        [tally.by_link[link] for link in links],
        dict(tally.histograms),
        notes,
    )


def _split(trace: Trace, source: Trace, share: float) -> Link:
    heard = np.flatnonzero(~np.isnan(trace.rssi_dbm))
    first_scored = heard[round(share * len(heard))]
    channel = trace.channel[heard[0] :] if trace.channel is not None and trace.hops else None
    return Link(
        trace.link, trace.rssi_dbm[heard[0] :], int(first_scored - heard[0]), source, channel
    )


def _forecasts(
    link: Link, lag: int, slots: Ints, profile: Profile
) -> Iterator[tuple[str, Floats, Floats]]:
    """Each contender's name, means and sigmas from `slots`. A rival's sigma is its fitting RMSE."""
    for method in METHODS:
        if method in UNTRAINED:
            ahead = forecast(link.rssi_dbm, lag, method, channel=link.channel)
        else:  # the profile counts the channels' differences as noise
            ahead = forecast(link.rssi_dbm, lag, method, profile)
        yield method, ahead.mean_dbm[slots], ahead.sigma_db[slots]
    for rival in (rivals.EWMA, rivals.LAST):
        weight, sigma_db = rivals.tune(rival, link.fitting_dbm, lag)
        yield rival, running_mean(link.rssi_dbm, weight)[slots], np.full(len(slots), sigma_db)


def _burst_groups(rssi_dbm: Floats, slots: Ints) -> dict[int, Ints]:
    """Places in `slots`, grouped by the run of lost samples that ends at each."""
    heard = np.flatnonzero(~np.isnan(rssi_dbm))
    lost = slots - heard[np.searchsorted(heard, slots, side="right") - 1]
    groups = np.searchsorted(BURST_FLOORS, lost, side="right") - 1
    return {BURST_FLOORS[group]: np.flatnonzero(groups == group) for group in np.unique(groups)}


class _Tally:
    def __init__(self) -> None:
        self.by_lag: dict[int, Scores] = defaultdict(lambda: defaultdict(Score))
        self.by_burst: dict[int, Scores] = defaultdict(lambda: defaultdict(Score))
        self.by_link: dict[Link, Scores] = defaultdict(dict)
        self.histograms: dict[str, Ints] = defaultdict(lambda: _histogram(np.empty(0)))
        self.too_short: dict[int, int] = defaultdict(int)

    def add(self, link: Link, lag: int, profile: Profile) -> None:
        slots = rivals.origins(link.rssi_dbm, lag, link.split)
        if len(slots) == 0 or count_readings(link.fitting_dbm[lag:]) == 0:
            self.too_short[lag] += 1
            return
        truth_dbm = link.rssi_dbm[slots + lag]
        range_db = float(np.nanmax(link.rssi_dbm) - np.nanmin(link.rssi_dbm))
        bursts = _burst_groups(link.rssi_dbm, slots) if lag == 1 else {}
        for name, mean_dbm, sigma_db in _forecasts(link, lag, slots, profile):
            errors_db = truth_dbm - mean_dbm
            score = Score.of(errors_db, sigma_db, range_db)
            self.by_lag[lag][name] += score
            if lag == 1:
                self.by_link[link][name] = score
                self.histograms[name] += _histogram(errors_db)
            for floor, places in bursts.items():
                self.by_burst[floor][name] += Score.of(
                    errors_db[places], sigma_db[places], range_db
                )


def _histogram(errors_db: Floats) -> Ints:
    whole_db = np.rint(np.clip(errors_db, -HISTOGRAM_DB, HISTOGRAM_DB)).astype(np.int64)
    return np.bincount(whole_db + HISTOGRAM_DB, minlength=2 * HISTOGRAM_DB + 1)
