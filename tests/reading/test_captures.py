import gzip

import numpy as np
import pytest

from fadecast.telemetry.stream import TelemetryStream
from fadecast.telemetry.traces import read_links
from fadecast.wire.telemetry import BUSY, LOST
from field.networks import simulated_lines
from field.support import capture_of


@pytest.fixture(scope="module")
def lines():
    return simulated_lines(10)


@pytest.mark.parametrize("form", ["capture", "gzip", "raw", "utf-16"])
def test_telemetry(read, tmp_path, lines, form):
    capture, raw = capture_of(tmp_path / "c.cap", lines).read_bytes(), b"".join(lines)
    forms = {"capture": capture, "gzip": gzip.compress(capture), "raw": raw}
    result = read(forms.get(form) or raw.decode().encode(form))
    links = read_links([capture]).links
    assert [trace.link for trace in result.traces] == [link.link for link in links] != []
    for trace, link in zip(result.traces, links, strict=True):
        assert np.flatnonzero(np.isfinite(trace.rssi_dbm)).tolist() == link.seq.tolist()
        assert trace.rssi_dbm[link.seq].tolist() == link.rssi_dbm.tolist()
        assert trace.tx_dbm[link.seq].tolist() == link.tx_dbm.tolist()
        assert trace.slot_s == link.slot_s


def test_every_attempt_in_telemetry_is_a_row(read):
    lines = simulated_lines(20, headroom_db=1)
    result = read(b"".join(lines))
    chunks = TelemetryStream().read([b"".join(lines)])
    records = np.concatenate([chunk.batch.records for chunk in chunks])
    assert result.account.rows == np.count_nonzero(records["outcome"] != BUSY)
    assert sum(result.account.skipped.values()) >= np.count_nonzero(records["outcome"] == LOST) > 0


def test_capture_of_other_firmware(read, tmp_path):
    lines = [b"rssi -70\r\n", b"rssi -71\r\n", b"rssi -72\r\n", b"idle\r\n", b"rssi -73\r\n"]
    capture = capture_of(tmp_path / "c.cap", lines, step_s=0.5).read_bytes()
    for result in (read(capture), read(capture, pattern=r"rssi (-\d+)$")):
        assert result.only == [-70, -71, -72, None, -73]
        assert result.slot_s == pytest.approx(0.5)
