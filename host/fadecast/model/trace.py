"""A link's readings on a regular grid of slots: what every numeric module takes."""

from dataclasses import dataclass

import numpy as np

from fadecast.util.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    link: str
    rssi_dbm: Floats  # one value a slot, NaN where the packet was lost
    slot_s: float | None = None  # None where the source has no times
    tx_dbm: Floats | None = None  # the power behind each reading, where the source states it
    channel: Floats | None = None  # each reading's, a whole number from 0 to 255; NaN if unknown

    @property
    def steady_dbm(self) -> Floats:
        """The readings as they would be had every packet left at the trace's highest power."""
        if self.tx_dbm is None or np.isnan(self.tx_dbm).all():
            return self.rssi_dbm
        return self.rssi_dbm + np.nan_to_num(np.nanmax(self.tx_dbm) - self.tx_dbm)
