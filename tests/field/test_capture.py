import gzip
import threading
import zlib
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fadecast.capture import format as capture
from fadecast.capture.format import EVENT, RECEIVED, SENT, Record
from fadecast.capture.reader import RecordReader, is_capture, read_capture
from fadecast.capture.writer import CaptureWriter
from fadecast.errors import InputError
from field.support import START_S, records_in, write_capture

record_lists = st.lists(
    st.builds(
        Record,
        st.integers(0, 2**33).map(lambda quarters: quarters / 4),
        st.sampled_from([RECEIVED, SENT, EVENT]),
        st.binary(max_size=40),
    ),
    min_size=1,
    max_size=8,
)


def encoded(records):
    return b"".join(map(capture.encode, records))


def test_a_record_is_spelled_as_the_specification_says():
    body = rb"2027-01-15T08:00:00.250000Z < hi \\ \x1b[0m\xff\t\r\n"
    line = capture.encode(Record(START_S + 0.25, RECEIVED, b"hi \\ \x1b[0m\xff\t\r\n"))
    assert line == body + b" %08x\n" % zlib.crc32(body)


def test_every_byte_value_is_stored_as_printable_ascii():
    record = Record(START_S, RECEIVED, bytes(range(256)))
    line = capture.encode(record).removesuffix(b"\n")
    assert line.decode("ascii").isprintable()
    assert list(RecordReader().read([line])) == [record]


@given(record_lists, st.integers(1, 100), st.sampled_from([b"\n", b"\r\n"]))
def test_records_survive_any_split_and_either_line_ending(records, size, ending):
    data = (capture.HEADER + encoded(records)).replace(b"\n", ending)
    reader = RecordReader()
    assert list(reader.read(data[i : i + size] for i in range(0, len(data), size))) == records
    assert reader.damaged == 0


@given(record_lists, st.data())
def test_a_truncated_capture_gives_exactly_its_whole_records(records, data):
    whole = encoded(records)
    cut = data.draw(st.integers(0, len(whole)))
    complete = whole[: cut + 1].count(b"\n")
    assert list(RecordReader().read([whole[:cut]])) == records[:complete]


@given(record_lists, st.binary(min_size=1, max_size=30), st.data())
def test_damage_costs_only_the_line_that_it_falls_in(records, noise, data):
    victim = data.draw(st.integers(0, len(records) - 1))
    line = capture.encode(records[victim])
    start = data.draw(st.integers(1, len(line) - 2))
    end = data.draw(st.integers(start, len(line) - 2))
    spoiled = line[:start] + noise + line[end:]
    before, after = records[:victim], records[victim + 1 :]
    intact = [records[victim]] if line[:-1] in spoiled.splitlines() else []
    reader = RecordReader()
    assert list(reader.read([encoded(before), spoiled, encoded(after)])) == before + intact + after
    assert reader.damaged or intact


@pytest.mark.parametrize(
    "body",
    [
        rb"2027-13-15T08:00:00.250000Z < no such month",
        rb"2027-02-29T08:00:00.250000Z < no such day",
        rb"2027-01-15T08:00:00.250000Z ? no such kind",
        rb"2027-01-15T08:00:00.250000Z < no such escape \q",
        rb"2027-01-15T08:00:00.250000Z < half an escape \x1",
        b"2027-01-15T08:00:00.250000Z < raw \x1b",
        b"",
    ],
)
def test_a_right_checksum_does_not_excuse_a_malformed_record(body):
    reader = RecordReader()
    assert list(reader.read([body + b" %08x" % zlib.crc32(body)])) == []
    assert reader.damaged == 1


@given(st.datetimes(datetime(1970, 1, 1), timezones=st.just(UTC)))
@example(datetime(2028, 2, 29, 23, 59, 59, 999999, UTC))
@example(datetime(2100, 3, 1, tzinfo=UTC))
def test_times_are_read_as_the_calendar_has_them(time):
    body = time.strftime("%Y-%m-%dT%H:%M:%S.%fZ < ").encode()
    (time_us,) = RecordReader().feed(body + b" %08x\n" % zlib.crc32(body)).time_us
    assert datetime.fromtimestamp(0, UTC) + timedelta(microseconds=int(time_us)) == time


@given(record_lists)
def test_received_bytes_leave_out_commands_and_events(records):
    expected = b"".join(record.data for record in records if record.kind == RECEIVED)
    assert RecordReader().feed(encoded(records)).received() == expected


def test_an_endless_line_is_not_kept():
    lines = capture.LineSplitter()
    for _ in range(20):
        assert lines.lines(bytes(100_000)) == []
    assert len(lines.lines(b"\n")[0]) < 10_000


def test_a_later_format_version_is_refused_by_name():
    with pytest.raises(InputError, match="format version 2"):
        is_capture(b"# fadecast capture 2\n")


def test_lines_grepped_from_a_capture_are_a_capture():
    assert is_capture(encoded([Record(START_S, RECEIVED, b"x\n")]))
    assert not is_capture(b"time_s,rssi_dbm\n0,-70\n")


def test_a_gzipped_capture_opens_and_a_cut_one_is_explained(tmp_path):
    records = [Record(START_S + i, RECEIVED, b"line %d\n" % i) for i in range(50)]
    packed = gzip.compress(capture.HEADER + encoded(records))
    (tmp_path / "whole.gz").write_bytes(packed)
    (tmp_path / "cut.gz").write_bytes(packed[:-20])
    assert list(RecordReader().read(read_capture(tmp_path / "whole.gz"))) == records
    with pytest.raises(InputError, match="cut-off gzip"):
        list(read_capture(tmp_path / "cut.gz"))


def test_a_capture_cut_anywhere_can_be_added_to(tmp_path):
    old, new = Record(START_S, RECEIVED, b"old\n"), Record(START_S + 1, RECEIVED, b"new\n")
    whole = capture.HEADER + capture.encode(old)
    path = tmp_path / "cut.cap"
    for cut in [*range(0, len(whole), 5), len(whole) - 1, len(whole)]:
        path.write_bytes(whole[:cut])
        with CaptureWriter(path) as writer:
            writer.write([new])
        assert path.read_bytes().startswith(capture.HEADER)
        assert path.read_bytes().startswith(whole[:cut])
        assert records_in(path) == ([old, new] if cut >= len(whole) - 1 else [new])


def test_another_kind_of_file_is_left_alone(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("my notes\n")
    with pytest.raises(InputError, match="not a capture"):
        CaptureWriter(notes)
    assert notes.read_text() == "my notes\n"


def test_two_loggers_cannot_share_a_capture(tmp_path):
    path = write_capture(tmp_path / "one.cap", [])
    with CaptureWriter(path), pytest.raises(InputError, match="Another logger"):
        CaptureWriter(path)


def test_a_disk_that_fails_to_sync_is_reported(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="Input/output error"), CaptureWriter(tmp_path / "a.cap"):
        pass


def test_a_stalled_disk_holds_up_no_record_and_loses_none(tmp_path, monkeypatch):
    def append_when_ready(data):
        assert disk_ready.wait(60)
        CaptureWriter._append(writer, data)

    path, disk_ready = tmp_path / "a.cap", threading.Event()
    records = [Record(START_S, RECEIVED, b"%d" % number) for number in range(100)]
    with CaptureWriter(path) as writer:
        monkeypatch.setattr(writer, "_append", append_when_ready)
        for record in records:
            writer.write([record])
        assert records_in(path) == []
        disk_ready.set()
    assert records_in(path) == records


def test_a_disk_that_falls_far_behind_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("fadecast.capture.writer._MAX_WAITING_BYTES", 1)
    record = Record(START_S, RECEIVED, b"x")
    with CaptureWriter(tmp_path / "a.cap") as writer:
        for _ in range(5):
            writer.write([record])
            assert len(writer._waiting) <= len(capture.encode(record))
    assert records_in(tmp_path / "a.cap") == [record] * 5
