"""Following a LoRaWAN device's frame counter once for all its gateways, through its rejoins.

A device counts from 0 in each session, and sends nothing between two of them. One gateway's share
of its uplinks is often too sparse to show where a session ends.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fadecast.reading.ledger import Ledger
from fadecast.reading.packets import Packets
from fadecast.util.arrays import Floats, Ints

_LATEST_S = 60  # by which a gateway's report can trail a later uplink
_LOOK_AHEAD = 8  # receptions within which the count resumes after such a report


def through_sessions(links: Iterable[Packets], ledger: Ledger) -> list[Packets]:
    """The same links, with counters that run on from one session into the next."""
    links = list(links)
    devices: dict[str, list[Packets]] = {}
    for packets in links:
        devices.setdefault(packets.sender, []).append(packets)
    running: dict[Packets, Packets] = {}
    for gateways in devices.values():
        lines, seq, time_s = (
            np.concatenate([getattr(packets, name) for packets in gateways])
            for name in ("lines", "seq", "time_s")
        )
        order = np.lexsort((seq, time_s))
        order = order[~np.isnan(seq[order])]
        seq[order], rejoins = _counted_on(seq[order], time_s[order])
        ledger.count("carried on without a gap over {}", "new session", lines[order[rejoins]])
        parts = np.split(seq, np.cumsum([len(packets) for packets in gateways])[:-1])
        running |= {p: replace(p, seq=part) for p, part in zip(gateways, parts, strict=True)}
    return [running[packets] for packets in links]


def _counted_on(seq: Floats, time_s: Floats) -> tuple[Floats, Ints]:
    """For receptions in the order of time: the running count, and where sessions start."""
    shifts = np.zeros(len(seq))
    start = 0
    for fall in (np.flatnonzero(np.diff(seq) < 0) + 1).tolist():
        resumes = seq[fall : fall + _LOOK_AHEAD].max() >= seq[fall - 1]
        if not (resumes and time_s[fall] - time_s[fall - 1] <= _LATEST_S):
            shifts[fall], start = seq[start:fall].max() + 1 - seq[fall], fall
    return seq + np.cumsum(shifts), np.flatnonzero(shifts)
