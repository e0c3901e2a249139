"""Captures from `fadecast log`, and serial logs that hold a gateway's telemetry."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fadecast.capture.reader import is_capture
from fadecast.reading.ledger import Ledger
from fadecast.reading.packets import Packets
from fadecast.telemetry import traces
from fadecast.util.source import Source

TELEMETRY_NOTE = "a gateway's telemetry"

_BLOCK_BYTES = 1 << 20


def read_telemetry(source: Source, ledger: Ledger) -> list[Packets] | None:
    """None if the top of the file has no telemetry."""
    if traces.recognise(_top(source)) != "telemetry":
        return None
    telemetry = traces.read_links(_bytes(source))
    ledger.note(TELEMETRY_NOTE)
    for text in telemetry.notes:
        ledger.note(text)
    ledger.telemetry = telemetry.accounts
    ledger.row_noun = "attempt"
    ledger.rows = sum(account["recorded"] for account in telemetry.accounts.values())
    unread = ledger.rows - sum(len(link.seq) for link in telemetry.links)
    ledger.skip("with no ACK, or with one that was left out", np.zeros(unread, np.int64))
    return [
        Packets(
            ledger.origin,
            link.link,
            np.zeros(len(link.seq), np.int64),
            link.rssi_dbm,
            link.seq.astype(np.float64),
            link.time_s,
            link.tx_dbm,
            link.slot_s,
        )
        for link in telemetry.links
    ]


@contextmanager
def as_plain_text(source: Source, ledger: Ledger) -> Iterator[Source]:
    """For a capture, the lines that the node sent, each after its host time; else `source`."""
    if not is_capture(_top(source)):
        yield source
        return
    ledger.note("a capture; line numbers count the lines that the node sent")
    with tempfile.TemporaryFile() as text:
        text.writelines(traces.as_timed_text(_bytes(source)))
        yield Source(source.name, text)


def _top(source: Source) -> bytes:
    return next(_bytes(source), b"")


def _bytes(source: Source) -> Iterator[bytes]:
    if source.encoding != "utf-8":  # as when PowerShell saved a program's output
        return (block.encode("utf-8", "replace") for block in source.blocks())
    return source.data(_BLOCK_BYTES)
