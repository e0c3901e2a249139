"""The C and the Python are written apart; here each reads what the other wrote."""

import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.core import METHODS
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError
from fadecast.model.radios import load_radio
from fadecast.wire import commands
from fadecast.wire.messages import LinkReport, ProfileImage, Settings, Snapshot, Status
from fadecast.wire.telemetry import ACKED, BUSY, LOST, Decoder
from wire.support import NODE, PARENT, Bench, frame_line, line_of, of_type, profile_image, signed


def unsigned(bits):
    return st.integers(0, 2**bits - 1)


def whole(bits):
    return st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def c_read_line(text):
    line = ffi.new("fc_line_t *")
    return lib.fc_line_read(line, text, len(text)), line


def c_read_command(payload):
    command = ffi.new("fc_command_t *")
    return lib.fc_command_read(command, payload, len(payload)), command


def piece_lines(data, kind=lib.FC_KIND_PROFILE):
    frame, offset, lines = ffi.new("uint8_t[68]"), 0, []
    while not lines or offset:
        offset = lib.fc_frame_write_piece(frame, (1, 2, 3), kind, data, len(data), offset)
        lines.append(frame_line(bytes(frame)))
    return lines


GOOD_LINE = frame_line(b"\x12" + bytes(range(40)))


@given(st.binary(max_size=300))
def test_the_crc_is_zlibs(data):
    assert lib.fc_crc32(data, len(data)) == zlib.crc32(data)


@given(unsigned(64), st.binary(min_size=1, max_size=75))
def test_lines_have_the_documented_spelling(address, body):
    line = ffi.new("fc_line_t *", (ord("T"), address.to_bytes(8), len(body), body))
    text = ffi.new("char[]", lib.FC_LINE_CHARS)
    expected = line_of(body, address=address)
    assert lib.fc_line_write(line, text) == len(expected)
    assert ffi.string(text) == expected

    status, read = c_read_line(b"noise @fc1 T" + expected[:-1] + b"\r\n")
    assert status == lib.FC_LINE_OK
    assert (int.from_bytes(read.address), bytes(read.body)[: read.length]) == (address, body)


def test_no_flipped_bit_or_cut_is_accepted():
    text = GOOD_LINE[:-1]
    damaged = [text[:end] for end in range(len(text))]
    for at in range(len(text)):
        damaged.append(text[:at] + text[at + 1 :])
        damaged += [text[:at] + bytes([text[at] ^ 1 << bit]) + text[at + 1 :] for bit in range(8)]
    assert all(c_read_line(line)[0] != lib.FC_LINE_OK for line in damaged)
    batch = Decoder().decode([*damaged, GOOD_LINE])
    assert batch.frames["line"].tolist() == [len(damaged)]
    assert sorted(batch.damaged + batch.text) == list(range(len(damaged)))


@pytest.mark.parametrize(
    "text",
    [
        signed(GOOD_LINE[:-10].replace(b"@fc1", b"@fc2")),
        signed(GOOD_LINE[:-10].replace(b"f012", b"g012")),
        signed(GOOD_LINE[:-10] + b"A"),
        signed(GOOD_LINE[:-10] + b"===="),
        signed(GOOD_LINE[:25] + b"=" + GOOD_LINE[26:-10]),
        signed(GOOD_LINE[:25] + b"\xff" + GOOD_LINE[26:-10]),
        signed(GOOD_LINE[:23] + b"A" + GOOD_LINE[24:-10]),
        signed(b"@fc1 T "),
        signed(b"@fc1 T " + b"1" * 16),
        line_of(b"\x11" * 76),
    ],
)
def test_a_right_checksum_does_not_excuse_a_wrong_shape(text):
    assert c_read_line(text)[0] == lib.FC_LINE_DAMAGED
    assert Decoder().decode([text]).damaged == [0]


def test_lines_are_sorted_into_telemetry_damage_and_text():
    echo = commands.identify().line(NODE, 1)
    newer, unknown_kind = frame_line(b"\x21abc"), frame_line(b"\x1fabc")
    lines = [b"[INFO] hello", b"half a log li" + GOOD_LINE, echo, b"", newer, unknown_kind]
    batch = Decoder().decode(lines)
    assert (batch.text, batch.damaged) == ([0, 2, 3], [4])
    assert batch.frames[["line", "kind"]].tolist() == [(1, 2), (5, 15)]


@given(st.lists(st.tuples(st.integers(0x11, 0x15), st.binary(max_size=67)), max_size=8))
def test_both_read_the_same_records_from_any_frame(parts):
    frames = [(bytes([kind]) + rest).ljust(68, b"\0") for kind, rest in parts]
    expected, records = [], ffi.new("fc_record_t[4]")
    for line, frame in enumerate(frames):
        for r in records[0 : lib.fc_frame_read_records(frame, records)]:
            rssi_dbm = r.ack_rssi_dbm if r.flags & 3 == ACKED else 0
            neighbour = int.from_bytes(r.neighbour)
            expected.append(
                (line, neighbour, r.seq, r.time_ms, r.elapsed_ms, r.flags & 3, rssi_dbm)
            )
    names = ["line", "neighbour", "seq", "time_ms", "elapsed_ms", "outcome", "ack_rssi_dbm"]
    assert Decoder().decode(map(frame_line, frames)).records[names].tolist() == expected


attempts = st.tuples(
    unsigned(16),
    st.sampled_from([ACKED, LOST, BUSY]),
    st.tuples(*[st.booleans()] * 5),
    st.integers(-200, 55),
    st.tuples(whole(16), whole(16), whole(16), whole(8)),
)


@given(
    st.tuples(unsigned(16), unsigned(16), unsigned(64), unsigned(16), unsigned(32), unsigned(32)),
    whole(8),
    st.lists(attempts, min_size=1, max_size=4),
)
def test_every_field_of_a_record_survives(run, ack_dbm, made):
    boot, epoch, neighbour, seq, time_ms, first_elapsed_ms = run
    records, expected = [], []
    for elapsed_ms, outcome, bits, rssi_dbm, (mean, sigma, margin, power_dbm) in made:
        if records:
            seq, time_ms = (seq + 1) % 2**16, (time_ms + elapsed_ms) % 2**32
        else:
            elapsed_ms = first_elapsed_ms
        flags = outcome | bits[0] * lib.FC_ATTEMPT_FRESH
        flags |= bits[1] * lib.FC_ATTEMPT_IGNORED | bits[2] * lib.FC_ATTEMPT_FORCED
        flags |= bits[3] * lib.FC_ATTEMPT_RETRY | bits[4] * lib.FC_ATTEMPT_HELD
        decision = ((mean, sigma), margin, power_dbm)
        times = time_ms, elapsed_ms
        records.append(
            (neighbour.to_bytes(8), *times, decision, seq, epoch, rssi_dbm, ack_dbm, flags)
        )
        heard = outcome == ACKED
        reading = power_dbm, heard * rssi_dbm, ack_dbm, heard * 128 * (rssi_dbm - ack_dbm)
        link = NODE, boot, epoch, neighbour, seq
        forecast = mean, sigma, margin
        expected.append((0, *link, *times, outcome, *bits[:3], *reading, *forecast, *bits[3:]))

    frame = ffi.new("uint8_t[68]")
    lib.fc_frame_write_records(frame, (boot, 0, 0), ffi.new("fc_record_t[]", records), len(records))
    line = frame_line(bytes(frame).rstrip(b"\0"))
    assert Decoder().decode([line]).records.tolist() == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("radio", ["cc2538", "cc1200"])
def test_a_status_names_every_setting(method, radio):
    options = {"threshold_dbm": -80.5, "min_dbm": -9, "max_dbm": 3, "silence_s": 70}
    bench = Bench(4000, radio=radio, delivery=0.95, method=method, interval_ms=300, **options)
    reply = bench.ask(commands.identify(), tag=0xBEEF)

    profile = bench.node.control.config.profile
    crc = zlib.crc32(ffi.buffer(profile)) if profile else 0
    board = load_radio(radio)
    hardware = board.levels_dbm, board.sensitivity_dbm, board.slot_ms
    settings = Settings(method, "threshold", 9500, -10304, -9, 3, 70_000, crc, *hardware)
    version = lib.FC_LINK_VERSION
    assert reply == Status(
        0, NODE, 0x1234, 0, 0xBEEF, 0, False, True, 4000, settings, 300, version, 0, 0, 0, True
    )


@given(st.binary(min_size=1, max_size=600), st.randoms())
def test_pieces_make_a_whole_in_any_order_and_any_batches(data, random):
    lines, decoder = piece_lines(data), Decoder()
    random.shuffle(lines)
    found = [message for line in lines for message in decoder.decode([line]).messages]
    assert found == [ProfileImage(0, NODE, 1, 3, zlib.crc32(data), data)]


def test_pieces_of_different_wholes_are_never_joined():
    old, new = (
        piece_lines(b"a" * 80, lib.FC_KIND_SNAPSHOT),
        piece_lines(b"b" * 80, lib.FC_KIND_SNAPSHOT),
    )
    assert Decoder().decode([old[0], new[1]]).messages == []
    [snapshot] = Decoder().decode([old[0], *new]).messages
    assert snapshot.state == b"b" * 68


def test_c_reads_every_command():
    def read(command):
        status, line = c_read_line(command.line(NODE, 513))
        assert (status, chr(line.kind), int.from_bytes(line.address)) == (lib.FC_LINE_OK, "C", NODE)
        result, parsed = c_read_command(bytes(line.body)[: line.length])
        assert (result, parsed.tag) == (lib.FC_RESULT_OK, 513)
        return parsed

    assert read(commands.identify()).verb == lib.FC_VERB_IDENTIFY
    assert read(commands.list_links(9)).link_index == 9
    assert read(commands.set_target(0.975)).delivery_e4 == 9750
    assert read(commands.set_mode("delivery")).mode == lib.FC_MODE_DELIVERY
    assert read(commands.set_mode("fixed")).mode == lib.FC_MODE_FIXED
    mode = read(commands.set_mode("threshold", -85.5))
    assert (mode.mode, mode.threshold_dbm) == (lib.FC_MODE_THRESHOLD, -85.5 * 128)

    image, rebuilt = profile_image(), b""
    for command in commands.load_profile(image):
        payload = command.payload(1)
        _, parsed = c_read_command(payload)
        piece = parsed.profile
        assert (piece.crc, piece.total_bytes) == (zlib.crc32(image), len(image))
        assert piece.offset == len(rebuilt)
        assert len(command.line(NODE, 1)) <= 127
        rebuilt += bytes(piece.data[0 : piece.length])
    assert rebuilt == image


@pytest.mark.parametrize(
    ("payload", "tag"),
    [
        (b"", 0),
        (b"\x11\x01", 0),
        (b"\x21\x01\x00", 0),  # another version
        (b"\x11\x00\x00", 0),
        (b"\x1f\x01\x00", 1),
        (b"\x11\x01\x00x", 1),
        (b"\x13\x01\x00x", 1),
        (b"\x15\x01\x00CRC!\x04\x00\x00\x00", 1),  # no data
        (b"\x15\x01\x00CRC!\x04\x00\x03\x00xy", 1),  # past the end
        (b"\x15\x01\x00CRC!\x04\x00\xff\xffxy", 1),
        (b"\x15\x01\x00CRC!\x00\x01\x00\x00" + bytes(33), 1),
    ],
)
def test_malformed_commands(payload, tag):
    result, command = c_read_command(payload)
    assert (result, command.tag) == (lib.FC_RESULT_MALFORMED, tag)


@pytest.mark.parametrize(
    "make",
    [
        lambda: commands.set_target(99),
        lambda: commands.set_target(float("nan")),
        lambda: commands.set_mode("loud"),
        lambda: commands.set_mode("threshold"),
        lambda: commands.set_mode("fixed", -80),
        lambda: commands.set_mode("threshold", 80),
        lambda: commands.list_links(256),
        lambda: commands.load_profile(b""),
        lambda: commands.identify().line(NODE, 0),
        lambda: commands.identify().line(2**64, 1),
    ],
)
def test_bad_arguments_never_become_commands(make):
    with pytest.raises(InputError):
        make()


def test_version_1_stays_readable():
    lines = Path(__file__).with_name("telemetry-v1.txt").read_bytes().splitlines()
    batch = Decoder().decode(lines)
    assert (batch.damaged, batch.text) == ([], [])
    names = ["node", "neighbour", "time_ms", "outcome", "ack_rssi_dbm", "gain_q7"]
    assert batch.records[names].tolist() == [
        (NODE, PARENT, 0, ACKED, -70, -77 * 128),
        (NODE, PARENT, 0, LOST, 0, 0),
        (NODE, PARENT, 0, BUSY, 0, 0),
    ]
    reply = next(status for status in of_type(batch, Status) if status.tag)
    assert (reply.node, reply.settings.method, reply.settings.delivery_e4) == (NODE, "mmse", 9900)
    assert [image.crc for image in of_type(batch, ProfileImage)] == [reply.settings.profile_crc]
    assert [(s.neighbour, s.seq) for s in of_type(batch, Snapshot)] == [(PARENT, 1)]
    assert [(r.sender, r.sent, r.acked) for r in of_type(batch, LinkReport)] == [(NODE, 2, 1)]
