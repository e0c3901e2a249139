import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast import FadecastError, PowerController
from fadecast.core.native import ffi, lib
from fadecast.reference.hold import Hold
from fadecast.verify import built_in_cases
from fadecast.verify.holding import check_holds

EDGE_DB, STRONG_DB = -103, -70  # full power has 1 dB and 34 dB to spare


def link_at(gain_db, interval_s=1.0):
    link = PowerController(min_dbm=7 if gain_db == EDGE_DB else None)
    for packet in range(200):
        link.next_power(interval_s)
        link.acked(gain_db + 2 * (-1) ** packet)
    return link


def fail(link, times=1, gap_s=0.03):
    for _ in range(times):
        link.next_power(gap_s)
        link.lost()


def attempt_times_s(link, slack_s=5.0, room=7):
    """Of one packet that is never acknowledged, with 20 ms of backoff before each attempt."""
    times = [0.0]
    fail(link)
    for left in range(7, 0, -1):
        gap_s = link.wait_s(0, slack_s - times[-1], left, room) + 0.02
        times.append(times[-1] + gap_s)
        fail(link, gap_s=gap_s)
    return times


def test_nothing_is_held_on_a_link_that_answers():
    assert PowerController().wait_s(0, 5, 8, 7) == 0
    assert link_at(EDGE_DB).wait_s(0, 5, 8, 7) == 0


def test_more_power_is_tried_before_waiting():
    link = link_at(STRONG_DB)
    for _ in range(2):
        fail(link)
        assert link.wait_s(0, 5, 7, 7) == 0


def test_a_loss_at_full_power_is_waited_out():
    link = link_at(EDGE_DB)
    fail(link)
    assert link.wait_s(0, 5, 7, 7) == 0.15
    assert link.wait_s(0.1, 4.9, 7, 7) == 0.05
    assert link.wait_s(0.15, 4.85, 7, 7) == 0


def test_waits_follow_the_links_own_outages_up_and_down():
    link = link_at(EDGE_DB)

    def wait_after_outages_of(length_s):
        for _ in range(20):
            fail(link)
            link.next_power(2 * length_s)
            link.acked(EDGE_DB)
        fail(link)
        return link.wait_s(0, 10, 7, 20)

    assert wait_after_outages_of(0.8) == pytest.approx(0.8, abs=0.02)
    assert wait_after_outages_of(0.3) == pytest.approx(0.3, abs=0.02)


def test_a_link_with_margin_is_given_up_on_sooner_than_one_that_fades():
    assert attempt_times_s(link_at(STRONG_DB))[-1] < 1.1 < attempt_times_s(link_at(EDGE_DB))[-1]


def test_every_attempt_is_made_before_the_deadline():
    assert 0.7 < attempt_times_s(link_at(EDGE_DB), slack_s=0.8)[-1] < 0.8


def test_a_filling_queue_cuts_the_wait():
    link = link_at(EDGE_DB, interval_s=0.1)
    fail(link)
    assert [link.wait_s(0, 5, 4, room) for room in (0, 1, 4, 7)] == pytest.approx(
        [0, 0.025, 0.1, 0.15], abs=0.003
    )


def test_sparse_traffic_may_wait_with_one_place_left():
    link = link_at(EDGE_DB)
    fail(link)
    assert link.wait_s(0, 5, 4, 1) == 0.15


def test_a_busy_channel_does_not_start_the_wait_again():
    control = PowerController()
    link, hold = ffi.new("fc_link_t *"), ffi.new("fc_hold_t *")
    lib.fc_link_init(link, control.native)
    pending = ffi.new("fc_pending_t *", [0, 5000, 7, 7])
    lib.fc_hold_record(hold, 100, 7, lib.FC_OUTCOME_LOST)
    assert lib.fc_hold_ms(hold, link, control.native, pending) == 150
    lib.fc_hold_record(hold, 150, 7, lib.FC_OUTCOME_BUSY)
    assert lib.fc_hold_ms(hold, link, control.native, pending) == 0


times_s = st.sampled_from([0, 0.001, 0.06, 1, 70, 3e5, 1e9]) | st.floats(0, 10)
counts = st.integers(0, 300)


@given(st.lists(st.tuples(times_s, st.booleans()), max_size=30), times_s, times_s, counts, counts)
def test_a_wait_keeps_to_the_deadline_and_changes_nothing(history, since_s, slack_s, left, room):
    link = PowerController()
    for elapsed_s, acked in history:
        link.next_power(elapsed_s)
        link.acked(EDGE_DB) if acked else link.lost()
    wait_s = link.wait_s(since_s, slack_s, left, room)
    assert 0 <= wait_s <= slack_s
    assert link.wait_s(since_s, slack_s, left, room) == wait_s


def test_a_late_packet_goes_at_once():
    link = link_at(EDGE_DB)
    fail(link)
    assert link.wait_s(0, -1, 7, 7) == 0


@pytest.mark.parametrize(
    "pending", [(-1, 5, 8, 7), (0, math.nan, 8, 7), (0, 5, 1.5, 7), (0, 5, 8, -1), (0, "5", 8, 7)]
)
def test_bad_arguments_are_refused(pending):
    with pytest.raises(FadecastError):
        PowerController().wait_s(*pending)


def test_the_float_reference_agrees_and_can_disagree(monkeypatch):
    cases = list(built_in_cases())
    assert [check.failure for check in map(check_holds, cases) if not check.passed] == []
    monkeypatch.setattr(Hold, "acked", lambda self, elapsed_s: setattr(self, "losses", 0))
    assert not all(check_holds(case).passed for case in cases)
