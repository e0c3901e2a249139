"""A link's readings on a regular grid of slots: what every numeric module takes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from fadecast.errors import InputError, require_list, require_type
from fadecast.util.arrays import Floats, as_floats


@dataclass(frozen=True, eq=False)
class Trace:
    """One link's packets, `slot_s` seconds apart.

    `rssi_dbm` has a value for each packet, NaN where it was lost. `tx_dbm` and `channel`, if
    known, are as long.
    """

    link: str
    rssi_dbm: Floats  # one value a slot, NaN where the packet was lost
    slot_s: float | None = None  # None where the source has no times
    tx_dbm: Floats | None = None  # the power behind each reading, where the source states it
    channel: Floats | None = None  # each reading's, a whole number from 0 to 255; NaN if unknown

    @property
    def times_s(self) -> Floats | None:
        """Of the packets, as far as they are known: by the file's clock, or else from 0."""
        return None if self.slot_s is None else self.slot_s * np.arange(float(len(self.rssi_dbm)))

    @property
    def hops(self) -> bool:
        """Whether its readings are from more than one channel."""
        known = () if self.channel is None else self.channel[~np.isnan(self.channel)]
        return len(np.unique(known)) > 1

    @property
    def steady_dbm(self) -> Floats:
        """The readings as they would be had every packet left at the trace's highest power."""
        if self.tx_dbm is None or np.isnan(self.tx_dbm).all():
            return self.rssi_dbm
        return self.rssi_dbm + np.nan_to_num(np.nanmax(self.tx_dbm) - self.tx_dbm)


def require_traces(traces: Iterable[Trace]) -> list[Trace]:
    """A caller's traces, checked, with their columns as arrays of floats."""
    return [_checked(trace) for trace in require_list("traces", traces, Trace)]


def _checked(trace: Trace) -> Trace:
    link = require_type("A trace's link", trace.link, str, "its name as text")
    if not isinstance(trace.slot_s, Real | None):
        raise InputError(f"slot_s of {link} is {trace.slot_s!r}", "Give a number of seconds")
    known = [name for name in ("tx_dbm", "channel") if getattr(trace, name) is not None]
    columns: dict[str, Any] = {
        name: as_floats(f"{link}'s {name}", getattr(trace, name)) for name in ("rssi_dbm", *known)
    }
    for name, values in columns.items():
        if values.ndim != 1:
            raise InputError(f"{link}: {name} has {values.ndim} dimensions", "Give one row")
        if len(values) != len(columns["rssi_dbm"]):
            raise InputError(f"{link}: {name} and rssi_dbm differ in length", "Give equal lengths")
    return replace(trace, **columns)
