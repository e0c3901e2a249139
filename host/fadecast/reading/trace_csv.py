"""Writing traces as a trace CSV. docs/reference/files.md specifies the format."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from fadecast.errors import require_path
from fadecast.model.trace import Trace, require_traces
from fadecast.reading.accounting.slots import RecordedTrace
from fadecast.reading.structure.known_headers import TRACE_HEADINGS
from fadecast.util.arrays import Floats
from fadecast.util.decimals import as_lines
from fadecast.util.files import open_atomic
from fadecast.util.text import printable

_ROWS_AT_ONCE = 16_384


def write_traces(traces: Iterable[Trace], path: str | Path) -> None:
    """Write a trace CSV with a row for each received packet, whole or not at all."""
    traces = require_traces(traces)
    with open_atomic(require_path("path", path)) as stream:
        stream_traces(traces, stream)


def stream_traces(traces: Iterable[Trace], stream: TextIO) -> None:
    """As version 2, with a column for the channel, only if some trace has one."""
    traces = list(traces)
    has_channels = any(trace.channel is not None for trace in traces)
    stream.write(",".join(TRACE_HEADINGS + ["channel"] * has_channels))
    for trace in traces:
        slots = np.flatnonzero(~np.isnan(trace.rssi_dbm))
        recorded = trace if isinstance(trace, RecordedTrace) else None
        if recorded and recorded.time_s is not None:
            time_s = recorded.time_s[slots]
        else:
            time_s = slots.astype(np.float64) * (trace.slot_s or math.nan)
        seq = slots.astype(np.float64) + (recorded.first_seq if recorded else 0)
        values = [trace.rssi_dbm, trace.tx_dbm, *[trace.channel] * has_channels]
        blank = np.broadcast_to(math.nan, len(slots))
        columns = [blank if column is None else column[slots] for column in values]
        _write_rows(stream, _link_cell(trace.link), [time_s, seq, *columns])
    stream.write("\n")


def _write_rows(stream: TextIO, link: str, columns: list[Floats]) -> None:
    """Each row after a line feed."""
    decimals = list(map(_decimals_needed, columns))
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        text = as_lines([column[start : start + _ROWS_AT_ONCE] for column in columns], decimals)
        stream.write(text.replace("\n", f"\n{link},"))


def _decimals_needed(values: Floats) -> int:
    """Up to six."""
    fractions = np.modf(values[~np.isnan(values)])[0]
    millionths = np.rint(fractions[fractions != 0] * 1e6).astype(np.int64)
    common = np.gcd.reduce(millionths)
    return next(n for n in range(7) if not common % 10 ** (6 - n))


def _link_cell(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    text = re.sub(r"^(?='*[-=+@])", "'", printable(name).strip())
    return '"' + text.replace('"', '""') + '"' if re.search('[",;|]', text) else text
