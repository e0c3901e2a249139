"""Putting a link's packets on a regular grid of slots."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fadecast.errors import InputError
from fadecast.model.trace import Trace
from fadecast.reading import cadence
from fadecast.reading.counter import slots_from_counter
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.util.arrays import Floats
from fadecast.util.text import counted

MAX_GAP_SLOTS = 1_000_000
MAX_SLOTS = 20_000_000  # in all the links that are read together


@dataclass(frozen=True, eq=False)
class RecordedTrace(Trace):
    """A trace that remembers the counter and the times in its file."""

    first_seq: int = 0
    time_s: Floats | None = None  # one a slot


def to_trace(packets: Packets, options: ReadOptions, notes: Notes, room: int) -> Trace | None:
    """The trace from the first reading to the last, in at most `room` slots; None if empty."""
    if np.isnan(packets.rssi_dbm).all():
        return None
    packets = _in_order(_without_blanks(packets, notes), notes)
    if packets.seq is not None:
        slots, time_s = slots_from_counter(packets, packets.seq, options.counter_bits, notes)
        packets = replace(packets, time_s=time_s)
    elif packets.time_s is not None:
        packets, slots = _by_time(packets, packets.time_s, options, notes)
    else:
        notes.add("no counter and no times: each row is one slot, and losses cannot be seen")
        slots = np.arange(float(len(packets)))

    heard = ~np.isnan(packets.rssi_dbm) & ~np.isnan(slots)
    if not heard.all():
        packets, slots = packets.take(heard), slots[heard]
    if not len(packets):
        return None
    if np.any(np.diff(slots) <= 0):
        packets, slots = _one_a_slot(packets, slots, options, notes)
    _check_size(packets, slots, room, notes)

    index = (slots - slots[0]).astype(np.int64)

    def spread(values: Floats) -> Floats:
        if len(values) == index[-1] + 1:
            return values
        grid = np.full(index[-1] + 1, np.nan)
        grid[index] = values
        return grid

    slot_s = options.packet_interval_s or packets.slot_s
    if slot_s is None and packets.time_s is not None:
        slot_s = cadence.interval_s(np.diff(packets.time_s), np.diff(slots))
    if packets.seq is not None and packets.time_s is not None and len(index) == index[-1] + 1:
        _note_hidden_losses(packets.time_s, notes)
    return RecordedTrace(
        packets.link,
        spread(packets.rssi_dbm),
        None if slot_s is None or math.isnan(slot_s) else slot_s,
        None if packets.tx_dbm is None else spread(packets.tx_dbm),
        None if packets.channel is None else spread(packets.channel),
        int(packets.seq[0]) if packets.seq is not None and abs(packets.seq[0]) < 2**40 else 0,
        None if packets.time_s is None else spread(packets.time_s),
    )


def _without_blanks(packets: Packets, notes: Notes) -> Packets:
    """Forget what no packet has, and drop packets that nothing can place."""

    def present(values: Floats | None) -> Floats | None:
        heard = None if values is None else values[~np.isnan(packets.rssi_dbm)]
        return None if heard is None or np.isnan(heard).all() else values

    seq, time_s = present(packets.seq), present(packets.time_s)
    if time_s is not None and (wild := cadence.wild_times(time_s)).any():
        notes.count("ignored {}", "wild time", packets.lines[wild])
        time_s = np.where(wild, np.nan, time_s)
    tx_dbm, channel = present(packets.tx_dbm), present(packets.channel)
    packets = replace(packets, seq=seq, time_s=time_s, tx_dbm=tx_dbm, channel=channel)
    name, key = ("counter", seq) if seq is not None else ("time", time_s)
    if key is None or not (blank := np.isnan(key)).any():
        return packets
    lost = blank & ~np.isnan(packets.rssi_dbm)
    notes.count(f"dropped {{}} with no {name}", "reading", packets.lines[lost])
    return packets.take(~blank)


def _in_order(packets: Packets, notes: Notes) -> Packets:
    """Undo a spreadsheet's sorting, such as newest first or by RSSI."""
    seq, time_s = packets.seq, packets.time_s
    key = seq if time_s is None or np.isnan(time_s).any() else time_s
    if key is None or len(key) < 3 or (seq is not None and np.all(np.diff(seq) > 0)):
        return packets
    falls = np.count_nonzero(np.diff(key) < 0)
    if falls > 1 and not np.any(np.diff(key) > 0):
        notes.add("read the rows from the bottom, as the newest is first")
        return packets.take(slice(None, None, -1))
    by_rssi = np.diff(packets.rssi_dbm[~np.isnan(packets.rssi_dbm)])
    sorted_by_rssi = len(key) > 8 and by_rssi.any() and min(by_rssi) * max(by_rssi) >= 0
    shuffled = falls > max(2, len(key) / 4) and (key is time_s or np.ptp(key) < 1.5 * len(key))
    if falls > 1 and (shuffled or sorted_by_rssi) and len(np.unique(key)) > 0.9 * len(key):
        notes.add("sorted the rows, which were out of order")
        return packets.take(np.argsort(key, kind="stable"))
    return packets


def _by_time(
    packets: Packets, time_s: Floats, options: ReadOptions, notes: Notes
) -> tuple[Packets, Floats]:
    steps = np.diff(time_s)
    if np.any(steps < 0):
        usual_s = float(np.median(np.abs(steps)))
        reset = (steps < -8 * usual_s) | ((steps < -2 * usual_s) & (time_s[1:] <= time_s[0]))
        notes.count("carried on without a gap over {}", "clock reset", packets.lines[1:][reset])
        time_s = time_s + np.r_[0, np.cumsum(np.where(reset, usual_s - steps, 0))]
        order = np.argsort(time_s, kind="stable")
        packets, time_s = replace(packets, time_s=time_s).take(order), time_s[order]
        steps = np.diff(time_s)

    beat_s = options.packet_interval_s or cadence.find_beat_s(steps)
    coarse = np.sum((steps == 0) & (np.abs(np.diff(packets.rssi_dbm)) > 0)) > len(steps) / 10
    if coarse:
        _refuse_mixed_links(packets, np.abs(np.diff(packets.rssi_dbm))[steps == 0], options)
    if coarse or math.isnan(beat_s):
        if len(packets) > 1:
            notes.add(
                f"no counter, and the times are too {'coarse' if coarse else 'irregular'} to show "
                "losses: each row is one slot"
                + ("" if coarse else "; --packet-interval gives the interval if there is one")
            )
        return packets, np.arange(float(len(packets)))
    beat_s = options.packet_interval_s or cadence.beat_without_repeats_s(time_s, beat_s)
    slots = cadence.slots_from_times(time_s, beat_s)
    lost = int(slots[-1] - np.count_nonzero(np.diff(slots)))
    rate = (
        f"{float(f'{1 / beat_s:.2g}'):g} packets/s"
        if beat_s < 1.5
        else f"a packet every {float(f'{beat_s:.3g}'):g} s"
    )
    notes.add(
        f"no counter{' for ' + packets.link if packets.link else ''}: inferred "
        f"{'' if options.packet_interval_s else rate + ' and '}{counted(lost, 'loss/losses')} "
        "from the times"
    )
    return packets, slots


def _one_a_slot(
    packets: Packets, slots: Floats, options: ReadOptions, notes: Notes
) -> tuple[Packets, Floats]:
    """Sort by slot, keeping the first packet heard for each."""
    late = slots < np.maximum.accumulate(slots)
    order = np.argsort(slots, kind="stable")
    first = np.diff(slots[order], prepend=-np.inf) > 0
    if packets.seq is not None and len(slots) > 4 and np.count_nonzero(first) == 1:
        raise InputError(
            f"{packets.origin}: the counter never changes",
            "Give another --seq-column, or --seq-column none",
        )
    differences = np.abs(np.diff(packets.rssi_dbm[order]))[~first[1:]]
    _refuse_mixed_links(packets, differences, options)
    kept = order[first]
    notes.count("dropped {}", "duplicate", packets.lines[order[~first]])
    notes.count("put {} back in order", "late packet", packets.lines[kept[late[kept]]])
    return packets.take(kept), slots[kept]


def _refuse_mixed_links(packets: Packets, differences_db: Floats, options: ReadOptions) -> None:
    """A repeat of a packet is about as strong as the original; another link's packet is not."""
    enough = max(2, len(packets) / 4, len(differences_db) / 2)
    if not options.link_columns and np.sum(differences_db > 8) > enough:
        raise InputError(
            f"{packets.origin}: many packets share a counter or time but not an RSSI, "
            "so several links seem to be mixed",
            "Say what tells them apart with --link-column or --pattern, or give --link-column none",
        )


def _note_hidden_losses(time_s: Floats, notes: Notes) -> None:
    """A counter that never skips may only be the receiver's own tally."""
    steps = np.diff(time_s[:10_000])
    beats = steps / cadence.find_beat_s(steps)
    if np.sum((beats > 1.7) & (np.abs(beats - np.rint(beats)) < 0.2)) > len(steps) / 50:
        notes.add(
            "a counter never skips, though the times do; if it counts what was received, "
            "--seq-column none infers the losses from the times"
        )


def _check_size(packets: Packets, slots: Floats, room: int, notes: Notes) -> None:
    if len(slots) < 2:
        return
    after = int(np.argmax(np.diff(slots))) + 1
    line, lost = packets.lines[after], slots[after] - slots[after - 1] - 1
    if lost > MAX_GAP_SLOTS:
        name = "time" if packets.seq is None else "counter or time"
        raise InputError(
            f"{packets.origin}, line {line}: the {name} jumps by {lost + 1:,.0f} packets, "
            f"past the limit of {MAX_GAP_SLOTS:,} for one gap",
            "Remove that line or split the file there; or ignore what jumps with "
            "--seq-column none or --time-column none",
        )
    if slots[-1] - slots[0] >= room:
        raise InputError(
            f"{packets.origin}: with their losses the links pass the limit of {MAX_SLOTS:,} slots",
            "Read fewer files, or choose links with --link",
        )
    if lost > max(100, len(packets)):
        notes.count("found {} longer than all the link's readings together", "gap", [line])
