"""The one account of a network's nodes and links, which report, monitor and import all read.

It keeps three things apart:
- known: frames that came, and attempts that a record or a node's totals describe;
- unreported: frames and attempts that a gap in their numbers proves, and nothing describes;
- estimated: frames that the passing of time shows to have been due.

Times are seconds since the first telemetry line. Time in which nothing was logged is left out.
Memory grows with the number of silences, reboots and parent changes, and not with time.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from operator import attrgetter

import numpy as np

from fadecast.telemetry.link_account import Attempts, Increments, LinkAccount, TimedTotals
from fadecast.telemetry.names import digits_needed
from fadecast.telemetry.node_account import NodeAccount
from fadecast.telemetry.stream import Chunk, TelemetryStream, by_node
from fadecast.util.arrays import Floats
from fadecast.wire.messages import Message, Status, Totals
from fadecast.wire.telemetry import Rows, format_address

_STAMPED = (Status, Totals)  # the messages that give their sender's clock
_BOOT_SLACK_S = 1  # a node that booted this shortly before the logging has sent next to nothing


@dataclass(frozen=True, eq=False)
class Posting:
    """What some bytes added to the ledger, in order for each link."""

    chunk: Chunk
    attempts: list[tuple[LinkAccount, Attempts]] = field(default_factory=list)
    increments: list[tuple[LinkAccount, Increments]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _News:
    """What some lines held."""

    frames: Rows
    records: Rows
    messages: list[Message]

    def split(self, lines: list[int]) -> list["_News"]:
        """Before each of these lines."""
        if not lines:
            return [self]
        at = [0, *(bisect_left(self.messages, x, key=attrgetter("line")) for x in lines)]
        frames, records = (
            np.split(rows, rows["line"].searchsorted(lines)) for rows in (self.frames, self.records)
        )
        messages = [self.messages[a:b] for a, b in zip(at, [*at[1:], None], strict=True)]
        return list(map(_News, frames, records, messages))

    def by_node(self) -> Iterator[tuple[int, "_News"]]:
        records, messages = dict(by_node(self.records)), defaultdict(list)
        for message in self.messages:
            messages[message.node].append(message)
        for node, frames in by_node(self.frames):
            yield node, _News(frames, records.get(node, self.records[:0]), messages[node])


class Ledger:
    """Give it a capture's or a serial port's bytes in any pieces."""

    def __init__(self) -> None:
        self.stream = TelemetryStream()
        self.nodes: dict[int, NodeAccount] = {}  # the gateway too
        self.links: dict[tuple[int, int], LinkAccount] = {}
        self.unlogged_s: list[tuple[float, float]] = []  # from, until
        self._waited_s = 0.0

    @property
    def now_s(self) -> float:
        """Up to when the network is known to have been listened to."""
        return self.stream.clock.now_s + max(self.stream.quiet_s, self._waited_s)

    def wait(self, quiet_s: float) -> None:
        """A live source has had no telemetry for this long."""
        self._waited_s = quiet_s

    def read(self, blocks: Iterable[bytes]) -> Iterator[Posting]:
        """A whole source. Raises InputError at its end if its telemetry is all spoiled."""
        yield from map(self.feed, chain(blocks, [b"\n"]))
        if error := self.stream.health.why_unreadable():
            raise error

    def feed(self, data: bytes) -> Posting:
        posting = Posting(chunk := self.stream.feed(data))
        news = _News(chunk.batch.frames, chunk.batch.records, chunk.batch.messages)
        first, *later = news.split([line for line, _ in chunk.resumed])
        self._post(first, posting)
        for (line, since_s), part in zip(chunk.resumed, later, strict=True):
            self._pause(since_s, float(chunk.elapsed_s[line]))
            self._post(part, posting)
        return posting

    def links_of(self, node: int) -> list[LinkAccount]:
        return [link for ends, link in sorted(self.links.items()) if ends[0] == node]

    def short_names(self) -> dict[int, str]:
        """The end of each address, just enough to tell them all apart."""
        whole = {address: format_address(address) for address in chain(self.nodes, *self.links)}
        digits = digits_needed(whole.values())
        return {address: name[-digits:] for address, name in whole.items()}

    @property
    def _logged_from_s(self) -> float:
        return self.unlogged_s[-1][1] if self.unlogged_s else 0.0

    def _pause(self, from_s: float, until_s: float) -> None:
        self.unlogged_s.append((from_s, until_s))
        for node in self.nodes.values():
            node.pause(from_s, until_s)
        for link in self.links.values():
            link.restart(None)

    def _post(self, news: _News, posting: Posting) -> None:
        for address, own in news.by_node():
            self._waited_s = 0.0
            if address not in self.nodes:
                self.nodes[address] = NodeAccount(address, self._logged_from_s)
            node, lines = self.nodes[address], own.frames["line"]
            stamped = [message for message in own.messages if isinstance(message, _STAMPED)]
            restarts = node.restarts(own.frames, posting.chunk.elapsed_s[lines], stamped)
            for rebooted, part in enumerate(own.split(lines[restarts].tolist())):
                if len(part.frames):
                    self._post_boot(node, part, bool(rebooted), posting)

    def _post_boot(self, node: NodeAccount, news: _News, rebooted: bool, posting: Posting) -> None:
        """`news` is from one boot of the node."""
        arrived_s = posting.chunk.elapsed_s
        if rebooted:
            node.restart()
        statuses = [message for message in news.messages if isinstance(message, Status)]
        node.status = statuses[-1] if statuses else node.status

        totals = [message for message in news.messages if isinstance(message, Totals)]
        record_s, message_s = _place(node, news.records, [*totals, *statuses], arrived_s)

        boot_s = min(node.boot_s, float(arrived_s[news.frames["line"][0]]))
        began_s = boot_s if self._logged_from_s - _BOOT_SLACK_S < node.boot_s < np.inf else None
        if rebooted:
            node.reboots_s.append(boot_s)
            for link in self.links_of(node.address):
                link.restart(began_s)
        node.follow_parent(news.records, record_s)
        node.count(news.frames, arrived_s[news.frames["line"]])

        timed: dict[int, list[TimedTotals]] = defaultdict(list)
        for total, time_s in zip(totals, message_s.tolist(), strict=False):
            timed[total.neighbour].append((total, time_s))
        neighbours = news.records["neighbour"]
        for neighbour in sorted({*neighbours.tolist(), *timed}):
            if (ends := (node.address, neighbour)) not in self.links:
                self.links[ends] = LinkAccount(*ends, began_s)
            link, own = self.links[ends], neighbours == neighbour
            attempts = link.follow(news.records.compress(own), record_s[own], node.counts_turns)
            posting.increments.extend((link, x) for x in link.count(attempts, timed[neighbour]))
            if own.any():
                posting.attempts.append((link, attempts))


def _place(
    node: NodeAccount, records: Rows, messages: list[Totals | Status], arrived_s: Floats
) -> list[Floats]:
    """When the records were made, and when the messages."""
    lines = np.append(records["line"], [x.line for x in messages]).astype(np.int64)
    clock_ms = np.append(records["time_ms"], [x.time_ms for x in messages]).astype(np.int64)
    order, made_s = np.argsort(lines, kind="stable"), np.empty(len(lines))
    made_s[order] = node.place(clock_ms[order], arrived_s[lines[order]])
    return np.split(made_s, [len(records)])
