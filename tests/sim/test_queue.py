"""The queued link: cases worked out by hand, and the comparison that `sim` prints."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from fadecast import PowerController
from fadecast.model.radios import load_radio
from fadecast.model.trace import Trace
from fadecast.sim import energy
from fadecast.sim.link import preset_link, recorded_link
from fadecast.sim.loop import Aim
from fadecast.sim.queue import Mac, Queue
from fadecast.sim.retries import FIXED_WAITS_S, study_retries

CC2538 = load_radio("cc2538")
ROUGH = ("sim", "--preset", "rough-sea", "--headroom", 1, "--packets", 600)


def outage(start_s, end_s, **mac):
    """20 s of a strong link, which is dead in between."""
    rssi_dbm = np.full(200, -60.0)
    rssi_dbm[round(10 * start_s) : round(10 * end_s)] = np.nan
    return Queue(recorded_link(Trace("a", rssi_dbm, 0.1), CC2538), Aim(), Mac(**mac), seed=0)


def test_a_healthy_link_costs_one_attempt_and_no_wait():
    queue = outage(0, 0)
    csma, ours = queue.fixed_wait(1, 0).result, queue.fadecast(1).result
    assert (ours.lost, ours.attempts, ours.delay_s) == (0, 1, csma.delay_s)
    assert csma.delay_95_s < 0.051
    one_uc = energy.attempt_charge_uc(CC2538, 7) + energy.answer_charge_uc(CC2538, 7)
    assert ours.charge_uc < csma.charge_uc == pytest.approx(one_uc)


def test_csma_spends_its_attempts_inside_an_outage_and_a_wait_outlasts_it():
    queue = outage(9.5, 12.5)
    csma, waiting = queue.fixed_wait(1, 0), queue.fixed_wait(1, 1)
    assert csma.result.lost == pytest.approx(3 / 20)
    assert csma.result.attempts == pytest.approx((17 + 3 * 8) / 17)
    assert waiting.result.lost == 0
    assert waiting.sent_s[10, :4] == pytest.approx([10, 11, 12, 13], abs=0.2)
    assert np.all(np.diff(waiting.sent_s[~np.isnan(waiting.sent_s)]) > 0)  # in order


def test_packets_that_find_no_room_or_no_time_count_as_lost():
    cramped = outage(9.5, 12.5, places=2).fixed_wait(1, 1).result  # 10 and 11 wait until 13.1 s
    assert cramped.lost == pytest.approx(cramped.queue_full) == 2 / 20
    hurried = outage(9.5, 12.5, deadline_s=1).fixed_wait(1, 0.3).result  # only 12 lives to see it
    assert (hurried.lost, hurried.queue_full) == (pytest.approx(2 / 20), 0)


def test_a_short_deadline_does_not_shift_the_channel_under_sparser_packets():
    rssi_dbm = np.tile([-60.0, -140], 100)  # crosses the sensitivity about halfway between samples
    link = recorded_link(Trace("a", rssi_dbm, 0.4), CC2538)
    run = Queue(link, Aim(), Mac(retries=0, deadline_s=0.1), seed=0).fixed_wait(1.15, 0)
    assert not run.received[1, 0]  # at 1.15 s, just before the second deep sample


def test_a_packet_whose_acks_are_lost_arrives_once():
    queue = Queue(preset_link("lost-acks", CC2538, packets=300), Aim(), Mac(), seed=0)
    run = queue.fixed_wait(0.1, 0)
    assert run.received.sum() > 330
    assert (run.result.lost, run.result.delay_95_s < 0.1) == (0, True)


def test_the_loop_drives_the_core_as_the_python_api_does():
    queue = Queue(preset_link("bay", CC2538, packets=900, headroom_db=1), Aim(), Mac(), seed=0)
    run, timeline, controller = queue.fadecast(6), queue.timeline, PowerController("cc2538")
    last_s, held = 0.0, 0
    for packet, attempt in np.argwhere(~np.isnan(run.sent_s)):
        now_s = run.sent_s[packet, attempt]
        if attempt:  # the queue holds only this packet, so the gap is the wait and a backoff
            wait_s = controller.wait_s(0, 6 * packet + 5 - last_s, 8 - attempt, 7)
            assert wait_s - 0.002 <= now_s - last_s <= wait_s + 0.052
            held += wait_s > 0
        power_dbm = controller.next_power((round(1000 * now_s) - round(1000 * last_s)) / 1000)
        cell, last_s = np.abs(timeline.times_s - now_s).argmin(), now_s
        assert run.received[packet, attempt] == (power_dbm >= timeline.needed_dbm.flat[cell])
        if run.received[packet, attempt] and timeline.ack_needed_dbm.flat[cell] <= 7:
            controller.acked(timeline.ack_gain_db.flat[cell])
        else:
            controller.lost()
    assert held > 3


def test_no_fixed_wait_beats_the_chosen_one():
    def link():
        return preset_link("bay", CC2538, packets=300, headroom_db=1)

    queue = Queue(link(), Aim(), Mac(), seed=0)
    for load in study_retries(link(), Aim(), Mac(), seed=0).loads:
        lost = [queue.fixed_wait(load.interval_s, wait_s).result.lost for wait_s in FIXED_WAITS_S]
        assert load.results["fixed wait"].lost == min(lost) < max(lost)


def test_sim_shows_held_retries_only_where_full_power_fails(cli):
    (study,) = json.loads(cli(*ROUGH, "--preset", "hopping", "--json").out)["held_retries"]
    sparse, dense = study["loads"]
    assert (sparse["packets"], dense["packets"]) == (60, 600)
    csma, ours = sparse["results"]["CSMA"], sparse["results"]["fadecast"]
    assert ours["lost"] < 0.25 * csma["lost"]
    assert ours["charge_uc"] < 0.7 * csma["charge_uc"]
    assert not json.loads(cli("sim", "--preset", "static", "--packets", 100, "--json").out)[
        "held_retries"
    ]


@pytest.mark.parametrize(
    "options",
    [
        ("--sensitivity", -60, "--max-power", -20, "--headroom", -10, "--receiver-error", 20),
        ("--interval", 3600, "--packets", 100, "--queue", 1, "--deadline", 0.1, "--retries", 0),
    ],
    ids=["dead", "sparse"],
)
def test_extreme_links_still_get_a_report(cli, options):
    run = cli(*ROUGH, *options, "--report", "a.html")
    assert (run.code, "nan" in run.out, "inf" in run.out) == (0, False, False)
    assert "Packets with and without fadecast" in Path("a.html").read_text()


@pytest.mark.parametrize(("flag", "value"), [("--queue", 0), ("--deadline", math.nan)])
def test_a_queue_past_its_limits_is_refused(cli, flag, value):
    assert cli(*ROUGH, flag, value).code == 2
