"""Channels, reception and energy."""

import numpy as np
import pytest

from fadecast.errors import InputError
from fadecast.model.radios import load_radio, radio_names
from fadecast.sim import energy
from fadecast.sim.channel import Channel, Preset
from fadecast.sim.presets import PRESETS
from fadecast.sim.reception import draw_thresholds_dbm, read_rssi_dbm

CC2538 = load_radio("cc2538")
RADIOS = [load_radio(name) for name in radio_names()]


def test_path_loss_is_friis_at_one_metre_then_the_exponent():
    preset = Preset("", headroom_db=0, exponent=3)
    assert preset.path_gain_db(CC2538, [1, 10]) == pytest.approx([-40.23, -70.23], abs=0.01)
    assert Channel(preset, CC2538, distance_m=100).at(5.0).forward_db == pytest.approx(
        -100.23, abs=0.01
    )


@pytest.mark.parametrize("radio", RADIOS, ids=radio_names())
def test_each_presets_distance_leaves_its_headroom(radio):
    for preset in PRESETS.values():
        received_dbm = radio.levels_dbm[-1] + preset.path_gain_db(radio, preset.distance_m(radio))
        assert received_dbm - radio.sensitivity_dbm == pytest.approx(preset.headroom_db, abs=0.01)


@pytest.mark.parametrize("name", PRESETS)
def test_a_channel_depends_on_seed_and_time_alone(name):
    times_s = np.random.default_rng(0).uniform(0, 600, 40)
    together = Channel(PRESETS[name], CC2538, seed=7).at(times_s)
    singly = [Channel(PRESETS[name], CC2538, seed=7).at(time_s) for time_s in times_s]
    for field, values in vars(together).items():
        one_by_one = np.array([getattr(conditions, field) for conditions in singly], float)
        assert one_by_one == pytest.approx(1.0 * values, abs=1e-6)
    other = Channel(PRESETS[name], CC2538, seed=(7, 1)).at(times_s)
    assert not np.allclose(other.forward_db, together.forward_db, atol=0.1)


def test_asymmetry_jamming_and_obstacles_are_as_stated():
    def conditions(name):
        return Channel(PRESETS[name], CC2538).at(0.1 * np.arange(6000))

    strong, collisions, lost = map(conditions, ("strong-acks", "collisions", "lost-acks"))
    assert strong.reverse_db - strong.forward_db == pytest.approx(6)
    assert collisions.forward_jammed.mean() == pytest.approx(0.3, abs=0.02)
    assert lost.reverse_jammed.mean() == pytest.approx(0.2, abs=0.02)
    assert not collisions.reverse_jammed.any() and not lost.forward_jammed.any()
    assert np.diff(conditions("obstacle").forward_db).min() == pytest.approx(-20, abs=0.6)


@pytest.mark.parametrize("time_s", [-1, np.nan, np.inf])
def test_a_channel_refuses_times_outside_it(time_s):
    with pytest.raises(InputError):
        Channel(PRESETS["office"], CC2538).at([0, time_s])


def test_reception_is_99_percent_at_sensitivity_and_draws_follow_the_curve():
    received_dbm = np.array([-102, -99.3, -98, -97, -96])
    curve = 1 / (1 + np.exp(-2 * (received_dbm + 97)) / 99)
    drawn_dbm = draw_thresholds_dbm(-97, (200_000, 1), np.random.default_rng(0))
    received = (received_dbm >= drawn_dbm).mean(axis=0)
    assert received[3] == pytest.approx(0.99, abs=0.001)
    assert received[1] == pytest.approx(0.5, abs=0.005)
    assert received == pytest.approx(curve, abs=0.003)


def test_rssi_is_whole_and_unbiased():
    readings_dbm = read_rssi_dbm(np.full(50_000, -80.3), np.random.default_rng(0))
    assert (readings_dbm % 1 == 0).all()
    assert readings_dbm.mean() == pytest.approx(-80.3, abs=0.01)


def test_the_cost_of_a_frame_worked_by_hand():
    assert energy.airtime_s(CC2538, 50) == pytest.approx(56 * 32e-6)
    assert energy.radiated_uj(CC2538, 0, 50) == pytest.approx(1.792)
    assert energy.attempt_charge_uc(CC2538, 0) == pytest.approx(24 * 1.792 + 20 * 0.544)
    assert energy.answer_charge_uc(CC2538, 7) == pytest.approx(20 * 1.984 + 34 * 0.352)


@pytest.mark.parametrize("radio", RADIOS, ids=radio_names())
def test_currents_span_the_levels_and_name_a_source(radio):
    points = radio.transmit_currents
    assert (points[0].dbm, points[-1].dbm) == (radio.levels_dbm[0], radio.levels_dbm[-1])
    assert (np.diff(energy.transmit_current_ma(radio, radio.levels_dbm)) > 0).all()
    assert all(current.source for current in (*points, radio.receive_current))
