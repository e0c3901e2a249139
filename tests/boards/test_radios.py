"""The emulated radios. The images are in images/radio.c and images/cc1200.c."""

import pytest

from fadecast.errors import InputError


def ticks_32k(microseconds):
    return pytest.approx(microseconds * 0.032768, abs=1.5)


def test_frames_and_automatic_acks_leave_at_the_power_in_each_register(boards):
    receiver, sender = boards("rf_receiver", "rf_sender")
    assert receiver.said == {"sequence": [1, 2, 3], "rssi": [-60] * 3}  # the filter drops the 4th
    assert (sender.said["sequence"], sender.said["rssi"]) == ([1, 2, 3], [-65] * 3)
    assert sender.said["waited"] == [ticks_32k(192 + 11 * 32)] * 3 + [100]
    assert (sender.tally.data[0].frames, sender.tally.data[0].acked) == (3, 3)
    assert sender.sending_s == pytest.approx(4 * 58 * 32e-6)


def test_an_ack_can_be_too_weak_where_its_frame_was_not(boards):
    receiver, sender = boards("rf_receiver", "rf_sender", gain_db=-95)
    assert (receiver.said["sequence"], sender.tally.data[0].acked) == ([1, 2, 3], 0)


def test_a_frame_that_overflows_the_fifo_is_not_acked(boards):
    hoarder, sender = boards("rf_hoarder", "rf_sender", duration_s=2.1)
    assert (hoarder.said["errors"], sender.said["sequence"]) == ([0x04], [1, 2])


def test_another_channel_hears_nothing(boards):
    assert boards("rf_deaf", "rf_sender")[0].tally.acks.frames == 0


def test_a_frame_on_top_of_another_is_lost(boards):
    _, sender, _ = boards("rf_receiver", "rf_sender", "rf_babbler", duration_s=1.3)
    assert (sender.tally.data[0].frames, sender.tally.data[0].acked) == (3, 0)


def test_a_frame_under_the_threshold_hardly_holds_others_back(boards):
    watcher, _ = boards("rf_watcher", "rf_babbler", gain_db=-85, duration_s=1.4)
    under, over = watcher.said["busy"]
    assert under == pytest.approx(100 * 14 * 32 / 2070, abs=6)  # until the filter rejects it
    assert over == pytest.approx(100 * 58 * 32 / 2070, abs=6)


def test_charge_counts_idle_listening_and_each_frame_at_its_own_current(boards):
    _, sender = boards("rf_receiver", "rf_sender", duration_s=10)
    assert 9.5 < sender.listening_s + sender.sending_s < 10
    assert sender.listening_mc == pytest.approx(20 * sender.listening_s)
    assert sender.sending_mc == pytest.approx(24 * sender.sending_s)
    assert boards("clocks")[0].listening_mc == 0


def test_the_cc1200s_states_and_sleep(boards):
    board, _ = boards("cc1200_states", radio="cc1200")
    idle, settling, fstxon, tx_fifo_error = 0, 5, 3, 7
    assert board.said == {
        "state": [idle, settling, fstxon, tx_fifo_error],
        "waking": [ticks_32k(250)],
        "kept": [0x55],
    }
    assert not board.incidents


def test_a_cc1200_packet_arrives_byte_by_byte_and_interrupts_at_its_end(boards):
    receiver, sender = boards("cc1200_receiver", "cc1200_sender", radio="cc1200")
    assert receiver.said == {
        "tenth_byte": [ticks_32k(10 * 160)],
        "bytes": [23],
        "length": [20],
        "rssi": [10 - 60],
        "good": [1],
    }
    assert sender.sending_s == pytest.approx(260e-6 + (6 + 1 + 20 + 2) * 160e-6)
    assert sender.sending_mc == pytest.approx(36 * sender.sending_s)


@pytest.mark.parametrize(
    ("name", "radio", "advice"),
    [("cc1200_sender", "cc2538", "--radio cc1200"), ("rf_sender", "cc1200", "--radio cc2538")],
)
def test_an_image_for_the_other_radio_is_refused(boards, name, radio, advice):
    with pytest.raises(InputError, match=advice):
        boards(name, radio=radio)
