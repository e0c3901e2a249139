import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.capture.format import RECEIVED, SENT, Record
from fadecast.network.scenario import Reboot
from fadecast.telemetry.stream import Health, TelemetryStream
from field.networks import NODE, decoded, simulated_lines
from field.support import START_S, write_capture


def read(*pieces):
    """The good telemetry lines, and the health of the stream."""
    stream = TelemetryStream()
    chunks = list(stream.read(pieces))
    lines = [chunk.lines[i] for chunk in chunks for i in chunk.batch.frames["line"]]
    return [line[line.rfind(b"@fc") :] + b"\n" for line in lines], stream.health


@pytest.fixture(scope="module")
def lines():
    return [line for line in simulated_lines() if line.startswith(b"@fc")][:30]


def of_the_node(lines, nth):
    frames = decoded(lines).frames
    return int(frames["line"][frames["node"] == NODE][nth])


@given(size=st.integers(20, 400))
def test_any_split_gives_the_same_lines(lines, size):
    data = b"".join(lines)
    pieces = [data[i : i + size] for i in range(0, len(data), size)]
    assert read(*pieces) == (lines, Health(telemetry_lines=len(lines)))


@given(data=st.data())
def test_a_cut_stream_gives_exactly_its_whole_lines(lines, data):
    whole = b"".join(lines)
    start, end = sorted(data.draw(st.tuples(*[st.integers(0, len(whole))] * 2)))
    assert read(whole[start:end])[0] == [line for line in lines if line[:-1] in whole[start:end]]


@given(noise=st.binary(max_size=200), data=st.data())
def test_noise_costs_only_the_line_that_it_falls_in(lines, noise, data):
    victim = data.draw(st.integers(1, len(lines) - 2))
    line = lines[victim]
    start = data.draw(st.integers(0, len(line) - 1))
    end = data.draw(st.integers(start, len(line)))  # may take the line feed with it
    spoiled = line[:start] + noise + line[end:]
    found, health = read(*lines[:victim], spoiled, *lines[victim + 1 :])
    others = lines[:victim] + lines[victim + 1 :]
    assert [good for good in found if good.rstrip() != line.rstrip()] == others
    assert health.lost_lines == len(lines) - len(found)


def test_telemetry_is_found_after_endless_noise(lines):
    assert read(*[bytes(50_000)] * 3, *lines)[0] == lines


def test_a_repeated_or_overtaken_frame_is_left_out(lines):
    a, b = of_the_node(lines, 5), of_the_node(lines, 6)
    found, health = read(*lines[:a], lines[b], lines[a], lines[b], *lines[b + 1 :])
    assert found == lines[:a] + lines[b:]
    assert (health.late_frames, health.lost_frames) == (2, 1)


def test_restarts_are_not_taken_for_lost_lines():
    _, health = read(b"".join(simulated_lines(6, reboots=(Reboot(0, 2), Reboot(1, 4)))))
    assert (health.gateway_restarts, health.lost_lines, health.late_frames) == (1, 0, 0)


def test_a_line_in_a_capture_has_the_time_of_its_end(lines, tmp_path):
    records = [
        Record(START_S, RECEIVED, lines[0][:30]),
        Record(START_S + 1, SENT, b"command\n"),
        Record(START_S + 2, RECEIVED, lines[0][30:]),
        Record(START_S + 3, RECEIVED, lines[1]),
    ]
    chunk = TelemetryStream().feed(write_capture(tmp_path / "a.cap", records).read_bytes())
    assert chunk.time_s[chunk.batch.frames["line"]].tolist() == [START_S + 2, START_S + 3]
