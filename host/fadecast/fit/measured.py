"""A profile from measured traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fadecast.errors import InputError
from fadecast.fit.autocorrelation import Measured, measure, positive_definite
from fadecast.fit.deviations import Deviations
from fadecast.fit.likelihood import fit_models
from fadecast.fit.models import MIN_NOISE_SIGMA_DB, model_autocorrelation
from fadecast.fit.slots import count_readings, on_one_grid, some_names
from fadecast.model.profile import MAX_SIGMA_DB, Profile
from fadecast.model.trace import Trace
from fadecast.util.text import counted
from fadecast.util.threads import one_blas_thread

LEAST_READINGS = 20
_AMPLE_READINGS = 300
_FEW_NEIGHBOURS = 0.05  # as a share of the readings
_LIKE_SPREADS = 3.0  # links whose spreads are within this ratio share a profile well


@dataclass(frozen=True)
class Fit:
    """A fitted `profile`, how many links and readings it rests on, and `notes` for people."""

    profile: Profile
    links: int
    readings: int
    deviations: Deviations  # what the profile describes
    notes: list[str]  # what was assumed, left out or doubtful, for people


@one_blas_thread()
def fit_traces(traces: Sequence[Trace], slot_ms: int | None = None) -> Fit:
    """One profile for all of `traces`, each taken about its own running mean.

    `slot_ms` is the profile's sample interval; by default, that of the typical trace. Returns a
    `Fit`. Traces with under 20 readings are left out, and InputError is raised if none is left.
    """
    links = on_one_grid(traces, LEAST_READINGS, slot_ms)
    parts = [Deviations.of_link(trace.rssi_dbm) for trace in links.traces]
    deviations = Deviations.joined(parts)
    measured = measure(deviations)
    if measured.sigma_db > MAX_SIGMA_DB:
        raise InputError(
            f"The readings spread by {measured.sigma_db:.0f} dB, which no radio link does",
            "Check that the column holds signed dBm, and that lost packets have no stand-in value",
        )
    kalman1, kalman2 = fit_models(deviations)
    autocorrelation = positive_definite(measured, model_autocorrelation(kalman2))
    readings = sum(count_readings(trace.rssi_dbm) for trace in links.traces)
    names = some_names([trace.link for trace in links.traces], 3)
    profile = Profile(
        slot_ms=links.slot_ms,
        sigma_db=max(measured.sigma_db, MIN_NOISE_SIGMA_DB),
        autocorrelation=tuple(autocorrelation.tolist()),
        kalman1=kalman1,
        kalman2=kalman2,
        source=f"{readings:,} readings of {names}",
    )
    notes = links.notes + _doubts(parts, measured, readings)
    return Fit(profile, len(parts), readings, deviations, notes)


def _doubts(parts: Sequence[Deviations], measured: Measured, readings: int) -> list[str]:
    doubts = []
    spreads_db = np.array([part.sigma_db for part in parts])
    calm_db, lively_db = np.quantile(spreads_db, [0.1, 0.9], method="nearest")
    if spreads_db.max() < MIN_NOISE_SIGMA_DB:
        doubts.append("The readings hardly change, so the profile expects a link that never fades")
    elif lively_db > _LIKE_SPREADS * calm_db:
        doubts.append(
            f"The {counted(len(parts), 'link')} differ in spread, from {spreads_db.min():.1f} to "
            f"{spreads_db.max():.1f} dB: one profile's intervals are too wide on the calm ones and "
            "too narrow on the others. Fit them in groups, or use auto, which learns each link"
        )
    if measured.pairs[1] < _FEW_NEIGHBOURS * readings:
        doubts.append(
            "Few readings are consecutive, so short lags rest on the model. "
            "A longer --slot-ms may suit these traces better"
        )
    if readings < _AMPLE_READINGS:
        doubts.append(f"{readings} readings give only a rough profile: record a few hundred")
    return doubts
