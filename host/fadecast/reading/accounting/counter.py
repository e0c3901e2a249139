"""Following a packet counter through wraps, reboots, repeats and reordering."""

import math

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.accounting.cadence import interval_s
from fadecast.reading.ledger import Ledger
from fadecast.reading.packets import Packets
from fadecast.util.arrays import Bools, Floats, Ints

_ORDINARY_STEP = 8  # up to this, a step forward is plain loss
_WINDOW = 64  # the furthest that a packet can be behind and still count as late
_MAX_UNSEEN_WRAPS = 16


def slots_from_counter(
    packets: Packets, seq: Floats, bits: int | None, ledger: Ledger
) -> tuple[Floats, Floats | None]:
    """Each packet's slot (NaN if its counter is wild), and times that run on across reboots."""
    if bits is None and _is_plain(seq, packets.time_s):
        return seq - seq[0], packets.time_s
    follower = _Follower(packets, seq, bits, ledger)
    follower.follow()
    return follower.slots, None if packets.time_s is None else follower.time_s


def _is_plain(seq: Floats, time_s: Floats | None) -> bool:
    """Most files: small steps forward, and too high a count to hide an 8-bit wrap in a pause."""
    steps = np.diff(seq)
    return bool(np.all((steps > 0) & (steps <= _WINDOW))) and (time_s is None or seq[-1] > 255)


def _likely_bits(seq: Floats) -> int:
    """The narrowest usual width that holds the values; a lone wild one does not count."""
    steps = np.diff(seq)
    joined = np.abs(steps) <= _WINDOW
    size = np.max(seq, where=np.r_[joined, False] | np.r_[False, joined], initial=seq[0])
    size = seq[-1] if np.all(steps >= 0) else size
    return next((bits for bits in (8, 16, 32) if size < 2**bits), 53)


class _Follower:
    """Cuts the packets into runs of ordinary steps, and decides where each run belongs."""

    def __init__(self, packets: Packets, seq: Floats, bits: int | None, ledger: Ledger) -> None:
        self.packets, self.seq, self.ledger = packets, seq, ledger
        self.bits = bits or _likely_bits(seq)
        self.modulus = 2.0**self.bits
        steps = np.diff(seq)
        falls = (steps < 0) & (steps > -self.modulus)
        steps[falls] += self.modulus
        ordinary = (steps >= 0) & (steps <= min(_ORDINARY_STEP, self.modulus / 4))
        steps[~ordinary] = 0
        self.stated = bits is not None
        self.wraps = self.stated or bool(np.any(ordinary & falls))

        self.time_s = np.broadcast_to(np.nan, len(seq))
        self.interval_s, self.slack = math.nan, 2.0  # slack: slots by which the times may be off
        if packets.time_s is not None:
            ordinary &= ~self._learn_timing(packets.time_s, steps, ordinary)
            self.time_s = packets.time_s.copy()
        self._note_wraps(np.flatnonzero(ordinary & falls) + 1)
        self.starts = [0, *(np.flatnonzero(~ordinary) + 1).tolist(), len(seq)]
        self.slots = np.zeros(len(seq))
        np.cumsum(steps, out=self.slots[1:])
        self.head = 0  # the packet in the highest slot so far
        self.clock_shift_s = 0.0
        self.upsets = 0

    def _learn_timing(self, time_s: Floats, steps: Floats, ordinary: Bools) -> Bools:
        """Returns the steps that took long enough to hide a wrap."""
        error = np.diff(time_s)
        self.interval_s = interval_s(error, steps)
        error /= self.interval_s
        error -= steps
        jitter = np.abs(error[:10_000][ordinary[:10_000]])
        if len(jitter := jitter[jitter < _WINDOW]):
            self.slack += float(np.quantile(jitter, 0.95, method="lower"))
        return error > self.modulus / 2

    def follow(self) -> None:
        self.head = self.starts[1] - 1
        for start, end in zip(self.starts[1:], self.starts[2:], strict=False):
            if self.clock_shift_s:
                self.time_s[start:end] += self.clock_shift_s
            run = self.slots[start:end]
            run -= run[0]
            run += self.slots[self.head] + self._step_to(start, end)
            if run[-1] > self.slots[self.head]:
                self.head = end - 1
            if self.upsets > max(4, len(self.seq) / 5):
                raise InputError(
                    f"{self.packets.origin}: the counter keeps jumping about, as on "
                    f"{self.packets.origin.place} {self.packets.lines[start]}, so it counts "
                    "several links or no packets",
                    "Name all the columns that tell links apart with --link-column, or give "
                    "--pattern, another --seq-column or --seq-column none",
                )

    def _step_to(self, start: int, end: int) -> float:
        """The slots from the head to a run, whose slots now count from 0; NaN to drop it."""
        raw = float(self.seq[start] - self.seq[self.head])
        fits = max(abs(self.seq[start]), abs(self.seq[self.head])) < self.modulus
        forward, back = (raw % self.modulus, -raw % self.modulus) if fits else (raw, -raw)
        elapsed = float(self.time_s[start] - self.time_s[self.head]) / self.interval_s
        line = [self.packets.lines[start]]

        if elapsed > 0 and forward >= 0:
            turns = round((elapsed - forward) / self.modulus) if self.wraps or forward > 1 else 0
            step = forward + min(max(turns, 0), _MAX_UNSEEN_WRAPS) * self.modulus
            if step and abs(elapsed - step) <= self.slack + min(0.03 * step, self.modulus / 8):
                self._note_wraps([start] * round((step - raw) / self.modulus))
                return step
        if 0 <= raw <= _ORDINARY_STEP:
            return raw
        if self._is_wild(start, end, forward, back):
            self.upsets += 1
            return math.nan
        if 0 < back <= min(_WINDOW, self.modulus / 4) and self._is_late(start, end, back, raw):
            return -back
        if raw > 0 and not (raw > _WINDOW and elapsed + self.slack < raw / 2):
            return raw
        if raw < 0 and self._is_wrap(start, forward, elapsed):
            self._note_wraps([start])
            return forward

        self.upsets += 1
        if elapsed > 0:
            self.ledger.count("bridged {} of the counter by the times", "restart", line)
            return max(1, round(elapsed))
        self.ledger.count("carried on without a gap over {} of the counter", "restart", line)
        if elapsed < 0:
            shift_s = (1 - elapsed) * self.interval_s
            self.time_s[start:end] += shift_s
            self.clock_shift_s += shift_s
        return 1

    def _is_wild(self, start: int, end: int, forward: float, back: float) -> bool:
        """A lone value far from the head, after which the count goes on as before."""
        if self.seq[end - 1] != self.seq[start] or 0 <= back <= 2 * _ORDINARY_STEP:
            return False
        if end == len(self.seq):
            return self.seq[start] > self.seq[self.head] and forward > max(1000, len(self.seq))
        resumed = (self.seq[end] - self.seq[self.head]) % self.modulus
        return resumed <= _WINDOW and not 0 <= forward <= resumed + _ORDINARY_STEP

    def _is_late(self, start: int, end: int, back: float, raw: float) -> bool:
        """Whether a run that starts behind the head is late or repeated, and no new count."""
        head_slot = self.slots[self.head]
        run = (self.slots[start : min(end, start + 2 * _WINDOW)] + head_slot - back).tolist()
        behind = [slot for slot in run if slot <= head_slot]
        resumes = len(behind) < len(run) or (len(run) == 1 and end < len(self.seq))
        if raw > 0:  # from before a wrap, or else a long loss
            return resumes and self.wraps and len(behind) <= _ORDINARY_STEP
        if len(behind) < len(run):
            after = start + len(behind)
            elapsed = (self.time_s[after] - self.time_s[self.head]) / self.interval_s
            if abs(elapsed - (run[len(behind)] - head_slot)) < 0.5:
                return True  # the next new packet came on time
        recent = slice(max(0, start - 2 * _WINDOW), start)
        rssi_dbm = self.packets.rssi_dbm
        seen = dict(zip(self.slots[recent].tolist(), rssi_dbm[recent].tolist(), strict=True))
        readings = zip(behind, rssi_dbm[start : start + len(behind)].tolist(), strict=True)
        repeats = {slot: seen[slot] != value for slot, value in readings if slot in seen}
        if repeats and not any(repeats.values()) and len(repeats) == len(set(behind)):
            # Exact copies, unless the link is so steady that a new count would look the same.
            return len(repeats) < 3 or len(set(map(seen.get, repeats))) > 1
        from_the_top = self.seq[start] <= 1
        if len(repeats) > 1:
            return back < 3 and not from_the_top
        if resumes:
            return len(behind) <= _ORDINARY_STEP
        return run[0] >= min(seen) and not (repeats and from_the_top)

    def _is_wrap(self, start: int, forward: float, elapsed: float) -> bool:
        """Whether a fall that the times do not vouch for is a wrap with losses around it."""
        if forward < 0 or (not math.isnan(elapsed) and not self.stated):
            return False
        likely = self.stated or (self.wraps and self.seq[start] > 2)
        return forward <= self.modulus / (2 if likely else 8)

    def _note_wraps(self, rows: list[int] | Ints) -> None:
        lines = self.packets.lines[np.asarray(rows, np.int64)]
        self.ledger.count(f"followed {{}} of the {self.bits}-bit counter", "wrap", lines)
