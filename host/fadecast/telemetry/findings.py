"""Which nodes and links are in trouble, and why, from the ledger as it stands."""

from dataclasses import dataclass
from typing import Any

from fadecast.telemetry.ledger import Ledger
from fadecast.telemetry.link_account import Counts, LinkAccount
from fadecast.telemetry.node_account import Gap, NodeAccount
from fadecast.util.text import counted, duration, percent, percent_range

MIN_PDR = 0.95  # of the frames due from a node, and of the packets on a link
LOSSY_ACK_SHARE = 0.9  # the lowest PDR target that a node can be given
MIN_ACK_SHARE = 0.5  # an ETX of 2; above it, held retries cope
MAX_REBOOTS = 2  # may be someone's doing; more point to the supply or a watchdog

_MIN_ROUTE_SHARE = 0.1  # of a node's attempts; routing probes the other neighbours now and then


@dataclass(frozen=True)
class NodeFinding:
    account: NodeAccount
    name: str
    estimated: int  # frames
    silences: list[Gap]
    joining: Gap | None  # a long time before its first frame, which only lowers its PDR

    @property
    def due(self) -> int:
        return self.account.received + self.account.lost + self.estimated

    @property
    def pdr(self) -> float:
        return self.account.received / self.due

    @property
    def worked(self) -> bool:
        return not (self.silences or _node_trouble(self))


@dataclass(frozen=True)
class LinkFinding:
    account: LinkAccount
    name: str
    counts: Counts
    is_route: bool  # at some time
    is_current: bool  # the latest route
    silent: bool  # its node is, now
    silences: list[Gap]  # of its node, while this was its way to the gateway
    trouble: list[str]

    @property
    def state(self) -> str:
        if self.silent:
            return "silent"
        if self.trouble:
            return "trouble"
        if not self.is_route:
            return "rare"
        return "lossy" if _least_acked(self.counts) < LOSSY_ACK_SHARE else "ok"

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
            "state": self.state,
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
            joining = silences.pop(0) if silences and silences[0].before_first else None
            node = NodeFinding(account, self.names[address], estimated, silences, joining)
            self.nodes.append(node)
            if links := ledger.links_of(address):
                self.links += self._judge(node, links)
            elif reasons := _silence_trouble(silences) + _node_trouble(node):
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
            is_current = to == (node.account.parent or busiest)
            trouble = _silence_trouble(silences) + (_node_trouble(node) if is_current else [])
            trouble += _ack_trouble(own, node.account.counts_turns) if is_route else []
            name, silent = f"{node.name}>{self.names[to]}", node.account.is_silent(self.now_s)
            found.append(
                LinkFinding(link, name, own, is_route, is_current, silent, silences, trouble)
            )
        return found


def describe_unreported(attempts: int) -> str:
    return f"{counted(attempts, 'attempt')} unreported"


def _least_acked(counts: Counts) -> float:
    return counts.ack_share[0] if counts.ack_share else 1


def _worst_first(link: LinkFinding) -> tuple[bool, bool, bool, float]:
    acked = 1 if link.state in ("ok", "rare") else _least_acked(link.counts)
    return not (link.trouble and link.silent), not link.trouble, not link.is_route, acked


def _silence_trouble(silences: list[Gap]) -> list[str]:
    past_s = [gap.duration_s for gap in silences if not gap.ongoing]
    reasons = [f"silent for the last {duration(g.duration_s)}" for g in silences if g.ongoing]
    if len(past_s) == 1:
        reasons.append(f"was silent for {duration(past_s[0])}")
    elif past_s:
        reasons.append(f"was silent {len(past_s):,} times, for up to {duration(max(past_s))}")
    return reasons


def _node_trouble(node: NodeFinding) -> list[str]:
    reasons = [f"end-to-end PDR {percent(node.pdr)} %"] * (node.pdr < MIN_PDR)
    if (reboots := len(node.account.reboots_s)) > MAX_REBOOTS:
        reasons.append(f"rebooted {reboots:,} times")
    return reasons


def _ack_trouble(counts: Counts, knows_packets: bool) -> list[str]:
    reasons = []
    if counts.ack_share and counts.ack_share[0] < MIN_ACK_SHARE:
        reasons.append(f"{percent_range(*counts.ack_share)} % of attempts ACKed")
        reasons += [describe_unreported(counts.unreported)] * bool(counts.unreported)
    # One packet may still be under way.
    if knows_packets and counts.acked < MIN_PDR * (counts.packets - 1):
        reasons.append(f"link PDR {percent(counts.acked / counts.packets)} %")
    return reasons
