"""Giving each packet of a link its slot, and accounting for those that get none."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.accounting import cadence
from fadecast.reading.accounting.counter import slots_from_counter
from fadecast.reading.ledger import Ledger
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.table.table import Form
from fadecast.util.arrays import Bools, Floats
from fadecast.util.text import counted

MAX_GAP_SLOTS = 1_000_000
_LONGEST_RETRY_S = 30  # LoRaWAN's are the slowest, some seconds apart


@dataclass(frozen=True, eq=False)
class Placed:
    """A link's readings in slot order, one a slot."""

    packets: Packets
    slots: Floats  # from 0
    basis: Literal["counter", "times", "rows"]  # what showed the losses
    repeats_s: Floats  # for each duplicate with an RSSI of its own, how long after; NaN if untimed

    @property
    def lost(self) -> int:
        return int(self.slots[-1]) + 1 - len(self.slots)


def place(packets: Packets, form: Form, options: ReadOptions, ledger: Ledger) -> Placed | None:
    """None if the link has no reading."""
    if not packets.heard.any():
        return None
    packets = _without_blanks(packets, options, ledger)
    if form.slots != "counter":
        packets = _in_order(packets, ledger)
    basis: Literal["counter", "times", "rows"] = "counter"
    if packets.seq is not None:
        packets, slots = _by_counter(packets, packets.seq, form, options, ledger)
    elif packets.time_s is not None and (form.slots != "rows" or options.packet_interval_s):
        packets, by_time = _by_time(packets, packets.time_s, options, ledger)
        basis, slots = ("rows", _rows(packets)) if by_time is None else ("times", by_time)
    else:
        if form.slots != "rows":
            ledger.note("no counter and no times: each row is a sample, and losses cannot be seen")
        basis, slots = "rows", _rows(packets)

    ledger.skip("with a wild counter", packets.lines[packets.heard & np.isnan(slots)])
    if not (kept := packets.heard & ~np.isnan(slots)).all():
        packets, slots = packets.take(kept), slots[kept]
    if not len(packets):
        return None
    repeats_s = np.empty(0)
    if np.any(np.diff(slots) <= 0):
        packets, slots, repeats_s = _one_a_slot(packets, slots, options, ledger)
    _refuse_long_gap(packets, slots)
    return Placed(packets, slots - slots[0], basis, repeats_s)


def _rows(packets: Packets) -> Floats:
    return np.arange(float(len(packets)))


def _without_blanks(packets: Packets, options: ReadOptions, ledger: Ledger) -> Packets:
    """Forget what no packet has, and drop packets that nothing can place."""
    heard = packets.heard

    def present(values: Floats | None) -> Floats | None:
        return None if values is None or np.isnan(values[heard]).all() else values

    seq, time_s = present(packets.seq), present(packets.time_s)
    if time_s is not None and (wild := cadence.wild_times(time_s)).any():
        ledger.count("ignored {}", "wild time", packets.lines[wild])
        time_s = np.where(wild, np.nan, time_s)
    tx_dbm, channel = present(packets.tx_dbm), present(packets.channel)
    packets = replace(packets, seq=seq, time_s=time_s, tx_dbm=tx_dbm, channel=channel)
    key = time_s if seq is None else seq
    if key is None or not (blank := np.isnan(key)).any():
        return packets
    name, option, settled = (
        ("time", "--time-column", options.time_column)
        if seq is None
        else ("counter", "--seq-column", options.seq_column)
    )
    fix = f"Give {option} none to read every row, or name the column with {option} to skip them"
    ledger.skip(f"with no {name}", packets.lines[blank & heard], None if settled else fix)
    return packets.take(~blank)


def _in_order(packets: Packets, ledger: Ledger) -> Packets:
    """Undo a spreadsheet's sorting, such as newest first or by RSSI."""
    seq, time_s = packets.seq, packets.time_s
    key = seq if time_s is None or np.isnan(time_s).any() else time_s
    if key is None or len(key) < 3 or (seq is not None and np.all(np.diff(seq) > 0)):
        return packets
    falls = np.count_nonzero(np.diff(key) < 0)
    if falls > 1 and not np.any(np.diff(key) > 0):
        ledger.note("read the rows from the bottom, as the newest is first")
        return packets.take(slice(None, None, -1))
    by_rssi = np.diff(packets.rssi_dbm[~np.isnan(packets.rssi_dbm)])
    sorted_by_rssi = len(key) > 8 and by_rssi.any() and by_rssi.min() * by_rssi.max() >= 0
    shuffled = falls > max(2, len(key) / 4) and (key is time_s or np.ptp(key) < 1.5 * len(key))
    if falls > 1 and (shuffled or sorted_by_rssi) and len(np.unique(key)) > 0.9 * len(key):
        ledger.note("sorted the rows, which were out of order")
        return packets.take(np.argsort(key, kind="stable"))
    return packets


def _by_counter(
    packets: Packets, seq: Floats, form: Form, options: ReadOptions, ledger: Ledger
) -> tuple[Packets, Floats]:
    if form.slots == "sessions":
        return packets, seq - seq[0]
    if form.slots == "counter" and not options.counter_bits:
        if np.all(np.diff(seq) >= 0):
            return packets, seq - seq[0]
        packets = _in_order(packets, ledger)  # someone has edited it
    assert packets.seq is not None
    slots, time_s = slots_from_counter(packets, packets.seq, options.counter_bits, ledger)
    return replace(packets, time_s=time_s), slots


def _by_time(
    packets: Packets, time_s: Floats, options: ReadOptions, ledger: Ledger
) -> tuple[Packets, Floats | None]:
    """The packets in order and without duplicates; their slots if the times can show losses."""
    steps = np.diff(time_s)
    if np.any(steps < 0):
        usual_s = float(np.median(np.abs(steps)))
        reset = (steps < -8 * usual_s) | ((steps < -2 * usual_s) & (time_s[1:] <= time_s[0]))
        ledger.count("carried on without a gap over {}", "clock reset", packets.lines[1:][reset])
        time_s = time_s + np.r_[0, np.cumsum(np.where(reset, usual_s - steps, 0))]
        order = np.argsort(time_s, kind="stable")
        packets, time_s = replace(packets, time_s=time_s).take(order), time_s[order]
        steps = np.diff(time_s)

    changes_db = np.abs(np.diff(packets.rssi_dbm))
    together_db = changes_db[steps == 0]
    if len(together_db) > len(steps) / 10 and np.mean(together_db > 0) > 0.02:
        _refuse_mixed_links(packets, together_db, options)
        ledger.note("no counter, and the times are too coarse to show losses: each row is a sample")
        return packets, None
    beat_s = options.packet_interval_s or cadence.find_beat_s(steps)
    if not math.isnan(beat_s) and (copies := cadence.copies(steps, changes_db, beat_s)).any():
        ledger.drop_duplicates(packets.lines[copies])
        packets, time_s = packets.take(~copies), time_s[~copies]
    if math.isnan(beat_s):
        if len(packets) > 1:
            ledger.note(
                "no counter, and the times are too irregular to show losses: each row is a sample; "
                "--packet-interval gives the interval if there is one"
            )
        return packets, None

    beat_s = options.packet_interval_s or cadence.beat_without_extras_s(time_s, beat_s)
    slots, extra = cadence.slots_from_times(time_s, beat_s)
    ledger.count("kept {} that came between the beats", "packet", packets.lines[extra])
    rate = (
        f"{float(f'{1 / beat_s:.2g}'):g} packets/s"
        if beat_s < 1.5
        else f"a packet every {float(f'{beat_s:.3g}'):g} s"
    )
    lost = counted(int(slots[-1]) + 1 - len(slots), "loss/losses")
    ledger.note(
        f"no counter{' for ' + packets.link if packets.link else ''}: inferred "
        f"{'' if options.packet_interval_s else rate + ' and '}{lost} from the times"
    )
    return packets, slots


def _one_a_slot(
    packets: Packets, slots: Floats, options: ReadOptions, ledger: Ledger
) -> tuple[Packets, Floats, Floats]:
    """Sort by slot, keeping the first packet heard for each value of the counter."""
    order = np.argsort(slots, kind="stable")
    late = (slots < np.maximum.accumulate(slots))[order]
    packets, slots = packets.take(order), slots[order]
    repeated = np.diff(slots, prepend=-np.inf) == 0
    change_db = np.abs(np.diff(packets.rssi_dbm, prepend=np.nan))
    time_s = np.full(len(slots), np.nan) if packets.time_s is None else packets.time_s
    after_s = np.diff(time_s, prepend=np.nan)

    fresh = repeated & (change_db > 0) & _too_late_for_a_retry(after_s, slots)
    ledger.count("kept {} whose counter repeats long after", "packet", packets.lines[fresh])
    slots, repeated = slots + np.cumsum(fresh), repeated & ~fresh
    _refuse_mixed_links(packets, change_db[repeated], options)
    ledger.drop_duplicates(packets.lines[repeated])
    ledger.count("put {} back in order", "late packet", packets.lines[late & ~repeated])
    return packets.take(~repeated), slots[~repeated], after_s[repeated & (change_db > 0)]


def _too_late_for_a_retry(after_s: Floats, slots: Floats) -> Bools:
    interval_s = cadence.interval_s(after_s[1:], np.diff(slots))
    return after_s > np.fmax(_LONGEST_RETRY_S, interval_s / 2)


def _refuse_mixed_links(packets: Packets, differences_db: Floats, options: ReadOptions) -> None:
    """A repeat of a packet is about as strong as the original; another link's packet is not."""
    enough = max(2, len(packets) / 4, len(differences_db) / 2)
    if not options.link_columns and np.sum(differences_db > 8) > enough:
        raise InputError(
            f"{packets.origin}: many packets share a counter or time but not an RSSI, "
            "so several links seem to be mixed",
            "Name all the columns that tell links apart with --link-column, or give --pattern; "
            "if the file has just one link, give --link-column none",
        )


def _refuse_long_gap(packets: Packets, slots: Floats) -> None:
    steps = np.diff(slots, prepend=slots[0])
    if steps.max() - 1 > MAX_GAP_SLOTS:
        name = "time" if packets.seq is None else "counter or time"
        raise InputError(
            f"{packets.origin.at(packets.lines[steps.argmax()])}: the {name} jumps by "
            f"{steps.max():,.0f} packets, past the limit of {MAX_GAP_SLOTS:,} for one gap",
            "Remove that line or split the file there; or ignore what jumps with "
            "--seq-column none or --time-column none",
        )
