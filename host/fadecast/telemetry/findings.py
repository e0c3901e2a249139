"""Which nodes and links are in trouble, and why, from the ledger as it stands."""

from dataclasses import dataclass
from typing import Any

from fadecast.telemetry.ledger import Ledger
from fadecast.telemetry.link_account import Counts, LinkAccount
from fadecast.telemetry.node_account import Gap, NodeAccount
from fadecast.util.text import counted, duration, percent, percent_range

MIN_PDR = 0.95  # of the frames due from a node
MIN_ACK_SHARE = 0.9  # the lowest PDR target that a node can be given

_MIN_ROUTE_SHARE = 0.1  # of a node's attempts; routing probes the other neighbours now and then


@dataclass(frozen=True)
class NodeFinding:
    account: NodeAccount
    name: str
    estimated: int  # frames
    silences: list[Gap]

    @property
    def due(self) -> int:
        return self.account.received + self.account.lost + self.estimated

    @property
    def pdr(self) -> float:
        return self.account.received / self.due

    @property
    def worked(self) -> bool:
        return self.pdr >= MIN_PDR and not _outages(self.silences)


@dataclass(frozen=True)
class LinkFinding:
    account: LinkAccount
    name: str
    counts: Counts
    is_route: bool
    silent: bool  # its node is, now
    silences: list[Gap]  # of its node, while this was its way to the gateway
    trouble: list[str]

    def as_data(self) -> dict[str, Any]:
        return {
            "sent": self.counts.sent,
            "acked": self.counts.acked,
            "recorded": self.account.recorded,
            "unreported": self.counts.unreported,
            "ack_share": self.counts.ack_share,
            "silent": self.silent,
            "silences": len(self.silences),
            "silent_s": round(sum(gap.duration_s for gap in self.silences), 3),
            "trouble": self.trouble,
        }


class Findings:
    def __init__(self, ledger: Ledger) -> None:
        self.now_s = ledger.now_s
        self.names = ledger.short_names()
        self.nodes: list[NodeFinding] = []  # by address, the gateway too
        self.links: list[LinkFinding] = []  # the worst first, and rarely used ones last
        self.trouble: list[tuple[str, list[str]]] = []  # each subject, with the reasons
        for address, account in sorted(ledger.nodes.items()):
            silences, estimated = account.silences(self.now_s), account.estimated(self.now_s)
            node = NodeFinding(account, self.names[address], estimated, silences)
            self.nodes.append(node)
            if links := ledger.links_of(address):
                self.links += self._judge(node, links)
            elif reasons := _silence_trouble(silences) + _pdr_trouble(node):
                role = "gateway" if account.is_gateway else "node"
                self.trouble.append((f"{role} {node.name}", reasons))
        self.links.sort(key=_worst_first)
        self.trouble += [(link.name, link.trouble) for link in self.links if link.trouble]

    def _judge(self, node: NodeFinding, links: list[LinkAccount]) -> list[LinkFinding]:
        """A node's own trouble is put down to the link that it was using."""
        counts = {link.neighbour: link.counts for link in links}
        attempts = sum(own.attempts for own in counts.values())
        busiest = max(counts, key=lambda neighbour: counts[neighbour].attempts)
        parents = {parent for _, parent in node.account.parents}
        found = []
        for link in links:
            to, own = link.neighbour, counts[link.neighbour]
            silences = [gap for gap in node.silences if to == (gap.parent or busiest)]
            is_route = to in parents or own.attempts >= _MIN_ROUTE_SHARE * attempts
            trouble = _silence_trouble(silences)
            trouble += _pdr_trouble(node) if to == (node.account.parent or busiest) else []
            trouble += _ack_trouble(own, node.account.counts_turns) if is_route else []
            name, silent = f"{node.name}>{self.names[to]}", node.account.is_silent(self.now_s)
            found.append(LinkFinding(link, name, own, is_route, silent, silences, trouble))
        return found


def describe_unreported(attempts: int) -> str:
    return f"{counted(attempts, 'attempt')} unreported"


def _worst_first(link: LinkFinding) -> tuple[bool, bool, float, bool]:
    least, _ = link.counts.ack_share or (0, 0)
    in_trouble = bool(link.trouble)
    return not (in_trouble and link.silent), not in_trouble, least * in_trouble, not link.is_route


def _outages(silences: list[Gap]) -> list[Gap]:
    """The time that a node takes to join counts against its PDR, but is no outage."""
    return [gap for gap in silences if not gap.before_first]


def _silence_trouble(silences: list[Gap]) -> list[str]:
    past_s = [gap.duration_s for gap in _outages(silences) if not gap.ongoing]
    reasons = [f"silent for the last {duration(g.duration_s)}" for g in silences if g.ongoing]
    if len(past_s) == 1:
        reasons.append(f"was silent for {duration(past_s[0])}")
    elif past_s:
        reasons.append(f"was silent {len(past_s):,} times, for up to {duration(max(past_s))}")
    return reasons


def _pdr_trouble(node: NodeFinding) -> list[str]:
    if node.pdr >= MIN_PDR:
        return []
    return [f"end-to-end PDR {percent(node.pdr)} %"]


def _ack_trouble(counts: Counts, knows_packets: bool) -> list[str]:
    if not counts.ack_share or counts.ack_share[0] >= MIN_ACK_SHARE:
        return []
    reason = f"{percent_range(*counts.ack_share)} % of attempts ACKed"
    if counts.unreported:
        return [reason, describe_unreported(counts.unreported)]
    if knows_packets and counts.pdr is not None:
        reason += f", and {percent(counts.pdr)} % of packets"
    return [reason]
