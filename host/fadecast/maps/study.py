"""Everything that `fadecast map` works out from a survey."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fadecast.maps.channel import Channel
from fadecast.maps.planning import Coverage, Grid, Target, assess
from fadecast.maps.radio_map import RadioMap
from fadecast.maps.samples import require_in_range
from fadecast.maps.validation import FOLDS, Progress, Score
from fadecast.model.survey import Survey
from fadecast.util.arrays import Floats

_CANDIDATES = 32  # along the longer side, for where to measure next
_EXPLAINED = (0.3, 0.6)  # shares of the shadowing's variance: from a guess to a prediction
_SPACINGS = (3, 5)  # from the nearest reading, in the survey's usual gaps: from amid it to outside
_LOPSIDED = 0.2  # how far from half the share of readings above a line may be


@dataclass(frozen=True)
class Study:
    survey: Survey
    model: RadioMap
    target: Target
    grid: Grid
    area: Coverage  # over the grid
    spots: Coverage  # at the positions that the user asked about
    scores: list[Score]
    next_m: Floats
    next_gain_db2: Floats
    notes: list[str]  # other than the survey's own

    @property
    def reachable(self) -> float:
        """The share of the grid where some level meets the target."""
        return float(np.mean(~np.isnan(self.area.level_dbm)))

    @cached_property
    def support(self) -> Floats:
        """Over the grid: 1 amid the readings or where they say much, and 0 where it is a guess."""
        channel, survey = self.model.channel, self.survey
        left_db2 = self.area.sigma_db**2 - channel.noise_db2 - channel.repeat_sigma_db**2
        explained = 1 - left_db2 / channel.shadow_sigma_db**2 if channel.shadow_sigma_db else 0
        tree = KDTree(np.unique(survey.xy_m[~np.isnan(survey.rssi_dbm)], axis=0))
        spacings = tree.query(self.area.xy_m)[0] / np.median(tree.query(tree.data, [2])[0])
        return np.maximum(
            np.interp(explained, _EXPLAINED, (0, 1)), np.interp(spacings, _SPACINGS, (1, 0))
        )

    @property
    def guessed(self) -> float:
        """The share of the grid that rests mostly on the path loss line."""
        return float(np.mean(self.support < 0.5))

    def kept_margin(self, score: Score) -> float:
        """The share of held-out positions that the planning margin would have covered."""
        return float(np.mean(score.standard_errors >= -self.target.margin_sigmas))

    def as_data(self) -> dict[str, Any]:
        sigmas = np.sqrt(np.diag(self.model.path_loss_covariance))
        return {
            "readings": np.sum(~np.isnan(self.survey.rssi_dbm)),
            "origin_deg": self.survey.frame.origin_deg,
            "method": self.model.method,
            "channel": asdict(self.model.channel),
            "level_sigma_db": sigmas[0],
            "exponent_sigma": sigmas[1],
            "least_squares_line": asdict(self.model.least_squares_line),
            "target": vars(self.target) | {"radio": self.target.radio.name},
            "grid": asdict(self.grid),
            "reachable": self.reachable,
            "guessed": self.guessed,
            "comparison": [
                {
                    "method": score.method,
                    "held_out": score.held_out,
                    "rmse_db": score.rmse_db,
                    "coverage_90": score.coverage_90,
                    "kept_margin": self.kept_margin(score),
                }
                for score in self.scores
            ],
            "at": [
                self._place(xy_m) | {name: row[i] for name, row in self.spots.columns().items()}
                for i, xy_m in enumerate(self.spots.xy_m)
            ],
            "measure_next": [
                self._place(xy_m) | {"variance_fall_db2": gain}
                for xy_m, gain in zip(self.next_m, self.next_gain_db2, strict=True)
            ],
            "notes": [*self.survey.notes, *self.notes],
        }

    def _place(self, xy_m: Floats) -> dict[str, float]:
        place = {"x_m": xy_m[0], "y_m": xy_m[1]}
        if self.survey.frame.origin_deg:
            place["latitude"], place["longitude"] = self.survey.frame.to_degrees(xy_m)
        return place


def mapped_points(survey: Survey, model: RadioMap) -> Floats:
    """What a map must show."""
    return np.vstack([survey.xy_m, np.reshape(model.channel.transmitter_m or (), (-1, 2))])


def study(
    survey: Survey,
    model: RadioMap,
    target: Target,
    grid: Grid,
    spots_m: Floats,
    next_count: int,
    compare: bool,
    progress: Progress,
) -> Study:
    if len(spots_m):
        require_in_range("A position given with --at", spots_m, survey.xy_m)

    steps = 2 if compare else 1
    area = assess(model, grid.centres_m, target, lambda done, of: progress(done / of, steps))
    scores = model.cross_validate(lambda done, of: progress(1 + done / of, 2)) if compare else []
    next_m, gains = np.empty((0, 2)), np.empty(0)
    if next_count:
        candidates = _candidates_m(grid, model.channel)
        next_m, gains = model.measure_next(candidates, min(next_count, len(candidates)))

    notes = [*model.notes, *_cautions(survey, model, target)]
    if compare and not scores:
        notes.append(f"Too few positions to compare the methods: that takes {FOLDS + 1}")
    spots = assess(model, spots_m, target)
    return Study(survey, model, target, grid, area, spots, scores, next_m, gains, notes)


def _candidates_m(grid: Grid, channel: Channel) -> Floats:
    """Places on the map where a reading would count, so none at the transmitter."""
    size_m = np.array([grid.columns, grid.rows]) * grid.cell_m
    counts = np.ceil(_CANDIDATES * size_m / size_m.max())
    shares = np.stack(np.meshgrid(*(np.arange(0.5, n) / n for n in counts)), axis=-1)
    places_m: Floats = grid.corner_m + size_m * shares.reshape(-1, 2)
    if channel.transmitter_m is None:
        return places_m
    return places_m[channel.distance_m(places_m) > channel.near_m]


def _cautions(survey: Survey, model: RadioMap, target: Target) -> Iterator[str]:
    if target.tx_assumed:
        yield (
            f"The survey is taken to have been sent at the {target.radio.name}'s full "
            f"{target.survey_tx_dbm:g} dBm; if it was not, give --tx-power"
        )
    heard_dbm = survey.rssi_dbm[~np.isnan(survey.rssi_dbm)]
    if (too_weak := np.mean(heard_dbm < target.sensitivity_dbm)) > 0.25:
        yield (
            f"{100 * too_weak:.0f} % of the readings are below the sensitivity of "
            f"{target.sensitivity_dbm:g} dBm; for another receiver, give --radio or --sensitivity"
        )
    trend_dbm = model.channel.path_loss_dbm(survey.xy_m[~np.isnan(survey.rssi_dbm)])
    above = float(np.mean(heard_dbm > trend_dbm))
    if model.channel.transmitter_m and model.method != "pathloss" and abs(above - 0.5) > _LOPSIDED:
        yield (
            f"{100 * above:.0f} % of the readings lie above the map's trend, for which readings "
            "that share a shadow count as few. Quote the least-squares line instead"
        )
    if len(silent_m := survey.xy_m[np.isnan(survey.rssi_dbm)]):
        hoped = np.sum(~np.isnan(assess(model, silent_m, target).level_dbm))
        yield (
            f"Nothing was heard at {len(silent_m):,} of the points. The fit leaves them out, so "
            f"the map may be too hopeful near them: it promises a link at {hoped:,}"
        )
