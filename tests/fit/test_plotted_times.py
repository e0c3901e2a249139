"""`eval` draws a link at the times in its file."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from fadecast import read_traces
from fadecast.evaluate import evaluate
from fadecast.report.evaluation import _add_band
from fadecast.report.page import Page


@pytest.mark.parametrize(
    ("start_s", "slot_ms", "first_s", "label"),
    [
        (700, None, 730.1, "time (s)"),
        (700, 200, 730.2, "time (s)"),
        (1.8e9, None, 0.1, "time (s) after 2027-01-15 08:00:30 UTC"),
    ],
)
def test_a_piece_that_starts_late_is_drawn_late(
    tmp_path, monkeypatch, start_s, slot_ms, first_s, label
):
    rssi_dbm = np.random.default_rng(0).integers(-75, -65, 600)
    rows = [f"{start_s + n / 10:.1f},{n},{dbm}\n" for n, dbm in enumerate(rssi_dbm)]
    Path(tmp_path, "a.csv").write_text("time_s,seq,rssi_dbm\n" + "".join(rows))
    result = evaluate(read_traces([tmp_path / "a.csv"]).traces, lags=[1], slot_ms=slot_ms)
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.extend(figure.axes))
    _add_band(Page(""), result)
    assert drawn[0].lines[0].get_xdata()[0] == pytest.approx(first_s, abs=0.06)
    assert drawn[0].get_xlabel() == label
