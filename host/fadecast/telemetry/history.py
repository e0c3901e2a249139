"""Each link's figures over time, in a fixed number of bins that widen as the capture goes on."""

from collections import defaultdict

import numpy as np

from fadecast.core.units import DB_ONE
from fadecast.telemetry.ledger import Posting
from fadecast.telemetry.link_account import COUNTERS, Attempts, Increments, LinkAccount
from fadecast.util.arrays import Floats, Ints
from fadecast.util.measures import milliwatts
from fadecast.wire.telemetry import ACKED, BUSY

BINS = 512

_FROM_RECORDS = ("sent", "acked", "power_mw", "gain_db", "gain_db2", "timed", "delay_s", "skipped")
_SUMS = (*_FROM_RECORDS, "totalled_s", *(f"total_{counter}" for counter in COUNTERS))
_column = _SUMS.index
_MIN_BIN_ATTEMPTS = 20  # in a typical bin that is drawn; fewer make a share jump about


class Series:
    """One link over time. A bin holds NaN where nothing is known of it."""

    def __init__(self, sums: Floats, bin_s: float) -> None:
        at = dict(zip(_SUMS, sums.T, strict=True))
        self.edges_s = bin_s * np.arange(len(sums) + 1)
        # Totals count the attempts whose records were shed or lost, so they go first.
        totalled = (at["totalled_s"] > 0) & (at["total_sent"] >= at["sent"] / 2)
        sent, acked = (np.where(totalled, at[f"total_{x}"], at[x]) for x in ("sent", "acked"))
        unreported = np.where(totalled, 0, at["skipped"])
        power_mw = np.where(totalled, at["total_power_uw"] / 1000, at["power_mw"])

        self.least_acked = _ratio(acked, sent + unreported)  # if no unreported attempt was
        self.most_acked = _ratio(acked + unreported, sent + unreported)
        self.pdr = _ratio(at["total_acked"], at["total_packets"]).clip(max=1)
        self.power_dbm = 10 * np.log10(_ratio(power_mw, sent).clip(min=1e-9))
        self.delay_s = _ratio(at["delay_s"], at["timed"])
        self.gain_db = _ratio(at["gain_db"], at["acked"])
        variance_db2 = _ratio(at["gain_db2"], at["acked"]) - self.gain_db**2
        self.gain_sigma_db = np.sqrt(variance_db2.clip(min=0))


def _ratio(part: Floats, whole: Floats) -> Floats:
    """NaN for a bin that has less than half an attempt, as spreading can leave."""
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole >= 0.5)


class History:
    def __init__(self) -> None:
        self._bin_s = 1.0
        self._sums: dict[LinkAccount, Floats] = defaultdict(lambda: np.zeros((BINS, len(_SUMS))))
        self._latest_s: dict[LinkAccount, float] = {}  # of a record
        self.longest_delay_s: dict[LinkAccount, float] = {}

    def add(self, posting: Posting) -> None:
        self._reach(posting.chunk.elapsed_s.max(initial=0))
        for link, attempts in posting.attempts:
            self._add_attempts(link, attempts)
        for link, increments in posting.increments:
            self._add_increments(link, increments)

    def series(self, link: LinkAccount, until_s: float) -> Series:
        self._reach(until_s)
        sums = self._sums[link][: int(until_s / self._bin_s) + 1]
        sent = np.maximum(sums[:, _column("sent")], sums[:, _column("total_sent")])
        typical = np.median(sent[sent > 0]) if sent.any() else _MIN_BIN_ATTEMPTS
        merged = int(min(np.ceil(_MIN_BIN_ATTEMPTS / typical), np.ceil(len(sums) / 8)))
        return Series(np.add.reduceat(sums, np.arange(0, len(sums), merged)), merged * self._bin_s)

    def mean(self, link: LinkAccount) -> Series:
        """The whole capture as one bin."""
        return Series(self._sums[link].sum(axis=0, keepdims=True), BINS * self._bin_s)

    def _reach(self, time_s: float) -> None:
        while time_s >= BINS * self._bin_s:
            self._bin_s *= 2
            for sums in self._sums.values():
                sums[: BINS // 2], sums[BINS // 2 :] = sums[::2] + sums[1::2], 0

    def _add_attempts(self, link: LinkAccount, attempts: Attempts) -> None:
        records, time_s = attempts.records, attempts.time_s
        sent, acked = records["outcome"] != BUSY, records["outcome"] == ACKED
        timed = acked & ~np.isnan(attempts.delay_s)
        gain_db, delay_s = records["gain_q7"] / DB_ONE, np.where(timed, attempts.delay_s, 0)
        bins = (time_s / self._bin_s).clip(0, BINS - 1).astype(np.int64)
        for name, values in {
            "sent": sent,
            "acked": acked,
            "power_mw": sent * milliwatts(records["power_dbm"].astype(float)),
            "gain_db": gain_db,
            "gain_db2": gain_db**2,
            "timed": timed,
            "delay_s": delay_s,
        }.items():
            self._sums[link][:, _column(name)] += np.bincount(bins, values, BINS)
        self.longest_delay_s[link] = max(self.longest_delay_s.get(link, 0), delay_s.max())

        if (gaps := attempts.skipped > 0).any():
            before_s = np.append(self._latest_s.get(link, time_s[0]), time_s[:-1])
            self._spread(link, "skipped", before_s[gaps], time_s[gaps], attempts.skipped[gaps])
        self._latest_s[link] = time_s[-1]

    def _add_increments(self, link: LinkAccount, increments: Increments) -> None:
        start_s, end_s = increments.start_s, increments.end_s
        self._spread(link, "totalled_s", start_s, end_s, end_s - start_s)
        for counter, amounts in zip(COUNTERS, increments.counters.T, strict=True):
            self._spread(link, f"total_{counter}", start_s, end_s, amounts)

    def _spread(
        self, link: LinkAccount, name: str, start_s: Floats, end_s: Floats, amounts: Ints | Floats
    ) -> None:
        """Each amount evenly over its time. The times follow one another."""
        times_s = np.maximum.accumulate(np.column_stack([start_s, end_s]).ravel())
        running = np.cumsum(amounts)
        so_far = np.column_stack([running - amounts, running]).ravel()
        inner = np.interp(self._bin_s * np.arange(1, BINS), times_s, so_far)
        self._sums[link][:, _column(name)] += np.diff(inner, prepend=0, append=running[-1])
