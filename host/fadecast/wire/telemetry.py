"""Decodes telemetry lines (docs/reference/wire-format.md). It shares no code with the nodes.

An address is an int, which `format_address` spells as the lines do. A `_q7` counts 1/128 dB.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fadecast.core.native import ffi, lib
from fadecast.errors import InputError, require_whole
from fadecast.wire.messages import Message, MessageReader

Rows = NDArray[np.void]

MARKER = b"@fc"
ACKED, LOST, BUSY = 1, 2, 3  # outcomes

_RECORDS_KIND = 1
_RSSI_OFFSET_DB = 200


def _dtype(fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, code) for name, code in (f.split(":") for f in fields.split())])


FRAME = _dtype(
    "line:i8 node:u8 line_seq:u2 gateway_ms:u4 hops:u1 kind:u1 boot:u2 frame_seq:u2 epoch:u2"
)
RECORD = _dtype(
    "line:i8 node:u8 boot:u2 epoch:u2 neighbour:u8 seq:u2 time_ms:u4 elapsed_ms:u4 outcome:u1 "
    "fresh:? ignored:? forced:? power_dbm:i1 ack_rssi_dbm:i2 ack_power_dbm:i1 gain_q7:i4 "
    "mean_q7:i2 sigma_q7:i2 margin_q7:i2 retry:? held:?"
)

_ROW = _dtype(  # as fc_unwrap gives it
    "node:>u8 line_seq:<u2 gateway_ms:<u4 hops:u1 kind:u1 boot:<u2 frame_seq:<u2 epoch:<u2 body:V61"
)
_RUN = _dtype("neighbour:>u8 seq:<u2 time_ms:<u4 elapsed_high:<u2 ack_power_dbm:i1 slots:V44")
_SLOT = _dtype(
    "flags:u1 power_dbm:i1 elapsed_ms:<u2 rssi:u1 mean_q7:<i2 sigma_q7:<i2 margin_q7:<i2"
)
_SLOTS = 4


@dataclass(frozen=True, eq=False)
class Batch:
    """What some lines held, each part in order. Every `line` is an index into those lines."""

    frames: Rows  # of FRAME: one for each good telemetry line
    records: Rows  # of RECORD: one for each attempt. RSSI and gain are 0 unless it was ACKED
    messages: list[Message]
    damaged: list[int]  # lines with the marker that fail their checks
    text: list[int]  # ordinary log lines, and echoes of commands


def format_address(address: int) -> str:
    """A node's 64-bit address as 16 hex digits, as the telemetry spells it."""
    return f"{require_whole('address', address, 0, 2**64 - 1):016x}"


class Decoder:
    """Give it one gateway's lines in order, in batches of any size."""

    def __init__(self) -> None:
        self._messages = MessageReader()

    def decode(self, lines: Iterable[bytes]) -> Batch:
        """`lines` may keep their line ends, and may hold any bytes."""
        try:
            rows, verdicts = _unwrap(list(lines))
        except TypeError as error:  # checking each line first would be slow
            raise InputError("The lines are not bytes", "Give a list of bytes objects") from error
        frames = np.empty(len(rows), FRAME)
        frames["line"] = np.flatnonzero(verdicts == lib.FC_UNWRAP_TELEMETRY)
        _copy(frames, rows, "node line_seq gateway_ms hops kind boot frame_seq epoch")
        frames["kind"] &= 0x0F

        runs = frames["kind"] == _RECORDS_KIND
        records = _records(frames.compress(runs), rows["body"][runs])
        messages = self._read_messages(frames.compress(~runs), rows["body"][~runs])
        damaged = np.flatnonzero(verdicts == lib.FC_UNWRAP_DAMAGED).tolist()
        text = np.flatnonzero(verdicts == lib.FC_UNWRAP_TEXT).tolist()
        return Batch(frames, records, messages, damaged, text)

    def _read_messages(self, frames: Rows, bodies: Rows) -> list[Message]:
        origins = frames[["line", "node", "boot", "epoch"]].tolist()
        found = map(self._messages.read, origins, frames["kind"].tolist(), bodies.tolist())
        return [message for message in found if message]


def _unwrap(lines: list[bytes]) -> tuple[Rows, NDArray[np.uint8]]:
    """A row for each good telemetry line, and a verdict on every line."""
    text, count = b"".join(lines), len(lines)
    ends = np.fromiter(map(len, lines), np.int64, count).cumsum()
    if count and ends[-1] != len(text):
        raise TypeError("a line's items are not bytes")
    rows, verdicts = np.empty((count, lib.FC_UNWRAP_ROW_BYTES), np.uint8), np.empty(count, np.uint8)
    outputs = (ffi.from_buffer("uint8_t[]", array) for array in (verdicts, rows))
    lib.fc_unwrap(text, ffi.from_buffer("int64_t[]", ends), count, *outputs)
    return rows.view(_ROW)[: np.count_nonzero(verdicts == lib.FC_UNWRAP_TELEMETRY), 0], verdicts


def _copy(target: Rows, source: Rows, names: str, rows: Any = ...) -> None:
    for name in names.split():
        target[name] = source[name][rows]


def _records(frames: Rows, bodies: Rows) -> Rows:
    runs = bodies.view(_RUN)
    slots = np.ascontiguousarray(runs["slots"]).view(_SLOT).reshape(-1, _SLOTS)
    used = np.logical_and.accumulate(slots["flags"] & 3 != 0, axis=1)
    run, place = np.nonzero(used)
    first = place == 0
    slot = slots.compress(used.ravel())

    records = np.empty(len(slot), RECORD)
    _copy(records, frames, "line node boot epoch", run)
    _copy(records, runs, "neighbour seq time_ms ack_power_dbm", run)
    _copy(records, slot, "power_dbm elapsed_ms mean_q7 sigma_q7 margin_q7")
    since_start_ms = np.cumsum(slot["elapsed_ms"], dtype=np.uint32)
    records["time_ms"] += since_start_ms - since_start_ms[np.arange(len(slot)) - place]
    records["seq"] += place.astype(np.uint16)
    records["elapsed_ms"] += first * (runs["elapsed_high"][run].astype(np.uint32) << 16)

    flags = slot["flags"]
    records["outcome"] = flags & 3
    records["fresh"], records["ignored"], records["forced"] = flags & 4, flags & 8, flags & 16
    records["retry"], records["held"] = flags & 32, flags & 64
    acked = flags & 3 == ACKED
    rssi_dbm = slot["rssi"].astype(np.int32) - _RSSI_OFFSET_DB
    records["ack_rssi_dbm"] = acked * rssi_dbm
    records["gain_q7"] = acked * (rssi_dbm - records["ack_power_dbm"]) * 128
    return records
