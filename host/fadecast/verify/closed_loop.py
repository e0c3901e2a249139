"""Runs the C controller in closed loop on a case, with the float reference looking on."""

import math
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from fadecast.core import PowerController
from fadecast.core.units import MAX_DB, MIN_DB
from fadecast.model.radios import load_radio
from fadecast.reference.channel import Channel
from fadecast.reference.controller import Controller, Settings
from fadecast.util.arrays import Floats
from fadecast.verify.cases import Case
from fadecast.verify.check import Check
from fadecast.verify.compare import compare

# A subject's radio and target, the threshold above the sensitivity if it keeps to one, and what
# each channel adds to the path gain if it hops.
_LOOPS = {
    "controller": ("cc2538", 0.99, None, ()),
    "controller, threshold": ("cc2538", 0.9, 5, ()),
    "controller, cc1200": ("cc1200", 0.999, None, ()),
    "controller, hopping": ("cc2538", 0.99, None, (0, 4, -7, 1, -2)),
}
_ROWS = ("power", "path gain", "sigma", "margin")

# The offset is an integrator, and only the C's is held in place by the loop. Left alone, the
# reference's would gather rounding without end.
_RESYNC_SLOTS = 1000


def _elapsed_ms(count: int, slot_ms: int) -> list[int]:
    """Regular traffic, with a stretch of odd times and one of sparse packets in every 400."""
    round_ms = np.full(400, slot_ms)
    round_ms[150:250] = np.random.default_rng(0).choice([0, 5, 149, 150, 950, 7_200_000], 100)
    round_ms[250:330] = 30_000
    return np.resize(round_ms, count).tolist()


def _gains_db(readings_db: Floats, sensitivity_dbm: int) -> list[float]:
    """Shifted to where the choice of power matters."""
    heard = readings_db[~np.isnan(readings_db)]
    shift_db = sensitivity_dbm + 8 - np.rint(np.median(heard)) if heard.size else 0
    return np.clip(readings_db + shift_db, MIN_DB, MAX_DB).tolist()


def _check_loop(case: Case, subject: str) -> Check:
    radio_name, delivery, above_db, channels_db = _LOOPS[subject]
    radio = load_radio(radio_name)
    threshold_dbm = radio.sensitivity_dbm + (above_db or 0)
    fixed = PowerController(
        radio_name,
        delivery,
        threshold_dbm=threshold_dbm if above_db else None,
        profile=case.profile,
    )
    levels, slot_ms = radio.levels_dbm, (case.profile or radio).slot_ms
    exact = Controller(
        Settings(
            case.profile, delivery, threshold_dbm, bool(above_db), levels[0], levels[-1], slot_ms
        )
    )
    gains_db = _gains_db(case.readings_db, radio.sensitivity_dbm)
    channels = [Channel() for _ in channels_db]
    both = np.empty((len(gains_db), 2, len(_ROWS)))
    for slot, elapsed_ms in enumerate(_elapsed_ms(len(gains_db), slot_ms)):
        if slot % _RESYNC_SLOTS == 0:
            exact.offset_db = fixed.offset_db
        hop, gain_db = slot % len(channels) if channels else None, gains_db[slot]
        if hop is not None:
            gain_db = min(max(gain_db + channels_db[hop], MIN_DB), MAX_DB)
        power_dbm = fixed.next_power(elapsed_ms / 1000, hop)
        made = fixed.decision
        estimate = exact.forecast(elapsed_ms, None if hop is None else channels[hop])
        assert made is not None
        wanted_dbm = math.inf
        if not exact.needs_full_power:
            wanted_dbm = threshold_dbm + made.margin_db - made.gain_db
        due_dbm = next((level for level in levels if level >= wanted_dbm), levels[-1])
        both[slot] = (
            astuple(made),
            (due_dbm, *estimate, exact.margin_db(made.gain_db, made.sigma_db)),
        )
        exact.sent(power_dbm)
        if power_dbm + gain_db >= radio.sensitivity_dbm:
            fixed.acked(gain_db)
            exact.acked(gain_db)
        else:
            fixed.lost()
            exact.lost()
    return compare(subject, case.name, _ROWS, both[:, 0].T, both[:, 1].T, [False, True, True, True])


def check_controller(case: Case) -> Iterator[Check]:
    for subject in _LOOPS:
        yield _check_loop(case, subject)
