"""Telling that a survey has run into its receiver's floor, where RSSI stops falling."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fadecast.maps.channel import Channel
from fadecast.maps.least_squares import uncorrelated
from fadecast.maps.samples import Samples

PILE_DB = 5.0  # noise and mixed data rates blur a floor by about this much

# On its own, a narrow range of powers looks like a pile, and a skewed fading like a missing tail.
_LEAST_PILE_SHARE = 0.1
_LEAST_MISSING_SHARE, _LEAST_MISSING = 0.03, 5
_STRAYS = 0.005  # the share of readings that may lie under the floor


@dataclass(frozen=True)
class Floor:
    rssi_dbm: float
    share: float  # of the positions, within PILE_DB of it
    beyond_m: float | None  # from the transmitter, where three in four of those lie

    def __str__(self) -> str:
        where = "" if self.beyond_m is None else f", mostly beyond {self.beyond_m:,.0f} m"
        return (
            f"{100 * self.share:.0f} % of the positions pile up within {PILE_DB:g} dB of "
            f"{self.rssi_dbm:.0f} dBm{where}. If that is the receiver's floor, weaker packets were "
            "lost or misread: the map is too hopeful there, and the exponent too low"
        )


def find_floor(samples: Samples, geometry: Channel) -> Floor | None:
    """Many readings just over the lowest, and none where their scatter calls for lower ones."""
    floor_dbm = float(np.quantile(samples.rssi_dbm, _STRAYS))
    piled = samples.rssi_dbm <= floor_dbm + PILE_DB
    line = uncorrelated(samples, geometry).channel
    missing = ndtr((floor_dbm - line.path_loss_dbm(samples.xy_m)) / line.multipath_sigma_db).sum()
    least_missing = max(_LEAST_MISSING_SHARE * len(samples), _LEAST_MISSING)
    if not _LEAST_PILE_SHARE <= piled.mean() < 1 or missing < least_missing:
        return None
    beyond_m = float(np.quantile(line.distance_m(samples.xy_m[piled]), 0.25))
    return Floor(floor_dbm, float(piled.mean()), beyond_m if line.transmitter_m else None)
