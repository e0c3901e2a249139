import pytest

from contiki.frames import BROADCAST, ack, address, frame
from fadecast.core.native import ffi, lib

LONG, SHORT = address(0x1234), b"\x12\x34"


def parse(data):
    header = ffi.new("fc_mac_frame_t *")
    kind = lib.fc_mac_frame_parse(data, len(data), header)
    return kind, bytes(header.destination), header.sequence


def test_reads_a_header_written_out_by_hand():
    data = bytes.fromhex("61dc 2a cdab 01000000004b1200 02000000004b1200")
    assert parse(data) == (lib.FC_MAC_FRAME_UNICAST, address(1), 0x2A)


@pytest.mark.parametrize(
    ("version", "destination", "source", "compressed", "pan"),
    [
        (0, SHORT, SHORT, True, True),
        (1, LONG, LONG, True, True),
        (1, LONG, LONG, False, True),
        (2, LONG, LONG, False, True),  # from here on, the rows of the 2015 standard's table
        (2, LONG, LONG, True, False),
        (2, LONG, b"", False, True),
        (2, SHORT, b"", True, False),
        (2, SHORT, SHORT, True, True),
        (2, SHORT, LONG, True, True),
        (2, LONG, SHORT, True, True),
    ],
)
def test_finds_the_destination_in_each_layout(version, destination, source, compressed, pan):
    data = frame(destination, 7, source=source, version=version, compressed=compressed, pan=pan)
    assert parse(data) == (lib.FC_MAC_FRAME_UNICAST, destination.ljust(8, b"\0"), 7)


@pytest.mark.parametrize("data", [ack(200), bytes.fromhex("422ec8") + bytes(14)])
def test_plain_and_enhanced_acks(data):
    assert parse(data)[::2] == (lib.FC_MAC_FRAME_ACK, 200)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(BROADCAST, id="broadcast"),
        pytest.param(frame(b"\xff\xff", 1), id="broadcast that asks for an ACK"),
        pytest.param(frame(LONG, 1, ack=False), id="no ACK wanted"),
        pytest.param(frame(b"", 1), id="no destination"),
        pytest.param(b"\x60" + frame(LONG, 1)[1:], id="beacon"),
        pytest.param(b"\x61\xed" + frame(LONG, 1)[2:], id="no sequence number"),
    ],
)
def test_frames_that_no_ack_can_be_matched_to(data):
    assert parse(data)[0] == lib.FC_MAC_FRAME_OTHER


def test_a_header_cut_short_is_no_unicast():
    kinds = [parse(frame(LONG, 1)[:length])[0] for length in range(14)]
    assert kinds == [lib.FC_MAC_FRAME_OTHER] * 13 + [lib.FC_MAC_FRAME_UNICAST]
