"""What a run came to: the engine's counts beside what the gateway's telemetry shows."""

import math
from collections.abc import Sequence
from typing import Any

from fadecast.network.engine import SERIAL_BYTES_PER_S, Tally, Traffic
from fadecast.network.observer import Observer
from fadecast.network.scenario import GATEWAY, Scenario
from fadecast.util.measures import milliwatts
from fadecast.util.text import Table, percent
from fadecast.wire.telemetry import format_address


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _mean_dbm(traffic: Traffic) -> float:
    return 10 * math.log10(traffic.radiated_uj / traffic.airtime_s / 1000)


def _member(number: int, tally: Tally, observer: Observer, due: int) -> dict[str, Any]:
    address, heard = tally.address, observer.heard[tally.address]
    mean_delay_s, longest_delay_s = heard.delays_s() or (None, None)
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
        "frames_due": due,
        "frames_received": heard.received,
        "delivery": _ratio(heard.received, due),
        "first_heard_s": heard.first_s,
        "longest_silence_s": observer.longest_silence_s(address) if due else None,
        "mean_delay_s": mean_delay_s,
        "longest_delay_s": longest_delay_s,
        "dropped": heard.dropped,
        "duty_cycle": _ratio(sum(t.airtime_s for t in tally.everything), observer.time_s),
        "acks": tally.acks.frames,
        "broadcasts": tally.broadcasts.frames,
        "links": links,
    }


def summarise(scenario: Scenario, tallies: Sequence[Tally], observer: Observer) -> dict[str, Any]:
    """Shares are from 0 to 1, and None where there was nothing to count."""
    observer.flush()
    has_roles = observer.heard[tallies[GATEWAY].address].received > 0
    due = [observer.frames_numbered(tallies[GATEWAY].address)] + [
        observer.frames_due(tally.address, scenario.radio.slot_ms) if has_roles else 0
        for tally in tallies[GATEWAY + 1 :]
    ]
    members = [_member(m, tally, observer, due[m]) for m, tally in enumerate(tallies)]
    received = sum(member["frames_received"] for member in members[GATEWAY + 1 :])
    data = [traffic for tally in tallies for traffic in tally.data.values()]
    full_uw = 1000 * milliwatts(scenario.radio.levels_dbm[-1])
    return {
        "radio": scenario.radio.name,
        "channel": "recorded" if scenario.traces else scenario.preset,
        "seed": scenario.seed,
        "duration_s": observer.time_s,
        "delivery": _ratio(received, sum(due[GATEWAY + 1 :])),
        "data_radiated_uj": sum(traffic.radiated_uj for traffic in data),
        "data_at_full_power_uj": full_uw * sum(traffic.airtime_s for traffic in data),
        "total_radiated_uj": sum(t.radiated_uj for tally in tallies for t in tally.everything),
        "serial_bytes": observer.bytes,
        "serial_load": _ratio(observer.bytes, SERIAL_BYTES_PER_S * observer.time_s),
        "members": members,
    }


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{percent(share)} %"


def _seconds(time_s: float | None, digits: int = 1) -> str:
    return "-" if time_s is None else f"{time_s:,.{digits}f} s"


def _name(member: int | None) -> str:
    return "-" if member is None else "gateway" if member == GATEWAY else f"node {member}"


def tables(summary: dict[str, Any]) -> list[Table]:
    members = [
        (
            _name(member["member"]),
            member["address"],
            _name(member["parent"]),
            f"{member['parent_changes']:,}",
            f"{member['dropped']:,}",
            _percent(member["duty_cycle"]),
        )
        for member in summary["members"]
    ]
    deliveries = [
        (
            _name(member["member"]),
            f"{member['frames_due']:,}",
            f"{member['frames_received']:,}",
            _percent(member["delivery"]),
            _seconds(member["first_heard_s"]),
            _seconds(member["longest_silence_s"]),
            _seconds(member["mean_delay_s"], 2),
            _seconds(member["longest_delay_s"], 2),
        )
        for member in summary["members"][GATEWAY + 1 :]
        if member["frames_due"]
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
    header = ("node", "address", "parent", "changes", "shed", "on air")
    times = ("first heard", "longest silence", "mean delay", "longest delay")
    found = [
        Table(title, header, members, label_columns=3),
        Table("Frames", ("node", "due", "received", "PDR", *times), deliveries),
        Table("Links", ("from", "to", "attempts", "ACKed", "mean power", "radiated"), links, 2),
    ]
    return [table for table in found if table.rows]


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
    return [f"End-to-end PDR: {_percent(summary['delivery'])} of the frames due.", *lines]
