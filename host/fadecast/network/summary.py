"""What a run came to: the engine's counts beside what the gateway's telemetry shows."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from fadecast.network.engine import SERIAL_BYTES_PER_S, Tally, Traffic
from fadecast.network.scenario import GATEWAY, Scenario
from fadecast.telemetry.stream import TelemetryStream
from fadecast.util.measures import milliwatts
from fadecast.util.text import Table, percent
from fadecast.wire.messages import Status
from fadecast.wire.telemetry import format_address

_BATCH_BYTES = 1 << 18


class Observer:
    """Listens to the gateway as a logger would."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self.bytes = 0
        self.received: Counter[int] = Counter()  # frames, by address
        self.dropped: dict[tuple[int, int], int] = {}  # by address and boot
        self._first_seq: dict[tuple[int, int], int] = {}  # likewise: so many were lost before it
        self._stream = TelemetryStream()
        self._unread = bytearray()

    def __call__(self, time_s: float, output: bytes) -> None:
        self.time_s = time_s
        self.bytes += len(output)
        self._unread += output
        if len(self._unread) >= _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        batch = self._stream.feed(bytes(self._unread)).batch
        self._unread.clear()
        for node, boot, seq in batch.frames[["node", "boot", "frame_seq"]].tolist():
            self.received[node] += 1
            self._first_seq.setdefault((node, boot), seq)
        for message in batch.messages:
            if isinstance(message, Status):
                self.dropped[message.node, message.boot] = message.dropped

    def delivery(self, tallies: Sequence[Tally]) -> float | None:
        return _ratio(
            sum(self.received[tally.address] for tally in tallies),
            sum(max(self._numbered(tally.address), tally.frames_due) for tally in tallies),
        )

    def _numbered(self, address: int) -> int:
        """The frames that their numbers show were sent."""
        early = sum(seq for (node, _), seq in self._first_seq.items() if node == address)
        return early + self.received[address] + self._stream.lost_frames[address]

    def dropped_by(self, address: int) -> int:
        return sum(count for (node, _), count in self.dropped.items() if node == address)


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _mean_dbm(traffic: Traffic) -> float:
    return 10 * math.log10(traffic.radiated_uj / traffic.airtime_s / 1000)


def _member(number: int, tally: Tally, observer: Observer) -> dict[str, Any]:
    address = tally.address
    links = [
        {
            "to": receiver,
            "attempts": traffic.frames,
            "acked": traffic.acked,
            "mean_power_dbm": _mean_dbm(traffic),
            "radiated_uj": traffic.radiated_uj,
        }
        for receiver, traffic in sorted(tally.data.items())
        if traffic.frames
    ]
    return {
        "member": number,
        "address": format_address(address),
        "parent": tally.parent,
        "parent_changes": tally.parent_changes,
        "frames_received": observer.received[address],
        "delivery": observer.delivery([tally]),
        "dropped": observer.dropped_by(address),
        "duty_cycle": _ratio(sum(t.airtime_s for t in tally.everything), observer.time_s),
        "acks": tally.acks.frames,
        "broadcasts": tally.broadcasts.frames,
        "links": links,
    }


def summarise(scenario: Scenario, tallies: Sequence[Tally], observer: Observer) -> dict[str, Any]:
    """Shares are from 0 to 1, and None where there was nothing to count."""
    observer.flush()
    data = [traffic for tally in tallies for traffic in tally.data.values()]
    full_uw = 1000 * milliwatts(scenario.radio.levels_dbm[-1])
    return {
        "radio": scenario.radio.name,
        "channel": "recorded" if scenario.traces else scenario.preset,
        "seed": scenario.seed,
        "duration_s": observer.time_s,
        "delivery": observer.delivery(tallies[GATEWAY + 1 :]),
        "data_radiated_uj": sum(traffic.radiated_uj for traffic in data),
        "data_at_full_power_uj": full_uw * sum(traffic.airtime_s for traffic in data),
        "total_radiated_uj": sum(t.radiated_uj for tally in tallies for t in tally.everything),
        "serial_bytes": observer.bytes,
        "serial_load": _ratio(observer.bytes, SERIAL_BYTES_PER_S * observer.time_s),
        "members": [_member(number, tally, observer) for number, tally in enumerate(tallies)],
    }


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{percent(share)} %"


def _name(member: int | None) -> str:
    return "-" if member is None else "gateway" if member == GATEWAY else f"node {member}"


def tables(summary: dict[str, Any]) -> list[Table]:
    members = [
        (
            _name(member["member"]),
            member["address"],
            _name(member["parent"]),
            f"{member['parent_changes']:,}",
            f"{member['frames_received']:,}",
            _percent(member["delivery"]),
            f"{member['dropped']:,}",
            _percent(member["duty_cycle"]),
        )
        for member in summary["members"]
    ]
    links = [
        (
            _name(member["member"]),
            _name(link["to"]),
            f"{link['attempts']:,}",
            _percent(link["acked"] / link["attempts"]),
            f"{link['mean_power_dbm']:.1f} dBm",
            f"{link['radiated_uj'] / 1000:,.2f} mJ",
        )
        for member in summary["members"]
        for link in member["links"]
    ]
    title = "Simulated network: {radio}, {channel} channel, {duration_s:,.1f} s".format(**summary)
    header = ("member", "address", "parent", "changes", "frames", "delivery", "dropped", "on air")
    return [
        Table(title, header, members, label_columns=3),
        Table("Links", ("from", "to", "attempts", "ACKed", "mean power", "radiated"), links, 2),
    ]


def totals(summary: dict[str, Any]) -> list[str]:
    data_uj = summary["data_radiated_uj"]
    of_full = _percent(_ratio(data_uj, summary["data_at_full_power_uj"]))
    lines = [
        f"Data frames radiated {data_uj / 1000:,.2f} mJ, {of_full} of what full power would.",
        f"With ACKs and broadcasts: {summary['total_radiated_uj'] / 1000:,.2f} mJ.",
        f"The serial line was {_percent(summary['serial_load'])} busy at 115200 baud.",
    ]
    if summary["delivery"] is None:
        return ["No telemetry from a node reached the gateway.", *lines]
    return [f"End-to-end delivery: {_percent(summary['delivery'])}.", *lines]
