"""One slot length for traces that were recorded at different packet rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fadecast.core.units import as_readings
from fadecast.errors import InputError, require_whole
from fadecast.model.profile import MAX_SLOT_MS
from fadecast.model.trace import Trace, require_traces
from fadecast.util.arrays import Floats
from fadecast.util.text import counted

DEFAULT_SLOT_MS = 100
_MAX_ADDED_SLOTS = 20_000_000
_SAME_RATE = 1.2  # packet periods within this ratio count as equal


@dataclass(frozen=True)
class Links:
    """Traces on one grid, each as if sent at one power."""

    slot_ms: int
    traces: list[Trace]
    sources: list[Trace]  # what each was made from
    notes: list[str]  # what was assumed or left out, for people


def count_readings(rssi_dbm: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(rssi_dbm)))


def on_one_grid(traces: Sequence[Trace], least_readings: int, slot_ms: int | None = None) -> Links:
    """Leaves out traces that are too short. Without `slot_ms`, the typical trace sets the slot."""
    traces = require_traces(traces)
    if not traces:
        raise InputError("There is no trace", "Give at least one")
    steady = [_steady(trace) for trace in traces]
    notes = []
    if slot_ms is None:
        slot_ms = _typical_slot_ms(steady)
        if untimed := sum(trace.slot_s is None for trace in traces):
            notes.append(
                f"No times in {counted(untimed, 'link')}: assumed a packet every {slot_ms} ms"
            )
    slot_ms = require_whole("The sample interval in ms", slot_ms, 1, MAX_SLOT_MS)

    stretches = [
        _stretch(trace, slot_ms) if count_readings(trace.rssi_dbm) >= least_readings else 1
        for trace in steady
    ]
    added = sum(len(t.rssi_dbm) * max(s - 1, 0) for t, s in zip(steady, stretches, strict=True))
    if added > _MAX_ADDED_SLOTS:
        raise InputError(
            f"Samples {slot_ms} ms apart need a far shorter packet interval than some traces have",
            "Give a longer --slot-ms, or take traces of different packet rates separately",
        )
    if moved := [t.link for t, stretch in zip(steady, stretches, strict=True) if stretch != 1]:
        notes.append(
            f"Resampled from another packet rate to {slot_ms} ms, with at most one reading a "
            f"sample and empty samples as lost: {some_names(moved, 3)}"
        )
    gridded = [
        Trace(
            trace.link,
            _resampled(trace.rssi_dbm, stretch),
            slot_ms / 1000,
            channel=None if trace.channel is None else _resampled(trace.channel, stretch),
        )
        for trace, stretch in zip(steady, stretches, strict=True)
    ]

    counts = [count_readings(trace.rssi_dbm) for trace in gridded]
    if max(counts) < least_readings:
        raise InputError(
            f"Too few readings: the longest link has {max(counts)} at {slot_ms} ms a sample",
            f"Record at least {least_readings} packets on one link, and a few hundred if you can",
        )
    if short := [t.link for t, n in zip(gridded, counts, strict=True) if n < least_readings]:
        notes.append(f"Left out, with fewer than {least_readings} readings: {some_names(short)}")
    kept = [i for i, count in enumerate(counts) if count >= least_readings]
    return Links(slot_ms, [gridded[i] for i in kept], [traces[i] for i in kept], notes)


def some_names(names: Sequence[str], shown: int = 5) -> str:
    return ", ".join(names[:shown]) + f" and {len(names) - shown} more" * (len(names) > shown)


def _steady(trace: Trace) -> Trace:
    try:
        rssi_dbm = as_readings(trace.steady_dbm)
    except InputError as error:
        raise InputError(f"{trace.link}: {error.cause}", error.fix) from None
    if trace.slot_s is not None and not 0 < trace.slot_s < math.inf:
        raise InputError(
            f"The interval of {trace.link} is {trace.slot_s} s", "Give a positive time"
        )
    return Trace(trace.link, rssi_dbm, trace.slot_s and float(trace.slot_s), channel=trace.channel)


def _typical_slot_ms(traces: Sequence[Trace]) -> int:
    """The median over all readings of their trace's slot."""
    timed = sorted((t.slot_s, count_readings(t.rssi_dbm)) for t in traces if t.slot_s is not None)
    if not timed:
        return DEFAULT_SLOT_MS
    readings = np.cumsum([count for _, count in timed])
    slot_s = timed[np.searchsorted(readings, readings[-1] / 2)][0]
    return min(max(round(slot_s * 1000), 1), MAX_SLOT_MS)


def _stretch(trace: Trace, slot_ms: int) -> float:
    """How many of the new slots one of the trace's lasts."""
    ratio = 1.0 if trace.slot_s is None else trace.slot_s * 1000 / slot_ms
    return 1.0 if 1 / _SAME_RATE <= ratio <= _SAME_RATE else ratio


def _resampled(rssi_dbm: Floats, stretch: float) -> Floats:
    """Never averages or interpolates: either would hide the packet-to-packet scatter."""
    if stretch == 1:
        return rssi_dbm
    if stretch < 1:
        nearest = np.rint(np.arange(int((len(rssi_dbm) - 1) * stretch) + 1) / stretch)
        return rssi_dbm[nearest.astype(np.int64)]
    places = np.rint(np.arange(len(rssi_dbm)) * stretch).astype(np.int64)
    spread = np.full(places[-1] + 1, np.nan)
    spread[places] = rssi_dbm
    return spread
