import math
from unittest.mock import Mock

import numpy as np
import pytest

from fadecast.core.control import Control
from fadecast.errors import InputError
from fadecast.model.radios import load_radio
from fadecast.model.trace import Trace
from fadecast.network.medium import Medium
from fadecast.network.observer import Observer
from fadecast.network.portable import PortableNetwork
from fadecast.network.run import run
from fadecast.network.scenario import MAX_TIME_S, Absence, Reboot, Scenario, address_of
from fadecast.network.summary import summarise
from fadecast.wire import commands
from fadecast.wire.messages import Status
from fadecast.wire.telemetry import ACKED, BUSY, LOST, Decoder
from wire.support import build, of_type, profile_image, replay

CC2538, CC1200 = load_radio("cc2538"), load_radio("cc1200")


def simulate(scenario, duration_s, **options):
    engine, observer, output = PortableNetwork(scenario, build(**options)), Observer(), []
    run(engine, duration_s, [observer, lambda _, data: output.append(data)])
    batch = Decoder().decode(b"".join(output).splitlines())
    return summarise(scenario, engine.tallies, observer), batch


def test_five_nodes_deliver_over_two_hops_and_every_decision_replays():
    summary, batch = simulate(Scenario(CC2538), 30)
    hops = dict(batch.frames[["node", "hops"]].tolist())
    assert [hops[address_of(member)] for member in range(6)] == [0, 1, 1, 1, 2, 2]
    assert summary["delivery"] > 0.99
    assert summary["data_radiated_uj"] < 0.5 * summary["data_at_full_power_uj"]
    assert summary["serial_load"] < 0.6
    checked, unchecked = replay(batch, Control())
    assert checked > 2000 and unchecked == 0


def test_the_engine_and_the_telemetry_count_the_same_attempts():
    scenario = Scenario(CC2538, "collisions", headroom_db=40)
    summary, batch = simulate(scenario, 20, min_dbm=7)
    assert set(batch.records["outcome"]) == {ACKED, LOST, BUSY}
    [link] = summary["members"][3]["links"]
    outcomes = batch.records["outcome"][batch.records["node"] == address_of(3)]
    assert 0 <= link["attempts"] - (outcomes != BUSY).sum() <= 32  # still in the node's queue
    assert link["mean_power_dbm"] == pytest.approx(7)
    assert link["radiated_uj"] == pytest.approx(link["attempts"] * 5.012 * 129 * 32e-3, rel=1e-3)


@pytest.mark.parametrize(("preset", "hops"), [("static", 2), ("static", 5), ("collisions", 2)])
def test_the_cc1200_keeps_to_its_duty_cycle_with_retries_and_forwarding(preset, hops):
    options = {"radio": "cc1200", "interval_ms": 500}
    scenario = Scenario(CC1200, preset, hops=hops)
    summary, _ = simulate(scenario, 100, duty_percent=10, **options)
    assert max(member["duty_cycle"] for member in summary["members"]) <= 0.1
    assert all(member["frames_received"] > 10 for member in summary["members"])
    if (preset, hops) == ("static", 2):
        for node in summary["members"][1:]:  # all but the 7 s in which airtime first builds up
            assert 0 < node["frames_due"] - node["frames_received"] <= 16
    else:
        unlimited, _ = simulate(scenario, 30, **options)
        assert max(member["duty_cycle"] for member in unlimited["members"]) > 0.1


def test_nodes_recover_from_reboots_and_absences():
    events = {"reboots": [Reboot(1, 4), Reboot(0, 12)], "absences": [Absence(2, 3, 8)]}
    summary, batch = simulate(Scenario(CC2538, "static", **events), 25)
    boots = [
        len(set(batch.frames["boot"][batch.frames["node"] == address_of(m)])) for m in range(6)
    ]
    assert boots == [2, 2, 1, 1, 1, 1]
    deliveries = [member["delivery"] for member in summary["members"]]
    assert 0.7 < deliveries[2] < 0.9 and 0.7 < deliveries[5] < 0.9 and deliveries[3] > 0.98
    assert summary["members"][2]["dropped"] > 0

    late = batch.records[batch.records["line"] > batch.frames["line"][-100]]
    assert set(late["node"].tolist()) == {address_of(node) for node in range(1, 6)}
    checked, unchecked = replay(batch, Control())
    assert checked > 5 * unchecked > 0


def test_held_retries_carry_the_roles_over_rough_water():
    scenario = Scenario(CC2538, "rough-sea", nodes=2, headroom_db=1)
    held, batch = simulate(scenario, 120, interval_ms=1000)
    plain, _ = simulate(scenario, 120, interval_ms=1000, max_hold_ms=0)
    assert plain["delivery"] < 0.8 and held["delivery"] > 0.95
    assert held["data_radiated_uj"] < 0.75 * plain["data_radiated_uj"]
    delays_s = [summary["members"][2]["mean_delay_s"] for summary in (plain, held)]
    assert delays_s[0] < 0.1 < delays_s[1] < held["members"][2]["longest_delay_s"] < 10
    assert batch.records["held"].any() and batch.records["retry"].any()


def test_a_healthy_network_gets_no_added_delay():
    scenario = Scenario(CC2538, "static", nodes=2)
    assert simulate(scenario, 30)[0] == simulate(scenario, 30, max_hold_ms=0)[0]


def test_a_node_that_falls_silent_or_never_speaks_counts_as_lost():
    away = [Absence(1, 0, 99), Absence(2, 11, 99), Absence(3, 5, 6)]
    summary, _ = simulate(Scenario(CC2538, "static", nodes=3, hops=1, absences=away), 21)
    never, fell, blinked = summary["members"][1:]
    assert (never["frames_due"], never["delivery"], never["longest_silence_s"]) == (200, 0, 21)
    assert fell["delivery"] == pytest.approx(0.55, abs=0.01)
    assert fell["longest_silence_s"] == pytest.approx(10, abs=0.15)
    assert 1 < blinked["longest_silence_s"] < 1.5
    assert summary["delivery"] == pytest.approx(0.51, abs=0.02)


def test_an_overloaded_serial_line_is_counted_by_the_gateway():
    summary, _ = simulate(Scenario(CC2538, "static", nodes=16, hops=1), 6)
    assert 0.9 < summary["serial_load"] <= 1.01
    assert summary["members"][0]["dropped"] > 0


def test_commands_reach_the_furthest_node_in_pieces_of_any_size():
    engine = PortableNetwork(Scenario(CC2538, "static", hops=5), build())
    asked = [(5, piece) for piece in commands.load_profile(profile_image())]
    asked += [(5, commands.set_target(0.95)), (6, commands.identify())]
    output = b""
    for tag, (node, command) in enumerate(asked, 1):
        for byte in command.line(address_of(node), tag):
            engine.send(bytes([byte]))
        output += engine.advance(0.3 * tag)
    *_, changed, absent = replies = [
        status for status in of_type(Decoder().decode(output.splitlines()), Status) if status.tag
    ]
    assert [reply.tag for reply in replies] == list(range(1, len(asked) + 1))
    assert (changed.node, changed.epoch, changed.settings.delivery_e4) == (address_of(5), 2, 9500)
    assert (absent.is_gateway, absent.result) == (True, commands.RESULT_NO_ROUTE)


def test_a_recording_loops_and_its_gaps_are_jammed():
    first = Trace("a", np.array([-60, np.nan, -70]), slot_s=1.0, tx_dbm=np.array([3.0, 3, -7]))
    second = Trace("b", np.array([-80.0]))
    medium = Medium(Scenario(CC2538, traces=[first, second]))
    assert [medium.gain_db(1, 0, t + 0.5) for t in range(4)] == [-63, -math.inf, -63, -63]
    assert medium.gain_db(0, 2, 0) == medium.gain_db(2, 0, 0) == -87
    assert medium.hear(2, 0, 0, power_dbm=7) == -80
    assert medium.hear(2, 0, 0, power_dbm=-24) is None
    assert Medium(Scenario(CC2538, traces=[second], headroom_db=10)).gain_db(1, 0, 0) == -94


def test_only_neighbouring_rows_hear_each_other():
    medium = Medium(Scenario(CC2538, "weak-acks"))
    assert [math.isfinite(medium.gain_db(4, other, 0)) for other in range(6)] == [0, 1, 1, 1, 0, 1]
    assert medium.gain_db(1, 4, 0) == pytest.approx(medium.gain_db(4, 1, 0) - 6)


def test_a_recording_without_readings_is_refused():
    with pytest.raises(InputError, match="no readings"):
        Medium(Scenario(CC2538, traces=[Trace("a", np.full(9, np.nan))]))


@pytest.mark.parametrize(
    ("duration_s", "speed", "written"), [(MAX_TIME_S, 1e9, 0), (9, 1e9, 1), (MAX_TIME_S, 0, 1)]
)
def test_only_an_endless_run_carries_on_without_a_reader(duration_s, speed, written):
    port = Mock(has_reader=False, read=Mock(side_effect=KeyboardInterrupt))
    engine = PortableNetwork(Scenario(CC2538, "static", nodes=1), build())
    with pytest.raises(KeyboardInterrupt):
        run(engine, duration_s, [], port, speed)
    assert port.write.call_count == written
