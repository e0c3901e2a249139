"""The controller in closed loop, on links whose right answer is known."""

import numpy as np
import pytest

from core.links import shadowed
from fadecast import PowerController
from fadecast.core import METHODS
from fadecast.errors import InputError
from fadecast.model.radios import load_radio

FULL_DBM = 7


def run(controller, gains_db, needed_dbm=-97, collisions=0.0, elapsed_s=None):
    """Returns the powers used, and which attempts were too weak."""
    collided = np.random.default_rng(5).random(len(gains_db)) < collisions
    powers, needed_dbm = [], np.broadcast_to(needed_dbm, len(gains_db))
    for slot, gain_db in enumerate(np.asarray(gains_db, float).tolist()):
        powers.append(controller.next_power(elapsed_s and elapsed_s(slot)))
        if powers[-1] + gain_db >= needed_dbm[slot] and not collided[slot]:
            controller.acked(round(gain_db))
        else:
            controller.lost()
    return np.array(powers), powers + np.asarray(gains_db) < needed_dbm


def mean_dbm(powers):
    return 10 * np.log10(np.mean(10 ** (powers / 10)))


def calm(count, gain_db=-86, seed=0):
    return gain_db + np.random.default_rng(seed).normal(0, 1, count)


@pytest.mark.parametrize("radio", ["cc2538", "cc1200"])
def test_it_starts_at_full_power_and_settles_near_what_is_needed(radio):
    facts = load_radio(radio)
    gains = np.full(200, facts.sensitivity_dbm + 10)
    powers, weak = run(PowerController(radio), gains, facts.sensitivity_dbm)
    assert powers[0] == facts.levels_dbm[-1]
    assert -10 <= powers[-1] <= -9
    assert set(powers) <= set(facts.levels_dbm)
    assert not weak.any()


@pytest.mark.parametrize("delivery", [0.9, 0.95, 0.99, 0.999])
@pytest.mark.parametrize("tails", ["gaussian", "heavy"])
def test_it_meets_each_target_without_overshooting_far(delivery, tails):
    gains = shadowed(40_000, noise_db=1) - 6
    if tails == "heavy":
        gains -= np.random.default_rng(2).exponential(1.5, len(gains))
    _, weak = run(PowerController(delivery=delivery), gains)
    assert 0.15 * (1 - delivery) < weak.mean() <= 1.1 * (1 - delivery)


@pytest.mark.parametrize(("collisions", "climb", "most"), [(0.0, 3, 5), (0.3, 5, 10)])
def test_it_recovers_from_a_sudden_drop_of_20_db(collisions, climb, most):
    """With collisions, the first attempt at full power meets one, and the next probe is heard."""
    gains = np.r_[calm(400, -78), calm(50, -98, seed=1)]
    _, weak = run(PowerController(), gains, collisions=collisions)
    assert not weak[400 : 401 + climb].all()
    assert weak[400:].sum() <= most


def test_collisions_do_not_drive_it_to_full_power():
    quiet, _ = run(PowerController(), calm(5000))
    powers, weak = run(PowerController(), calm(5000), collisions=0.3)
    assert np.mean(powers == FULL_DBM) < 0.01
    assert np.median(powers) <= np.median(quiet) + 6  # what a poor receiver would need
    assert weak.mean() < 0.01


def test_long_bursts_that_no_power_cures_cost_little():
    gains = calm(5000)
    gains[np.arange(5000) % 500 >= 400] = -200
    powers, _ = run(PowerController(), gains)
    assert np.mean(powers[gains == -200] == FULL_DBM) < 0.2
    assert mean_dbm(powers) < -3


@pytest.mark.parametrize("collisions", [0, 0.03, 0.3])
@pytest.mark.parametrize(("half_dbm", "width_db"), [(-97, 6.6), (-94, 2.2), (-91, 1)])
def test_collisions_do_not_hide_a_poor_receiver(half_dbm, width_db, collisions):
    needed = np.random.default_rng(7).logistic(half_dbm, width_db / 4.394, 5000)
    _, weak = run(PowerController(), calm(5000), needed, collisions)
    assert weak[300:].mean() < 0.012


@pytest.mark.parametrize("gain_db", [-70, -76, -85])
def test_a_receiver_that_hears_only_the_probes_is_no_trap(gain_db):
    """At the lowest level, in the wide gap above it, and among close levels."""
    _, weak = run(PowerController(), calm(3000, gain_db), needed_dbm=-83)  # 14 dB deaf
    assert weak[1000:].mean() < 0.05


@pytest.mark.parametrize("error_db", [-6, 6])
def test_it_learns_a_wrong_sensitivity(error_db):
    honest, _ = run(
        PowerController(sensitivity_dbm=-97 + error_db), calm(5000, -92), -97 + error_db
    )
    controller = PowerController()
    powers, weak = run(controller, calm(5000, -92), -97 + error_db)
    assert mean_dbm(powers[1500:]) == pytest.approx(mean_dbm(honest[1500:]), abs=0.7)
    assert weak[300:].mean() < 0.011
    assert controller.offset_db == pytest.approx(error_db, abs=2)


def test_a_retry_that_fails_too_is_not_taken_for_a_collision():
    """Sparse packets with quick retries, to a receiver 6 dB worse than stated."""
    controller, first_tries = PowerController(delivery=0.95), []
    for gain_db in np.random.default_rng(6).normal(-82, 3, 2000).tolist():
        for attempt in range(4):
            heard = controller.next_power(0.005 if attempt else 30) + gain_db >= -91
            first_tries += [heard] * (attempt == 0)
            if heard:
                controller.acked(round(gain_db))
                break
            controller.lost()
    assert np.mean(first_tries) > 0.947


@pytest.mark.parametrize("worse_db", [6, 12])
def test_it_follows_a_receiver_that_gets_worse_later(worse_db):
    controller = PowerController()
    run(controller, calm(3000))
    _, weak = run(controller, calm(5000), needed_dbm=-97 + worse_db)
    assert weak[1500:].mean() < 0.015


def test_silence_returns_it_to_full_power_and_unbroken_loss_is_probed():
    controller = PowerController()
    run(controller, calm(100))
    assert controller.next_power(60) < 0
    assert controller.next_power(3600) == FULL_DBM
    controller.lost()
    assert controller.next_power() == FULL_DBM
    assert run(controller, calm(400))[0][-1] < 0
    powers, _ = run(controller, np.full(4000, -200))  # for 400 s
    assert set(powers[5::6]) == set(powers[3000:]) == {FULL_DBM}
    assert np.median(powers[:2900]) < 0
    assert run(controller, calm(100))[0][-1] < 0


def test_a_long_spell_at_full_power_does_not_wear_the_offset_down():
    controller = PowerController(silence_s=60)
    run(controller, calm(3000), elapsed_s=lambda _: 60)
    assert controller.offset_db == PowerController().offset_db


def test_silence_is_judged_by_the_links_rhythm_unless_it_is_stated():
    by_rhythm, stated = PowerController(), PowerController(silence_s=300)
    for controller in (by_rhythm, stated):
        run(controller, calm(200), elapsed_s=lambda _: 600)
    assert stated.next_power(600) == FULL_DBM
    assert by_rhythm.next_power(7 * 600) < 0
    assert by_rhythm.next_power(600) == FULL_DBM


@pytest.mark.parametrize("times", ["10 s", "60 s", "10 min", "irregular", "bursts", "rare bursts"])
def test_sparse_traffic_still_saves(times):
    gaps_s = np.random.default_rng(3).uniform(10, 60, 3000)
    elapsed_s = {
        "10 s": lambda _: 10,
        "60 s": lambda _: 60,
        "10 min": lambda _: 600,
        "rare bursts": lambda slot: 0.01 if slot % 4 else 3600,
        "irregular": lambda slot: gaps_s[slot],
        "bursts": lambda slot: 0.01 if slot % 4 else 60,
    }[times]
    gains = np.random.default_rng(4).normal(-84, 3, 3000)
    gains = np.repeat(gains[:750], 4) if "bursts" in times else gains
    powers, weak = run(PowerController(), gains, elapsed_s=elapsed_s)
    assert weak.mean() < 0.012
    assert mean_dbm(powers) < FULL_DBM - 8


def test_it_keeps_within_the_users_limits():
    gains = np.r_[calm(200, -50), calm(200, -130)]
    powers, _ = run(PowerController(min_dbm=-10, max_dbm=2.5), gains)
    assert (powers[0], powers.min(), powers.max()) == (1, -9, 1)


@pytest.mark.parametrize("method", METHODS)
def test_any_estimator_keeps_received_power_above_a_threshold(method):
    gains = shadowed(5000)
    powers, _ = run(PowerController(threshold_dbm=-90, method=method), gains)
    assert np.mean(powers + np.rint(gains) >= -90) > 0.987
    assert np.median(powers + gains) < (-76 if method == "taylor" else -81)


def test_asking_twice_changes_nothing():
    controller = PowerController()
    assert controller.decision is None
    run(controller, calm(100))
    first = controller.next_power(), controller.decision
    assert (controller.next_power(), controller.decision) == first


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"radio": "nrf52"}, "no radio 'nrf52'"),
        ({"delivery": 99}, "delivery is 99"),
        ({"delivery": float("nan")}, "delivery is nan"),
        ({"sensitivity_dbm": 97}, "sensitivity_dbm is 97"),
        ({"threshold_dbm": -110}, "threshold_dbm is -110"),
        ({"min_dbm": -23, "max_dbm": -16}, "no level between"),
        ({"silence_s": -1}, "silence_s is -1"),
    ],
)
def test_bad_settings_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        PowerController(**arguments)


def test_bad_reports_are_refused():
    with pytest.raises(InputError, match="gain_db is nan"):
        PowerController().acked(float("nan"))
    with pytest.raises(InputError, match="elapsed_s is -1"):
        PowerController().next_power(-1)
