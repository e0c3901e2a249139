"""The figures of a deployment as plain data: what `--json` prints, and all that the rest show.

Times are seconds since the first telemetry line. Shares are from 0 to 1, or None if unknown.
"""

from collections import Counter
from dataclasses import asdict
from typing import Any

from fadecast.model.radios import Radio
from fadecast.report.deployment import energy
from fadecast.telemetry.findings import Findings, LinkFinding, NodeFinding
from fadecast.telemetry.history import History
from fadecast.telemetry.ledger import Ledger
from fadecast.wire.telemetry import format_address

Data = dict[str, Any]


def summarise(
    ledger: Ledger, history: History, radio: Radio | None = None, deployed: int = 0
) -> Data:
    """`radio` stands in for the one that each node's power levels point to. `deployed` is the
    number of nodes, which alone shows those that were never heard."""
    found, clock = Findings(ledger), ledger.stream.clock
    nodes = [_node(node, found, ledger, radio) for node in found.nodes]
    senders = [node for node in nodes if not node["is_gateway"]]
    unheard = max(deployed - len(senders), 0)
    overdue = unheard * max((node["frames"]["due"] for node in senders), default=0)
    frames = _sum([*(node["frames"] for node in senders), {"due": overdue, "estimated": overdue}])
    costs = _sum([node["energy"] for node in senders if node["energy"]])
    heard = {node["name"] for node in nodes}
    return {
        "worked": bool(senders) and not unheard and all(node["worked"] for node in nodes),
        "start_unix_s": None if clock.host_s is None else round(clock.host_s - clock.now_s, 3),
        "duration_s": round(found.now_s, 3),
        "unlogged_s": sum(until_s - from_s for from_s, until_s in ledger.unlogged_s),
        "pdr": frames["received"] / frames["due"] if senders else None,
        "frames": frames if senders else None,
        "unheard_nodes": unheard,
        "trouble": dict(found.trouble),
        "only_neighbours": sorted(set(found.names.values()) - heard),
        "nodes": nodes,
        "links": [_link(link, ledger, history) for link in found.links],
        "events": _events(found, ledger),
        "energy": energy.with_shares(costs) if costs else None,
        "telemetry": asdict(ledger.stream.health),
    }


def _sum(parts: list[Data]) -> Data:
    total: Counter[str] = Counter()
    for part in parts:
        total.update({name: x for name, x in part.items() if not name.endswith("_share")})
    return dict(total)


def _node(node: NodeFinding, found: Findings, ledger: Ledger, radio: Radio | None) -> Data:
    account, costs, full_dbm = node.account, None, None
    if account.status:
        full_dbm = energy.full_power_dbm(account.status.settings)
        radio = radio or energy.radio_of(account.status.settings)
    if radio and full_dbm is not None and not account.is_gateway:
        own = [x.counts for x in found.links if x.account.node == account.address]
        acks = sum(x.counts.acked for x in found.links if x.account.neighbour == account.address)
        costs = energy.with_shares(
            energy.node_energy(radio, full_dbm, own, acks, _on_s(node, ledger))
        )
    return {
        "name": node.name,
        "address": format_address(account.address),
        "is_gateway": account.is_gateway,
        "worked": node.worked,
        "hops": account.hops,
        "parent": account.parent and found.names[account.parent],
        "parents": [found.names[parent] for _, parent in account.parents],
        "pdr": node.pdr,
        "frames": {
            "due": node.due,
            "received": account.received,
            "lost": account.lost,
            "estimated": node.estimated,
        },
        "silent": account.is_silent(found.now_s),
        "silences": len(node.silences),
        "longest_silence_s": max((gap.duration_s for gap in node.silences), default=0),
        "reboots": len(account.reboots_s),
        "radio": radio and radio.name,
        "full_power_dbm": full_dbm,
        "energy": costs,
    }


def _on_s(node: NodeFinding, ledger: Ledger) -> float:
    """From when it was first known to be on to when it last was, less what was not logged."""
    from_s, until_s = node.account.since_s, node.account.heard_s
    unlogged_s = (max(min(b, until_s) - max(a, from_s), 0) for a, b in ledger.unlogged_s)
    return until_s - from_s - sum(unlogged_s)


def _link(link: LinkFinding, ledger: Ledger, history: History) -> Data:
    account, counts, mean = link.account, link.counts, history.mean(link.account)
    knows_packets = ledger.nodes[account.node].counts_turns
    return {
        "name": link.name,
        "link": account.name,
        "is_route": link.is_route,
        **link.as_data(),
        "busy": counts.busy,
        "forced": account.forced,
        "packets": counts.packets if knows_packets else None,
        "pdr": counts.pdr if knows_packets else None,
        "held_s": counts.held_ms / 1000,
        "mean_delay_s": float(mean.delay_s[0]),
        "longest_delay_s": history.longest_delay_s.get(account),
        "delay_is_estimated": not knows_packets,
        "mean_power_dbm": energy.mean_power_dbm(counts),
        "mean_gain_db": float(mean.gain_db[0]),
        "gain_sigma_db": float(mean.gain_sigma_db[0]),
    }


def _events(found: Findings, ledger: Ledger) -> list[Data]:
    def event(kind: str, name: str | None, start_s: float, end_s: float, **more: Any) -> Data:
        times = {"time_s": round(start_s, 3), "duration_s": round(end_s - start_s, 3)}
        return {"kind": kind, "node": name, **times, **more}

    events = [event("unlogged", None, *span_s) for span_s in ledger.unlogged_s]
    for node in found.nodes:
        if gap := node.joining:
            events.append(event("joining", node.name, gap.start_s, gap.end_s))
        for gap in node.silences:
            events.append(event("silence", node.name, gap.start_s, gap.end_s, ongoing=gap.ongoing))
        events += [event("reboot", node.name, at_s, at_s) for at_s in node.account.reboots_s]
        for at_s, parent in node.account.parents[1:]:
            events.append(event("parent", node.name, at_s, at_s, parent=found.names[parent]))
    return sorted(events, key=lambda event: event["time_s"])
