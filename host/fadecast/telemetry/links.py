"""The latest news of every link, beside the ledger's account of it."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fadecast.core.units import DB_ONE
from fadecast.telemetry.ledger import Ledger
from fadecast.telemetry.link_account import Attempts, Counts, Increments, LinkAccount
from fadecast.util.arrays import Ints
from fadecast.wire.telemetry import ACKED, BUSY

RECENT_ATTEMPTS = 100
NO_ACK, NO_RECORD = 1000, 1001  # in place of an RSSI

_TEXT_LINES = 5
_TEXT_BYTES = 200


@dataclass
class LinkView:
    """RSSI and its forecast are those of the neighbour's ACKs."""

    power_dbm: int | None = None
    rssi_dbm: int | None = None
    forecast_dbm: float | None = None
    sigma_db: float | None = None
    margin_db: float | None = None
    heard_s: float | None = None
    recent: deque[int] = field(default_factory=lambda: deque(maxlen=RECENT_ATTEMPTS))  # RSSI
    totalled: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # sent, ACKed

    @property
    def recent_counts(self) -> Counts:
        """Where records are missing, the node's latest totals tell instead."""
        unreported = self.recent.count(NO_RECORD)
        if len(self.totalled) and (unreported or not self.recent):
            sums = np.cumsum(self.totalled[::-1], axis=0)
            return Counts(*sums[: sums[:, 0].searchsorted(RECENT_ATTEMPTS) + 1][-1].tolist())
        sent = len(self.recent) - unreported
        return Counts(sent, sent - self.recent.count(NO_ACK), unreported=unreported)

    def add_totals(self, increments: Increments) -> None:
        gained = increments.counters[:, :2]
        self.totalled = np.concatenate([self.totalled, gained[gained[:, 0] > 0]])[-RECENT_ATTEMPTS:]

    def add(self, attempts: Attempts, heard_s: float) -> None:
        records = attempts.records
        sent, acked = records["outcome"] != BUSY, records["outcome"] == ACKED
        if acked.any():
            self.rssi_dbm = int(records["ack_rssi_dbm"][acked][-1])
        rssi_dbm = np.where(acked, records["ack_rssi_dbm"], NO_ACK)
        marks = np.column_stack([np.full(len(records), NO_RECORD), rssi_dbm])
        repeats = np.column_stack([attempts.skipped.clip(max=RECENT_ATTEMPTS), sent])
        self.recent.extend(marks.repeat(repeats.ravel())[-RECENT_ATTEMPTS:].tolist())

        last: Any = records[-1]
        self.heard_s = heard_s
        self.power_dbm = int(last["power_dbm"])
        self.margin_db = int(last["margin_q7"]) / DB_ONE
        self.forecast_dbm = self.sigma_db = None
        if last["sigma_q7"]:
            self.forecast_dbm = int(last["mean_q7"]) / DB_ONE + int(last["ack_power_dbm"])
            self.sigma_db = int(last["sigma_q7"]) / DB_ONE


class NetworkView:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.links: dict[LinkAccount, LinkView] = defaultdict(LinkView)
        self.text: deque[str] = deque(maxlen=_TEXT_LINES)  # as sent: escape it before showing it

    def feed(self, data: bytes) -> bool:
        """Returns whether any telemetry came."""
        posting = self.ledger.feed(data)
        chunk = posting.chunk
        for link, attempts in posting.attempts:
            self.links[link].add(attempts, float(chunk.elapsed_s[attempts.records["line"][-1]]))
        for link, increments in posting.increments:
            self.links[link].add_totals(increments)
        for line in chunk.batch.text[-4 * _TEXT_LINES :]:
            text = chunk.lines[line].strip()[:_TEXT_BYTES]
            if text and not text.startswith(b"@fc"):
                self.text.append(text.decode("ascii", "backslashreplace"))
        return len(chunk.batch.frames) > 0
