"""Telemetry lines in words, for a serial monitor."""

from typing import Any

from fadecast.core.units import DB_ONE
from fadecast.util.text import printable
from fadecast.wire.messages import LinkReport, Message, Status
from fadecast.wire.telemetry import ACKED, BUSY, Decoder, format_address


class Narrator:
    def __init__(self) -> None:
        self._decoder = Decoder()

    def tell(self, line: str) -> list[str]:
        """What one line says, safe for a terminal. Snapshots and profiles say nothing."""
        batch = self._decoder.decode([line.encode(errors="replace")])
        if batch.text or batch.damaged:
            return ["[damaged] " * len(batch.damaged) + printable(line.rstrip("\r"))]
        return [*map(_attempt, batch.records), *filter(None, map(_message, batch.messages))]


def _link(sender: int, neighbour: int) -> str:
    return f"{format_address(sender)} > {format_address(neighbour)}"


def _attempt(record: Any) -> str:
    outcomes = {ACKED: f"ACK at {record['ack_rssi_dbm']} dBm", BUSY: "channel busy"}
    return (
        f"{_link(int(record['node']), int(record['neighbour']))} #{record['seq']}: "
        f"gain forecast {record['mean_q7'] / DB_ONE:.1f} +-{record['sigma_q7'] / DB_ONE:.1f} dB, "
        f"power {record['power_dbm']:+d} dBm, {outcomes.get(int(record['outcome']), 'lost')}"
    )


def _message(message: Message) -> str | None:
    if isinstance(message, Status):
        role, settings = "gateway" if message.is_gateway else "node", message.settings
        return (
            f"{format_address(message.node)}: {role}, up {message.time_ms // 1000} s, "
            f"method {settings.method}, mode {settings.mode}, target {settings.delivery_e4 / 1e4:g}"
        )
    if isinstance(message, LinkReport) and message.index < message.count:
        return (
            f"{_link(message.sender, message.neighbour)}: "
            f"{message.acked} of {message.sent} acknowledged, power {message.power_dbm:+d} dBm"
        )
    return None
