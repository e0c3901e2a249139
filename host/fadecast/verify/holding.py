"""Runs the C's held retries on a case that full power cannot bridge, beside the float reference."""

import random

import numpy as np

from fadecast.core import PowerController
from fadecast.core.units import MAX_DB, MIN_DB
from fadecast.reference.hold import HORIZON_S, Hold
from fadecast.verify.cases import Case
from fadecast.verify.check import Check

TOLERANCE_S = 0.02  # the C keeps the usual outage in whole milliseconds, and waits up to four

_FADED_PERCENT = 30
_GAPS_S = (0.005, 0.03, 0.1, 0.1, 0.4, 1.0, 10.0)


def check_holds(case: Case) -> Check:
    fixed = PowerController(profile=case.profile)
    sensitivity_dbm, full_dbm = fixed.radio.sensitivity_dbm, fixed.radio.levels_dbm[-1]
    exact = Hold(full_dbm, sensitivity_dbm)
    heard = case.readings_db[~np.isnan(case.readings_db)]
    edge_db = np.percentile(heard, _FADED_PERCENT) if heard.size else 0
    # The second half has margin to spare, and loses only the packets that the case lacks.
    spare_db = np.linspace(0, 2, len(case.readings_db), endpoint=False).astype(int) * 25
    shift_db = sensitivity_dbm - full_dbm - edge_db + spare_db
    gains_db = np.clip(case.readings_db + shift_db, MIN_DB, MAX_DB).tolist()

    draw, failure = random.Random(0), None
    for slot, gain_db in enumerate(gains_db):
        pending = (
            draw.choice((0, 0.02, 0.3)),
            draw.randrange(8000) / 1000,
            draw.randrange(9),
            draw.randrange(12),
        )
        ours_s, theirs_s = fixed.wait_s(*pending), exact.wait_s(fixed.forecast(HORIZON_S), *pending)
        if abs(ours_s - theirs_s) > TOLERANCE_S:
            failure = f"first at sample {slot}: C waits {ours_s:.3f} s and float {theirs_s:.3f} s"
            break
        elapsed_s = draw.choice(_GAPS_S)
        power_dbm = fixed.next_power(elapsed_s)
        if power_dbm + gain_db >= sensitivity_dbm:
            fixed.acked(gain_db)
            exact.acked(elapsed_s)
        else:
            fixed.lost()
            exact.lost(elapsed_s, power_dbm)
    limit = f"{1000 * TOLERANCE_S:.0f} ms"
    return Check("float", "held retries", case.name, len(gains_db), limit=limit, failure=failure)
