"""The latest news of every link, in memory that does not grow with time."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fadecast.core.units import DB_ONE
from fadecast.telemetry.stream import Chunk, TelemetryStream, by_link
from fadecast.wire.messages import Status
from fadecast.wire.telemetry import ACKED, BUSY, Rows, format_address

RECENT_ATTEMPTS = 100
_TEXT_LINES = 5
_TEXT_BYTES = 200


@dataclass
class LinkView:
    """RSSI and its forecast are those of the neighbour's ACKs."""

    node: str
    neighbour: str
    hops: int = 0
    sent: int = 0
    acked: int = 0
    power_dbm: int = 0
    rssi_dbm: int | None = None
    forecast_dbm: float | None = None
    sigma_db: float | None = None
    margin_db: float = 0.0
    heard_s: float = 0.0
    recent_rssi_dbm: deque[int | None] = field(  # None where there was no ACK
        default_factory=lambda: deque(maxlen=RECENT_ATTEMPTS)
    )

    @property
    def delivery(self) -> float:
        return self.acked / self.sent

    @property
    def recent_delivery(self) -> float:
        return 1 - self.recent_rssi_dbm.count(None) / len(self.recent_rssi_dbm)

    def add(self, attempts: Rows, chunk: Chunk) -> None:
        acked = attempts["outcome"] == ACKED
        self.sent += len(attempts)
        self.acked += int(acked.sum())
        if acked.any():
            self.rssi_dbm = int(attempts["ack_rssi_dbm"][acked][-1])
        recent = np.where(acked, attempts["ack_rssi_dbm"], np.array(None))[-RECENT_ATTEMPTS:]
        self.recent_rssi_dbm.extend(recent.tolist())

        last: Any = attempts[-1]
        frames = chunk.batch.frames
        self.hops = int(frames["hops"][frames["line"].searchsorted(last["line"])])
        self.heard_s = float(chunk.time_s[last["line"]])
        self.power_dbm = int(last["power_dbm"])
        self.margin_db = int(last["margin_q7"]) / DB_ONE
        self.forecast_dbm = self.sigma_db = None
        if last["sigma_q7"]:
            self.forecast_dbm = int(last["mean_q7"]) / DB_ONE + int(last["ack_power_dbm"])
            self.sigma_db = int(last["sigma_q7"]) / DB_ONE


class NetworkView:
    def __init__(self) -> None:
        self.stream = TelemetryStream()
        self.links: dict[tuple[int, int], LinkView] = {}
        self.statuses: dict[int, Status] = {}
        self.text: deque[str] = deque(maxlen=_TEXT_LINES)  # as sent: escape it before showing it
        self.latest_s = 0.0  # on the same clock as `heard_s`

    def feed(self, data: bytes) -> bool:
        """Returns whether any telemetry came."""
        chunk = self.stream.feed(data)
        batch = chunk.batch
        for ends, attempts in by_link(batch.records.compress(batch.records["outcome"] != BUSY)):
            if ends not in self.links:
                self.links[ends] = LinkView(format_address(ends[0]), format_address(ends[1]))
            self.links[ends].add(attempts, chunk)
        self.statuses.update((m.node, m) for m in batch.messages if isinstance(m, Status))
        for line in batch.text[-4 * _TEXT_LINES :]:
            text = chunk.lines[line].strip()[:_TEXT_BYTES]
            if text and not text.startswith(b"@fc"):
                self.text.append(text.decode("ascii", "backslashreplace"))
        if len(batch.frames):
            self.latest_s = float(chunk.time_s[batch.frames["line"][-1]])
        return len(batch.frames) > 0
