"""Held retries under CSMA."""

import pytest

from contiki.frames import BROADCAST, address, frame
from glue.mote import NOACK, OK, QUEUE_FULL


@pytest.fixture
def fading(boot):
    """A mote whose link to neighbour 1 has no margin, and has just faded."""

    def start(**options):
        mote = boot(**options)
        mote.gain_db = mote.sensitivity_dbm - mote.peer_dbm
        for _ in range(30):
            mote.queue(1)
            mote.run(1)
        mote.faded.add(1)
        mote.aired.clear()
        mote.outcomes.clear()
        return mote

    return start


def test_a_healthy_link_is_not_delayed(boot):
    mote = boot()
    mote.send(times=30)
    assert all(0 < one.time_s - 13 / 128 * n <= 2 / 128 for n, one in enumerate(mote.aired))


@pytest.mark.parametrize("radio", ["cc2538", "cc1200"])
def test_packets_outlast_a_fade_in_order_with_one_callback_each(fading, radio):
    mote = fading(radio=radio)
    packets = [mote.queue(1) for _ in range(4)]
    mote.run(1.5)
    assert not mote.outcomes
    mote.faded.clear()
    mote.run(4)
    assert mote.outcomes == [(packet, OK) for packet in packets]
    assert mote.library.queuebuf_numfree() == 8


def test_other_neighbours_and_broadcasts_pass_a_held_packet(fading):
    mote = fading()
    mote.send()
    others = [mote.queue(3), mote.queue(0)]
    mote.run(2 / 128)
    assert sorted(mote.outcomes) == [(packet, OK) for packet in others]


def test_a_silent_neighbour_leaves_a_buffer_to_the_others(fading):
    mote = fading()
    mote.send()
    packets = [mote.queue(1) for _ in range(7)]
    assert mote.outcomes == [(packets[-1], QUEUE_FULL)]
    other = mote.queue(3)
    mote.run(60)
    assert (other, OK) in mote.outcomes
    assert len(mote.outcomes) == len(dict(mote.outcomes)) == 9
    assert mote.library.queuebuf_numfree() == 8


@pytest.mark.parametrize(
    ("options", "least_s", "most_s"),
    [
        ({}, 2.5, 5.2),
        ({"FADECAST_CONF_MAX_HOLD_MS": 1000}, 0.5, 1.2),
        ({"FADECAST_CONF_MAX_HOLD_MS": 0}, 0, 16 / 128),
    ],
)
def test_the_option_bounds_the_delay(fading, options, least_s, most_s):
    mote = fading(**options)
    start_s, packet = mote.time_s, mote.queue(1)
    mote.run(10)
    assert (mote.outcomes, len(mote.aired)) == ([(packet, NOACK)], 8)
    assert least_s < mote.aired[-1].time_s - start_s <= most_s


def test_a_retry_that_a_broadcast_has_overtaken_is_not_delivered_twice(boot):
    mote = boot()
    for data in (frame(address(2), 77), BROADCAST, frame(address(2), 77)):
        mote.receive(data)
    assert mote.world.delivered == 2
