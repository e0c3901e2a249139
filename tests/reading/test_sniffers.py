"""pcap and pcapng files from 802.15.4 sniffers."""

import struct

import pytest

from reading.writers import TAP, WITH_FCS, data_frame, pcap, pcapng, tap, ti, with_fcs

LONG = bytes.fromhex("0807060504030201")
LONG_NAME = "01:02:03:04:05:06:07:08"
PAN, SHORT = b"\xcd\xab", b"\x34\x12"


def timed(frames):
    return list(enumerate(frames, 1_700_000_000))


def tapped(frames):
    return pcap(timed(tap(frame, -70 - n) for n, frame in enumerate(frames)), TAP)


@pytest.mark.parametrize(
    ("control", "addresses", "name"),
    [
        (0x8841, PAN + b"\xff\xff" + SHORT, "0x1234"),
        (0x8801, PAN + b"\xff\xff" + PAN + SHORT, "0x1234"),
        (0xD841, PAN + b"\xff\xff" + LONG, LONG_NAME),
        (0xDC41, PAN + bytes(8) + LONG, LONG_NAME),
        (0xC003, PAN + LONG, LONG_NAME),
        (0x8000, PAN + SHORT, "0x1234 beacons"),
        (0xEC01, PAN + bytes(8) + LONG, LONG_NAME),  # of 2015, as are those below
        (0xEC41, bytes(8) + LONG, LONG_NAME),
        (0xE841, PAN + b"\xff\xff" + LONG, LONG_NAME),
        (0xAC01, PAN + bytes(8) + PAN + SHORT, "0x1234"),
        (0xE041, LONG, LONG_NAME),
    ],
)
def test_addressing(read, control, addresses, name):
    frames = [struct.pack("<HB", control, seq) + addresses + bytes(4) for seq in (7, 8, 10)]
    assert read(tapped(frames)).links == {name: [-70, -71, None, -72]}


def test_frames_with_no_counter_go_by_their_times(read):
    beacon = struct.pack("<H", 0xEB40) + PAN + b"\xff\xff" + LONG + b"\x00\x3f"
    content = pcap([(t, tap(beacon, -70)) for t in (16, 32, 48, 80)], TAP)
    assert read(content).links == {f"{LONG_NAME} beacons": [-70, -70, -70, None, -70]}


def test_a_sender_is_one_link_whomever_it_addresses_and_acks_are_no_readings(read):
    frames = [f for n in range(4) for f in (data_frame(1, n, 2 + n % 2), bytes([2, 0, n]))]
    result = read(tapped(frames))
    assert result.links == {"0x0001": [-70, -72, -74, -76]}
    assert "skipped 4 frames that acknowledge another (first at frame 2)" in result.notes


def test_one_short_address_in_two_networks(read):
    frames = [data_frame(0, n, pan=pan) for n in range(2) for pan in (0xA, 0xB)]
    assert list(read(tapped(frames)).links) == ["0x000a/0x0000", "0x000b/0x0000"]


@pytest.mark.parametrize(("fcs_type", "size"), [(1, 2), (2, 4)])
def test_a_bad_checksum_is_a_loss(read, fcs_type, size):
    frames = [with_fcs(data_frame(1, n), size) for n in range(3)]
    frames[1] = frames[1].replace(b"\x01\x00", b"\x41\x00")
    result = read(pcap(timed(tap(frame, -70, 15, fcs_type) for frame in frames), TAP))
    assert result.links == {"0x0001": [-70, None, -70]}
    assert result.account.failed == 1


@pytest.mark.parametrize(("order", "nanoseconds"), [("<", False), (">", False), (">", True)])
def test_ti_rssi_in_place_of_the_checksum(read, order, nanoseconds):
    frames = [(n / 4, ti(data_frame(1, n), -80 - n, crc_ok=n != 2)) for n in range(4)]
    result = read(pcap(frames, WITH_FCS, order, nanoseconds))
    assert (result.only, result.slot_s) == ([-80, -81, None, -83], 0.25)


def test_sections_of_either_byte_order_and_other_interfaces(read):
    def section(order, seqs):
        return pcapng([(n, tap(data_frame(1, n), -70), "tty0") for n in seqs], TAP, order)

    result = read(section("<", (1, 2)) + pcapng([(2, bytes(60), "eth0")], 1) + section(">", (4, 5)))
    assert result.links == {f"0x0001->interface {n}": [-70, -70] for n in (0, 2)}
    assert result.account.skipped == {"of another link type": 1}


def test_a_capture_that_was_cut_off(read):
    result = read(tapped([data_frame(1, n) for n in range(3)])[:-5])
    assert result.only == [-70, -71]
    assert "cut off by the end of the file (frame 3)" in result.notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (pcap(timed(with_fcs(data_frame(1, n)) for n in range(3)), WITH_FCS), "their checksum"),
        (pcap(timed(data_frame(1, n) + bytes(2) for n in range(3)), WITH_FCS), "neither"),
        (pcap(timed([data_frame(1, 0)]), 230), "no RSSI"),
        (pcap(timed([b"\0\0\4\0" + data_frame(1, 0)]), TAP), "no signal strength"),
        (pcap(timed([bytes(40)]), 127), "radiotap.dbm_antsignal"),
        (pcap([], TAP), "no frames"),
        (tapped([data_frame(1, 0)]) + b"\xff" * 20, "frame 2: the packet capture is damaged"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)
