"""Series with known statistics, made without the code under test."""

import numpy as np
from scipy.signal import lfilter

from fadecast.model.trace import Trace


def shadowing(rng, count, pole, sigma_db):
    """Autocovariance sigma^2 Re(pole^lag): a decay for a real pole, else a damped oscillation."""
    drive = rng.normal(size=count) + 1j * rng.normal(size=count)
    drive[1:] *= np.sqrt(1 - abs(pole) ** 2)
    return sigma_db * lfilter([1], [1, -pole], drive).real


def link(count=20_000, parts=((0.9, 4),), noise_db=2, loss=0, seed=0, mean_dbm=-70, slot_s=0.1):
    rng = np.random.default_rng(seed)
    rssi = mean_dbm + noise_db * rng.normal(size=count)
    rssi += sum(shadowing(rng, count, pole, sigma_db) for pole, sigma_db in parts)
    rssi[rng.random(count) < loss] = np.nan
    return Trace(f"link{seed}", rssi, slot_s)


def write_csv(path, trace):
    rows = [
        f"{slot * trace.slot_s:.3f},{slot},{value:.0f}\n"
        for slot, value in enumerate(trace.rssi_dbm)
        if not np.isnan(value)
    ]
    path.write_text("time_s,seq,rssi_dbm\n" + "".join(rows))
    return path
