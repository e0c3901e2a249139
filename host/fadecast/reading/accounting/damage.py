"""Packets that a serial line cut short or garbled, yet left readable."""

from collections.abc import Iterable, Iterator

import numpy as np

from fadecast.reading.ledger import Ledger
from fadecast.reading.packets import Packets
from fadecast.reading.table.table import Form
from fadecast.util.arrays import Bools, Floats

_MAX_ADDRESS_CHARS = 48


def without_damage(
    links: Iterable[Packets], form: Form, open_line: int | None, ledger: Ledger
) -> Iterator[Packets]:
    """Any line of a log can be damaged; of a table, only a last line that was never ended."""
    for packets in _without_cut_names(list(links), ledger) if form.is_log else links:
        if form.is_log or open_line:
            cut = _cut_short(packets.rssi_dbm) & (form.is_log | (packets.lines == open_line))
            if cut.any():
                ledger.skip("whose RSSI lost a digit", packets.lines[cut])
                packets = packets.emptied(cut)
        yield packets


def _cut_short(rssi_dbm: Floats) -> Bools:
    """Readings such as -6 between -67 and -69."""
    known = np.flatnonzero(~np.isnan(rssi_dbm))
    values = rssi_dbm[known]
    suspects = np.flatnonzero(values > -15)
    cut = np.zeros(len(rssi_dbm), np.bool_)
    if len(suspects) and len(values) > 1:
        around = np.pad(values, 2, mode="reflect")[suspects[:, None] + np.array([0, 1, 3, 4])]
        usual = np.quantile(around, 0.4, axis=1, method="lower")
        value = values[suspects]
        fits_if_whole = np.abs(10 * value - 4.5 - usual) < 30
        cut[known[suspects]] = (value - usual > 25) & (fits_if_whole | (value > 0))
    return cut


def _without_cut_names(links: list[Packets], ledger: Ledger) -> list[Packets]:
    """Drop a link that is seldom heard and whose sender is the start of a busy one's address."""
    busiest: dict[tuple[str, str], int] = {}
    for packets in links:
        sender, _, receiver = packets.link.partition("->")
        for length in range(1, min(len(sender), _MAX_ADDRESS_CHARS)):
            # Node 1 is no cut-off node 12 unless it is heard only once or twice.
            count = len(packets) if len(sender) > 3 else min(len(packets), 40)
            start = sender[:length], receiver
            busiest[start] = max(busiest.get(start, 0), count)

    def is_cut(packets: Packets) -> bool:
        sender, _, receiver = packets.link.partition("->")
        whole = busiest.get((sender, receiver), 0)
        cut = len(packets) <= whole / 20 or (len(packets) == 1 < whole and len(sender) > 3)
        ledger.skip("with a cut-off address", packets.lines[packets.heard & cut])
        return cut

    return [packets for packets in links if not is_cut(packets)]
