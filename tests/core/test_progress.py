import io
from contextlib import contextmanager

import pytest

from fadecast.cli import output
from fadecast.util import progress
from fadecast.util.progress import reading_shown, tracked


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr(progress, "LARGE_BYTES", 4)
    events = []

    @contextmanager
    def display(label):
        events.append(label)
        yield lambda *position: events.append(position)
        events.append("closed")

    return events, reading_shown(display)


def blocks_of(data):
    file = io.BytesIO(data)
    return tracked(iter(lambda: file.read(3), b""), file, "day.cap")


def test_only_a_large_read_is_shown(shown):
    events, showing = shown
    with showing:
        assert b"".join(blocks_of(b"tiny")) == b"tiny"
        assert not events
        assert b"".join(blocks_of(b"a longer")) == b"a longer"
    assert events == ["Reading day.cap", (6, 8), (8, 8), "closed"]


def test_a_reader_that_is_left_halfway_takes_its_bar_away(shown):
    events, showing = shown
    with showing:
        blocks = blocks_of(bytes(99))
        next(blocks), next(blocks)
    assert events[-1] == "closed"


def test_bars_nest_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with output.progress("outer"), output.progress("inner"):
        pass
    drawn = capsys.readouterr().err
    assert "inner" in drawn
    assert drawn.count("\x1b[?25l") == drawn.count("\x1b[?25h") == 1  # the cursor is given back
