"""From a map to a deployment: where a node can go, and with what power it should start."""

import math
from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError, require_range
from fadecast.fit import profile_from_motion
from fadecast.maps.radio_map import RadioMap, probability_above
from fadecast.maps.validation import Progress
from fadecast.model.profile import Profile
from fadecast.model.radios import Radio
from fadecast.util.arrays import Floats

MAX_CELLS = 1_000_000
_USUAL_CELLS = 150  # along the longer side


@dataclass(frozen=True)
class Target:
    radio: Radio
    delivery: float
    sensitivity_dbm: float
    survey_tx_dbm: float  # the transmit power that the map's readings stand for
    tx_assumed: bool = False

    @classmethod
    def of(
        cls, radio: Radio, delivery: float, sensitivity_dbm: float | None, tx_dbm: float | None
    ) -> "Target":
        """What is None is the radio's own: its sensitivity, and its full power."""
        return cls(
            radio,
            delivery,
            radio.sensitivity_dbm if sensitivity_dbm is None else sensitivity_dbm,
            radio.levels_dbm[-1] if tx_dbm is None else tx_dbm,
            tx_assumed=tx_dbm is None,
        )

    def __post_init__(self) -> None:
        require_range("delivery", self.delivery, 0.9, 0.999)
        require_range("sensitivity", self.sensitivity_dbm, -160, -20)
        require_range("the transmit power", self.survey_tx_dbm, -60, 60)

    @property
    def margin_sigmas(self) -> float:
        """For errors shaped like Rayleigh fading in dB; deep fades outnumber a Gaussian's."""
        quantile = math.log(-math.log(self.delivery))
        return -(quantile + np.euler_gamma) * math.sqrt(6) / math.pi


@dataclass(frozen=True)
class Coverage:
    """What to expect at some positions. The fields are the columns of an export."""

    xy_m: Floats
    rssi_dbm: Floats  # at the survey's transmit power
    sigma_db: Floats
    connectivity: Floats  # the probability that a packet sent at full power arrives
    level_dbm: Floats  # the lowest that meets the target; NaN if none does

    def columns(self) -> dict[str, Floats]:
        return {name: values for name, values in vars(self).items() if name != "xy_m"}


def assess(
    model: RadioMap, xy_m: Floats, target: Target, progress: Progress | None = None
) -> Coverage:
    mean, sigma = model.predict(xy_m, progress)
    gain_db, levels = mean - target.survey_tx_dbm, target.radio.levels_dbm
    needed_dbm = target.sensitivity_dbm + target.margin_sigmas * sigma - gain_db
    level_dbm = np.append(levels, np.nan)[np.searchsorted(levels, needed_dbm)]
    connectivity = probability_above(gain_db + levels[-1], sigma, target.sensitivity_dbm)
    return Coverage(xy_m, mean, sigma, connectivity, level_dbm)


def starting_profile(model: RadioMap, xy_m: Floats, speed_m_s: float, slot_ms: int) -> Profile:
    """For a node that moves about `xy_m`."""
    channel = model.channel_at(xy_m)
    return profile_from_motion(
        speed_m_s,
        channel.local_correlation_distance_m(xy_m),
        channel.shadow_sigma_db,
        math.hypot(channel.multipath_sigma_db, channel.repeat_sigma_db),
        slot_ms,
    )


@dataclass(frozen=True)
class Grid:
    """Square cells. Arrays over it have a row for each y, from the south."""

    corner_m: Floats  # the south-west one
    cell_m: float
    columns: int
    rows: int

    @classmethod
    def around(
        cls, xy_m: Floats, cell_m: float | None = None, margin_m: float | None = None
    ) -> "Grid":
        low, high = xy_m.min(axis=0), xy_m.max(axis=0)
        longer_m = float((high - low).max())
        if margin_m is None:  # a survey along one road still gets an area
            size_m = np.maximum(high - low, longer_m / 4) + longer_m / 10
        else:
            size_m = high - low + 2 * require_range("the margin in m", margin_m, 0, 1e5)
        if cell_m is None:
            cell_m = float(f"{size_m.max() / _USUAL_CELLS:.2g}")
        else:
            require_range("the cell size in m", cell_m, 1e-3, 1e5)
        columns, rows = (max(1, math.ceil(side_m / cell_m)) for side_m in size_m)
        if columns * rows > MAX_CELLS:
            raise InputError(
                f"The grid would have {columns * rows:,} cells, past the limit of {MAX_CELLS:,}",
                "Give a larger --cell",
            )
        return cls((low + high - np.array([columns, rows]) * cell_m) / 2, cell_m, columns, rows)

    def _lattice(self, x: Floats, y: Floats) -> Floats:
        return self.corner_m + self.cell_m * np.stack(np.meshgrid(x, y), axis=-1)

    @property
    def centres_m(self) -> Floats:
        return self._lattice(np.arange(0.5, self.columns), np.arange(0.5, self.rows))

    @property
    def corners_m(self) -> Floats:
        return self._lattice(np.arange(self.columns + 1.0), np.arange(self.rows + 1.0))
