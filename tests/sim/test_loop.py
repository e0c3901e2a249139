"""The closed loop and each rival, on links small enough to work by hand."""

import numpy as np
import pytest

from fadecast import PowerController
from fadecast.core.native import lib
from fadecast.errors import InputError
from fadecast.model.radios import load_radio
from fadecast.model.trace import Trace
from fadecast.sim import energy
from fadecast.sim.link import WARM_UP_PACKETS, Link, preset_link, recorded_link
from fadecast.sim.loop import Aim, Loop

CC1200 = load_radio("cc1200")  # its levels are 1 dB apart, from -16 to 14 dBm
CC2538 = load_radio("cc2538")


def exact_link(gains_db, *, ack_offset_db=0):
    """No noise and no retries, and reception ends sharply at -109 dBm. Starts with a warm-up."""
    gain_db = np.array([gains_db[0]] * WARM_UP_PACKETS + list(gains_db), float)[:, None]
    times_s = 0.5 * np.arange(len(gain_db))[:, None]
    needed_dbm = -109 - gain_db
    reads = (gain_db, gain_db + ack_offset_db)
    return Link("exact", "", CC1200, 0.5, times_s, gain_db, needed_dbm, needed_dbm, *reads, None)


def powers(link, kind, **setting):
    loop = Loop(link, Aim())
    loop.rival(kind, setting)
    return loop.first_dbm[WARM_UP_PACKETS:].tolist()


@pytest.mark.parametrize("name", ["collisions", "lost-acks", "rayleigh-fast"])
def test_the_loop_agrees_with_power_controller_driven_from_python(name):
    link = preset_link(name, CC2538, packets=500, seed=3)
    controller, clock_ms, packets = PowerController("cc2538", 0.95), 0, []
    for packet, times_s in enumerate(link.times_s):
        packets.append([])
        for attempt, now_ms in enumerate(np.rint(1000 * times_s)):
            power_dbm = controller.next_power((now_ms - clock_ms) / 1000)
            clock_ms = now_ms
            received = power_dbm >= link.needed_dbm[packet, attempt]
            packets[-1].append((power_dbm, received))
            if received and link.ack_needed_dbm[packet, attempt] <= 7:
                controller.acked(link.ack_gain_db[packet, attempt])
                break
            controller.lost()

    loop = Loop(link, Aim())
    outcome = loop.fadecast(Aim(0.95))
    assert loop.first_dbm.tolist() == [attempts[0][0] for attempts in packets]
    scored = packets[WARM_UP_PACKETS:]
    sent_dbm, heard = np.concatenate(scored).T
    arrived = sum(any(received for _, received in attempts) for attempts in scored)
    unjammed = np.isfinite(link.needed_dbm[WARM_UP_PACKETS:, 0]).sum()
    data_uj = np.sum(1.792 * 10 ** (sent_dbm / 10))
    charge_uc = energy.attempt_charge_uc(CC2538, sent_dbm).sum()
    assert outcome.retries > 0
    assert outcome.delivery == pytest.approx(sum(attempts[0][1] for attempts in scored) / unjammed)
    assert outcome.arrived == pytest.approx(arrived / len(scored))
    assert outcome.retries == pytest.approx(len(sent_dbm) / len(scored) - 1)
    assert outcome.data_uj == pytest.approx(data_uj / arrived)
    assert outcome.radiated_uj == pytest.approx((data_uj + heard.sum() * 0.352 * 10**0.7) / arrived)
    assert outcome.charge_uc == pytest.approx(
        (charge_uc + heard.sum() * energy.answer_charge_uc(CC2538, 7)) / arrived
    )


def test_full_power_on_rayleigh_fading_loses_what_theory_says():
    """Outage is 1 - exp(-x) at relative power x, averaged over the reception curve's logistic."""
    link = preset_link("rayleigh-fast", CC2538, packets=40_000, retries=0, headroom_db=10)
    thresholds_db = -2.2976 + 0.5 * np.log(1 / np.linspace(0.0005, 0.9995, 1000) - 1)
    theory = np.exp(-(10 ** ((thresholds_db - 10) / 10))).mean()
    assert Loop(link, Aim()).full_power().delivery == pytest.approx(theory, abs=0.004)


def test_a_lost_ack_costs_a_retry_but_no_delivery():
    full = Loop(preset_link("lost-acks", CC2538, packets=4000), Aim()).full_power()
    assert (full.delivery, full.arrived) == (1, 1)
    assert full.retries == pytest.approx(0.26, abs=0.03)


def test_reactive_follows_the_last_ack_and_climbs_after_losses():
    link = exact_link([-100, -101, -110, -110, -110, -110])
    assert powers(link, lib.SIM_REACTIVE, margin_db=3, loss_step_db=4) == [-6, -6, -5, -1, 3, 4]


def test_eq30_carries_the_last_difference_forward():
    link = exact_link([-100, -102, -104, -106, -106, -106])
    assert powers(link, lib.SIM_TAYLOR, margin_db=3) == [-6, -6, -2, 0, 2, 0]


def test_step_goes_down_slowly_and_up_at_once():
    link = exact_link([-100] * 12)
    sent = powers(link, lib.SIM_STEP, levels_up=3, acks_per_level_down=2)
    assert sent == [-7, -8, -8, -9, -9, -10, -7, -7, -8, -8, -9, -9]


def test_atpc_sweeps_then_follows_the_receivers_reports_outside_its_window():
    link = exact_link([-100, -102, -102, -104, -104], ack_offset_db=6)
    loop = Loop(link, Aim())
    loop.rival(lib.SIM_ATPC, {"margin_db": 5, "window_db": 3})
    assert loop.first_dbm[:31].tolist() == list(range(14, -17, -1))
    assert loop.first_dbm[WARM_UP_PACKETS:].tolist() == [-4, -4, -4, -4, 0]


def test_the_oracle_spends_just_enough_and_nothing_on_a_hopeless_attempt():
    assert powers(exact_link([-100, -110.5, -80, -130]), lib.SIM_ORACLE) == [-9, 2, -16, -16]


def test_a_threshold_decides_what_counts_as_delivered():
    loop = Loop(exact_link([-100, -104, -108, -112]), Aim(threshold_dbm=-100))
    outcome = loop.rival(lib.SIM_FIXED, {"power_dbm": 4})
    assert (outcome.delivery, outcome.arrived) == (0.5, 1)


def test_a_recording_gives_path_gain_and_its_gaps_are_lost_at_any_power():
    rssi_dbm, tx_dbm = np.tile([-80, -90, np.nan, -70.0], 50), np.tile([7, -3, np.nan, 7], 50)
    link = recorded_link(Trace("a", rssi_dbm, 2.0, tx_dbm), CC2538)
    full = Loop(link, Aim()).full_power()
    assert link.gain_db[[0, 1, 3], 0].tolist() == [-87, -87, -77]
    assert link.times_s[:3, 0].tolist() == [0, 2, 4]
    assert (full.delivery, full.arrived) == (1, pytest.approx(0.75, abs=0.01))


def test_headroom_shifts_a_recording_by_its_median():
    link = recorded_link(Trace("a", np.tile([-40.0, -42, -50], 50)), CC2538, headroom_db=12)
    assert 7 + np.median(link.gain_db) == -97 + 12


def test_retries_must_fit_between_packets():
    with pytest.raises(InputError, match="fewer retries"):
        preset_link("static", CC1200, interval_s=0.05)
    times_s = preset_link("static", CC1200, packets=200, retries=7).times_s
    assert (np.diff(times_s.ravel()) > 0).all()
