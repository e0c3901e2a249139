from itertools import pairwise

import numpy as np
import pytest

from fadecast.core.control import Control
from fadecast.core.native import ffi, lib
from fadecast.wire import commands
from fadecast.wire.messages import ProfileImage, Snapshot, Status, Totals
from fadecast.wire.telemetry import Decoder
from wire.support import NODE, PARENT, Bench, of_type, replay


def gaps_ms(bench):
    return {(later - earlier) % 2**32 for earlier, later in pairwise(bench.frame_times_ms)}


@pytest.mark.parametrize("start_ms", [0, 2**32 - 5000])
@pytest.mark.parametrize("interval_ms", [100, 333])
def test_frames_keep_the_set_rate_across_a_clock_wrap(start_ms, interval_ms):
    bench = Bench(start_ms, interval_ms=interval_ms)
    bench.run(100 * interval_ms, bench.attempt)
    assert (len(bench.frame_times_ms), gaps_ms(bench)) == (100, {interval_ms})
    assert replay(bench.decoded(), Control()) == (99, 0)


def test_eight_missed_turns_are_made_up_for_and_the_rest_use_up_their_numbers():
    bench, missed = Bench(), 30 * 24 * 3600 * 10
    bench.now_ms = bench.node.wait_ms(0) + 100 * missed
    bench.run(1000, bench.attempt)
    assert gaps_ms(bench) == {0, 100}
    frames = bench.decoded().frames
    numbers = frames["frame_seq"][frames["node"] == NODE]
    assert numbers.tolist() == [(missed + turn) % 2**16 for turn in range(-8, 10)]


def test_a_filling_queue_is_left_to_forwarding_until_a_turn_would_be_lost():
    node = Bench().node
    due_ms = node.wait_ms(0)
    assert [node.may_poll(due_ms + 799, free) for free in (7, 6)] == [True, False]
    assert [node.may_poll(due_ms + 800, free) for free in (2, 1)] == [True, False]


@pytest.mark.parametrize("method", ["auto", "kalman2"])
def test_a_relay_reports_every_attempt_exactly(method):
    bench = Bench(method=method)
    bench.run(1000)  # the profile goes first
    for _ in range(1000):
        bench.random_attempt()
        bench.run(20)
    bench.run(1000)
    assert min(gaps_ms(bench)) == 50
    assert replay(bench.decoded(), Control(method=method)) == (1000, 0)


def test_long_silences_and_evictions_replay():
    bench = Bench(interval_ms=60_000)
    for step in range(60):
        bench.random_attempt(neighbour=PARENT + (step // 3) % 10)
        bench.run(70_000)
    bench.run(600_000)
    batch = bench.decoded()
    assert batch.records["fresh"].sum() == 20
    assert batch.records["elapsed_ms"].max() == 70_000
    assert replay(batch, Control()) == (60, 0)


def test_a_lost_fresh_record_cannot_pass_for_the_old_link():
    bench = Bench()
    for neighbour in (0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 0):  # the ninth evicts the first
        bench.attempt(-70 - len(bench.lines), PARENT + neighbour)
        bench.run(200)
    fresh_again = bench.decoded().records[-2]
    assert fresh_again["fresh"]
    del bench.lines[fresh_again["line"]]
    assert replay(bench.decoded(), Control()) == (9, 1)


def test_checking_resumes_at_the_snapshot_after_a_lost_frame():
    bench = Bench()
    bench.run(30_000, bench.random_attempt)
    del bench.lines[bench.decoded().records[100]["line"]]
    batch = bench.decoded()
    checked, unchecked = replay(batch, Control())
    assert [snapshot.seq for snapshot in of_type(batch, Snapshot)] == [63, 127, 191, 255]
    assert 0 < unchecked < 28 and checked > 260


def test_an_overflow_is_counted_and_followed_by_a_snapshot():
    bench = Bench()
    for _ in range(lib.FC_NODE_QUEUE + 5):
        bench.attempt()
    bench.run(3000, bench.attempt)
    batch = bench.decoded()
    dropped = bench.ask(commands.identify()).dropped
    assert dropped >= 5
    assert [step for step in np.diff(batch.records["seq"]) if step != 1] == [dropped + 1]
    assert replay(batch, Control())[1] == 1


def test_a_failing_link_gets_no_extra_frames():
    bench = Bench()
    bench.run(5000, lambda: [bench.attempt(None) for _ in range(8)])
    assert len(bench.frame_times_ms) <= 51


def test_a_link_that_ends_each_packet_with_an_ack_gets_no_extra_frames_either():
    def rough_packet():
        for rssi_dbm in (None, -90, -90, -90) * 2:
            bench.attempt(rssi_dbm)

    bench = Bench()
    bench.run(3000, rough_packet)  # until its credit is spent
    bench.frame_times_ms.clear()
    bench.run(5000, rough_packet)
    assert gaps_ms(bench) == {100}


def test_totals_stay_exact_while_records_are_shed():
    bench, powers_dbm = Bench(), []
    for attempt in range(3000):
        powers_dbm.append(bench.attempt(None if attempt % 3 == 0 else -60 - attempt // 100))
        bench.attempt(None, PARENT + 1, busy=True)
        bench.run(5)
    bench.run(4000)
    batch = bench.decoded()
    assert len(batch.records) < 1000
    latest = {totals.neighbour: totals for totals in of_type(batch, Totals)}
    parent, other = latest[PARENT], latest[PARENT + 1]
    assert (parent.seq, parent.sent, parent.acked, parent.busy) == (2999, 3000, 2000, 0)
    assert (other.sent, other.busy, other.power_uw) == (0, 3000, 0)
    assert parent.power_uw == sum(round(1000 * 10 ** (dbm / 10)) for dbm in powers_dbm)


def test_a_change_by_the_application_starts_an_epoch_with_its_status():
    bench = Bench()
    bench.run(500, bench.attempt)
    config = ffi.new("fc_control_config_t *", bench.node.control.config)
    config.delivery_e4 = 9500
    assert lib.fc_control_init(bench.node.control, config) == lib.FC_OK
    bench.attempt()
    bench.run(500)

    batch = bench.decoded()
    assert batch.records["epoch"].tolist() == [0] * 5 + [1]
    status = next(s for s in of_type(batch, Status) if s.epoch == 1)
    assert status.settings.delivery_e4 == 9500
    assert status.line < batch.records["line"][-1]


def test_a_late_listener_still_learns_the_settings_and_the_profile():
    bench = Bench(method="mmse")
    bench.run(60_000, bench.attempt)
    batch = Decoder().decode(bench.lines[100:])
    status = next(s for s in of_type(batch, Status) if s.node == NODE)
    image = of_type(batch, ProfileImage)[0]
    assert image.data == bytes(ffi.buffer(bench.node.control.config.profile))
    assert image.crc == status.settings.profile_crc


def test_identify_brings_the_profile_and_a_snapshot_at_once():
    bench = Bench(method="mmse")
    bench.run(2000, bench.attempt)
    bench.lines.clear()
    bench.ask(commands.identify())
    bench.run(2000, bench.attempt)
    batch = bench.decoded()
    assert len(of_type(batch, ProfileImage)) == len(of_type(batch, Snapshot)) == 1


def test_rubbish_is_counted_and_answered_only_if_it_has_a_tag():
    bench = Bench()
    bench.node.receive(b"hello")
    assert bench.poll() is None
    reply = bench.ask(commands.Command(15))
    assert (reply.result, reply.rejected) == (lib.FC_RESULT_MALFORMED, 2)
    assert bench.ask(commands.list_links(0)).result == lib.FC_RESULT_UNSUPPORTED
