"""Doubts about the RSSI itself: values that cannot be readings, and what else it follows."""

import numpy as np

from fadecast.reading.accounting.placing import Placed
from fadecast.reading.ledger import Ledger
from fadecast.reading.packets import Packets
from fadecast.util.arrays import Bools, Floats, Ints
from fadecast.util.text import counted

_APART_DB = 30  # no fade leaves so wide a range without a reading in it
_CHANNEL_SPREAD_DB = 3
_CHANNEL_SHARE = 0.2  # of the variance, beyond what chance gives


def stray_highs(rssi_dbm: Floats, lines: Ints, ledger: Ledger) -> Bools:
    """Values of 0 dBm or more that stand far above all the others. They count as markers."""
    high = rssi_dbm >= 0
    if not high.any() or np.count_nonzero(high) >= np.count_nonzero(rssi_dbm < 0):
        return np.zeros(len(rssi_dbm), np.bool_)
    levels = np.unique(np.r_[np.max(rssi_dbm[rssi_dbm < 0]), rssi_dbm[high]])
    stray = rssi_dbm >= levels[1:][np.diff(levels) > _APART_DB].min(initial=np.inf)
    text = 'took {} of 0 dBm or more, far above the rest, as "no reading"'
    ledger.mark(f"{text}; --rssi-offset 0 keeps every value", "value", lines[stray])
    return stray


def without_stray_highs(packets: Packets, ledger: Ledger) -> Packets:
    stray = stray_highs(packets.rssi_dbm, packets.lines, ledger)
    return packets.emptied(stray) if stray.any() else packets


def note_detached_levels(links: list[Placed], ledger: Ledger) -> None:
    """A lone level at either end may be a marker, but only the user can tell."""
    for link in links:
        rssi_dbm = link.packets.rssi_dbm
        if len(rssi_dbm) < 10 or np.ptp(rssi_dbm) <= _APART_DB:
            continue
        levels = np.unique(rssi_dbm)
        for level, nearest in (levels[:2], levels[:-3:-1]):
            rows = rssi_dbm == level
            if abs(level - nearest) > _APART_DB and np.mean(rows) < 0.5:
                ledger.count(
                    f"kept {{}} of {level:g} dBm, far from the rest; if that means "
                    f'"no reading", give --no-reading {level:g}',
                    "reading",
                    link.packets.lines[rows],
                )


def note_channel_effect(links: list[Placed], ledger: Ledger) -> None:
    spreads_db = [spread for link in links if (spread := _channel_spread_db(link.packets))]
    if spreads_db:
        ledger.note(
            f"the RSSI follows the channel on {counted(len(spreads_db), 'link')}, by up to "
            f"{max(spreads_db):.0f} dB; each reading keeps its channel"
        )


def _channel_spread_db(packets: Packets) -> float | None:
    """The range of the channels' means, if an analysis of variance finds it real and large."""
    if packets.channel is None:
        return None
    known = ~np.isnan(packets.channel)
    channel, rssi_dbm = packets.channel[known].astype(np.int64), packets.rssi_dbm[known]
    counts = np.bincount(channel)
    channels = np.count_nonzero(counts)
    if channels < 2 or len(channel) < 2 * channels + 8:
        return None
    means_dbm = np.bincount(channel, rssi_dbm) / np.maximum(counts, 1)
    within = np.sum((rssi_dbm - means_dbm[channel]) ** 2) / (len(channel) - channels)
    total = np.var(rssi_dbm, ddof=1)
    chance = 3 * np.sqrt(2 * channels) / len(channel)
    spread_db = float(np.ptp(means_dbm[counts > 1]))
    follows = within < (1 - max(_CHANNEL_SHARE, chance)) * total
    return spread_db if follows and spread_db >= _CHANNEL_SPREAD_DB else None
