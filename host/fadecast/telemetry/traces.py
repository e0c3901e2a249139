"""Each link's readings out of telemetry, on the regular grid of slots that a trace needs.

A reading is an ACK's RSSI, so the power behind it is the ACK's, whatever the data frame left at.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fadecast.capture.format import RECEIVED, LineSplitter, timestamp
from fadecast.capture.reader import RecordReader, is_capture
from fadecast.telemetry.findings import Findings, LinkFinding, describe_unreported
from fadecast.telemetry.ledger import Ledger
from fadecast.telemetry.link_account import Attempts, LinkAccount
from fadecast.telemetry.node_account import Gap
from fadecast.telemetry.stream import Chunk
from fadecast.util.arrays import Floats, Ints
from fadecast.util.text import counted
from fadecast.wire.messages import Status
from fadecast.wire.telemetry import ACKED, BUSY, Rows

MAX_IDLE_SLOTS = 50  # a link that is not used for longer starts a new trace
MAX_LOST_SLOTS = 500_000  # and so does one that fails for longer, to bound a trace's size
MIN_READINGS = 20

_ATTEMPT = np.dtype(
    [
        ("arrived_s", "f8"),
        ("made_s", "f8"),
        ("time_ms", "u4"),
        ("boot", "u2"),
        ("skipped", "u2"),
        ("ack_rssi_dbm", "i2"),
        ("ack_power_dbm", "i1"),
        ("outcome", "u1"),
    ]
)
_PHASE_BINS = 16
_MAX_LINK_NOTES = 12
_RECORDS_IN_A_QUEUE = 32  # of a node, so on their way when a capture ends
_TELEMETRY = re.compile(rb"@fc\d+ T [0-9a-f]{16} ")  # of any version, sound or not


@dataclass(frozen=True, eq=False)
class LinkReadings:
    """A row for each slot that has a reading. `seq` numbers the slots from 0."""

    link: str
    slot_s: float
    time_s: Floats
    seq: Ints
    rssi_dbm: Floats
    tx_dbm: Floats


@dataclass(frozen=True)
class Telemetry:
    links: list[LinkReadings]
    notes: list[str]
    accounts: dict[str, dict[str, Any]]  # by link: what its attempts and silences came to


def recognise(head: bytes) -> Literal["telemetry", "capture"] | None:
    """What a file that starts with `head` holds. A plain "capture" is of some other firmware."""
    if _TELEMETRY.search(head):
        return "telemetry"
    return "capture" if is_capture(head) else None


def as_timed_text(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """A capture's received lines, each after its host time."""
    lines = LineSplitter()
    for time_s, kind, data in RecordReader().read(blocks):
        for line in lines.lines(data) if kind == RECEIVED else ():
            yield b"%b %b\n" % (timestamp(time_s), line)


def read_links(blocks: Iterable[bytes]) -> Telemetry:
    """From a capture or a raw serial log."""
    ledger = Ledger()
    attempts: dict[LinkAccount, list[Rows]] = defaultdict(list)
    intervals_ms: dict[tuple[int, int], int] = {}
    for posting in ledger.read(blocks):
        for message in posting.chunk.batch.messages:
            if isinstance(message, Status):
                intervals_ms[message.node, message.boot] = message.interval_ms
        for account, own in posting.attempts:
            attempts[account].append(_compact(own, posting.chunk))

    found = Findings(ledger).links
    links: list[LinkReadings] = []
    tally: Counter[str] = Counter()
    for link in sorted((x for x in found if x.account in attempts), key=lambda x: x.account.name):
        name, parts = link.account.name, 0
        for rows in _between_restarts(np.concatenate(attempts.pop(link.account))):
            stated_ms = intervals_ms.get((link.account.node, int(rows["boot"][0])))
            slot_ms = stated_ms or _usual_step_ms(rows)
            for run in np.split(rows, _breaks(rows, slot_ms, link.silences, ledger.unlogged_s)):
                part = f"{name}#{parts + 1}" if parts else name
                if readings := _on_grid(part, run, slot_ms, tally):
                    links.append(readings)
                    parts += 1
    notes = _notes(tally, ledger.stream.health.problems()) + _link_notes(found)
    return Telemetry(links, notes, {link.account.name: link.as_data() for link in found})


def _compact(attempts: Attempts, chunk: Chunk) -> Rows:
    records = attempts.records
    rows = np.empty(len(records), _ATTEMPT)
    rows["arrived_s"], rows["made_s"] = chunk.time_s[records["line"]], attempts.time_s
    rows["skipped"] = attempts.skipped
    for name in ("time_ms", "boot", "ack_rssi_dbm", "ack_power_dbm"):
        rows[name] = records[name]
    # An ignored outcome says as little as a busy channel.
    rows["outcome"] = np.where(records["ignored"], BUSY, records["outcome"])
    return rows


def _breaks(
    rows: Rows, slot_ms: int, silences: list[Gap], unlogged_s: list[tuple[float, float]]
) -> list[int]:
    """Where a new trace starts: after a long time in which the link was not used, or not logged.
    One in which it failed, or its node was silent, stays in the trace as lost packets."""

    def share_within(spans_s: list[tuple[float, float]]) -> Floats:
        edges_s = np.maximum.accumulate(np.ravel([(0, 0), *spans_s]))
        within_s = np.cumsum(np.diff(edges_s, prepend=0) * (np.arange(len(edges_s)) % 2))
        before, after = (np.interp(rows["made_s"][x], edges_s, within_s) for x in (at - 1, at))
        return (after - before) / (slots[at - 1] * slot_ms / 1000)

    slots = np.diff(rows["time_ms"]) / slot_ms
    at = np.flatnonzero(slots > MAX_IDLE_SLOTS) + 1
    silent = share_within([(gap.start_s, gap.end_s) for gap in silences]) > 0.5
    failed = (silent | (rows["skipped"][at] >= MAX_IDLE_SLOTS)) & (share_within(unlogged_s) == 0)
    return at[~failed | (slots[at - 1] > MAX_LOST_SLOTS)].tolist()


def _between_restarts(rows: Rows) -> list[Rows]:
    backwards = np.diff(rows["time_ms"]).astype(np.int32) < 0
    return np.split(rows, np.flatnonzero(backwards | (np.diff(rows["boot"]) != 0)) + 1)


def _usual_step_ms(rows: Rows) -> int:
    """For a node whose status was never heard. Retries make the shorter steps."""
    return max(1, int(np.quantile(np.diff(rows["time_ms"]), 0.75))) if len(rows) > 1 else 1


def _on_grid(name: str, rows: Rows, slot_ms: int, tally: Counter[str]) -> LinkReadings | None:
    """Of a slot's retries and forwarded packets, takes the ACK nearest to the node's own beat."""
    elapsed_ms = np.concatenate([[0], np.cumsum(np.diff(rows["time_ms"]), dtype=np.int64)])
    commonest = np.bincount(elapsed_ms % slot_ms * _PHASE_BINS // slot_ms).argmax()
    phase = (commonest + 0.5) / _PHASE_BINS
    position = elapsed_ms / slot_ms - phase
    slots = np.rint(position).astype(np.int64)

    acked = np.flatnonzero(rows["outcome"] == ACKED)
    acked = acked[np.lexsort((np.abs(position - slots)[acked], slots[acked]))]
    chosen = acked[np.diff(slots[acked], prepend=-2) > 0]
    if len(chosen) < MIN_READINGS:
        tally["stray"] += len(acked)
        return None

    seq = slots[chosen] - slots[chosen[0]]
    span = slice(chosen[0], chosen[-1] + 1)
    tally.update(
        _kinds_of_gap(rows[span], slots[span], len(chosen)), extra=len(acked) - len(chosen)
    )
    # A record can only arrive after its attempt, so the least delay ties the two clocks together.
    start_s = np.min(rows["arrived_s"][:100] - elapsed_ms[:100] / 1000)
    time_s = np.round(start_s + elapsed_ms[chosen[0]] / 1000 + seq * slot_ms / 1000, 3)
    rssi_dbm, tx_dbm = (rows[c][chosen].astype(float) for c in ("ack_rssi_dbm", "ack_power_dbm"))
    return LinkReadings(name, slot_ms / 1000, time_s, seq, rssi_dbm, tx_dbm)


def _kinds_of_gap(rows: Rows, slots: Ints, readings: int) -> dict[str, int]:
    tried = 1 + int(np.count_nonzero(np.diff(slots[rows["outcome"] != BUSY])))
    skipped = (np.diff(slots) - 1).clip(0)
    unreported = int(skipped[rows["skipped"][1:] > 0].sum())
    idle = int(slots[-1] - slots[0]) + 1 - tried - unreported
    return {"unanswered": tried - readings, "unreported": unreported, "idle": idle}


def _notes(tally: Counter[str], problems: list[str]) -> list[str]:
    counted = {
        "unanswered": "Gaps where no attempt got an ACK",
        "unreported": "Gaps where telemetry was lost, with or without the packets",
        "idle": "Gaps where nothing was sent, as on a busy channel",
        "extra": "ACKs left out because their sample interval had another",
        "stray": f"ACKs left out in stretches of under {MIN_READINGS} readings",
    }
    notes = ["Readings are the RSSI of ACKs, and tx_dbm is the power that the ACKs left at"]
    notes += [f"{text}: {tally[key]:,}" for key, text in counted.items() if tally[key]]
    return notes + ([f"Telemetry {', '.join(problems)}"] if problems else [])


def _link_notes(links: list[LinkFinding]) -> list[str]:
    """What the traces cannot show: a trace has no place for what follows its last reading."""
    notes = []
    for link in links:
        facts = list(link.trouble)
        if (count := link.counts.unreported) and link.is_route:
            facts.append(describe_unreported(count))
        if (count := link.counts.sent - link.account.recorded) > _RECORDS_IN_A_QUEUE:
            facts.append(f"{count:,} attempts are known only from totals, and gave no reading")
        if facts:
            notes.append(f"Link {link.account.name}: {'; '.join(dict.fromkeys(facts))}")
    if (hidden := len(notes) - _MAX_LINK_NOTES) > 0:
        notes[_MAX_LINK_NOTES:] = [f"`fadecast report` lists {counted(hidden, 'more such link')}"]
    return notes
