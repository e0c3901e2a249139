"""The tolerance, and what counts as keeping to it."""

from collections.abc import Sequence

import numpy as np

from fadecast.util.arrays import Floats
from fadecast.verify.check import Check

TOLERANCE_DB = 0.1


def compare(
    subject: str,
    case: str,
    rows: Sequence[str],
    fixed: Floats,
    exact: Floats,
    adaptive: Sequence[bool],
) -> Check:
    """Each named row, a value a slot, must keep to the tolerance: as RMS where `adaptive`."""
    unset = np.isnan(fixed) & np.isnan(exact)
    error = np.where(unset, 0, np.nan_to_num(np.abs(fixed - exact), nan=np.inf))
    samples = int((~unset).any(axis=0).sum())
    worst_db = error.max(axis=1, initial=0)
    rms_db = np.sqrt((error**2).sum(axis=1) / max(samples, 1))
    bad_rows = np.where(adaptive, rms_db, worst_db) > TOLERANCE_DB
    failure = None
    if bad_rows.any():
        slot, row = np.argwhere(((error > TOLERANCE_DB) & bad_rows[:, None]).T)[0]
        failure = (
            f"first at sample {slot}, {rows[row]}: "
            f"C gives {fixed[row, slot]:.3f} and float {exact[row, slot]:.3f}"
        )
    limit = f"{TOLERANCE_DB} dB {'RMS' if any(adaptive) else 'at worst'}"
    return Check(
        "float", subject, case, samples, float(worst_db.max()), float(rms_db.max()), limit, failure
    )
