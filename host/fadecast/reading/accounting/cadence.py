"""What the times of a link's packets say: the interval, and losses where there is no counter."""

import math

import numpy as np

from fadecast.util.arrays import Bools, Floats

_MIN_INTERVAL_S = 1e-6
_SAMPLE = 20_000
_OFF_BEAT = 0.3  # of an interval
_MOMENTS = 0.1  # of an interval


def interval_s(elapsed_s: Floats, slots: Floats) -> float:
    """The time a slot takes, from each step's time and slots; NaN if they do not tell.

    Windows of several steps see through coarse stamps, and their median through pauses.
    """
    elapsed_s, slots = elapsed_s[: 10 * _SAMPLE], slots[: 10 * _SAMPLE]
    jumbled = len(elapsed_s) > 20 and np.mean(elapsed_s < 0) > 0.05  # and no mere clock resets
    least_s = -2 * np.nanquantile(np.abs(elapsed_s), 0.95) if jumbled else 0
    usable = (elapsed_s >= least_s) & (elapsed_s < 1e9) & (slots > 0)
    elapsed_s, slots = elapsed_s[usable], slots[usable]
    if not np.any(elapsed_s > 0):
        return math.nan
    coarse = np.mean(elapsed_s == 0) > 0.3
    width = max(1, min(len(slots) // (2 if coarse else 8), 1024 if coarse else 32))
    window = np.ones(width)
    each_s = np.convolve(elapsed_s, window, "valid") / np.convolve(slots, window, "valid")
    median_s = float(np.quantile(each_s, 0.5, method="lower")) or float(each_s.mean())
    near = each_s[np.abs(each_s - median_s) <= 0.3 * median_s]
    interval = float(near.mean()) if len(near) else median_s
    return interval if interval >= _MIN_INTERVAL_S else math.nan


def wild_times(time_s: Floats) -> Bools:
    """Lone stamps far from both of their neighbours, which agree with each other."""
    wild = np.zeros(len(time_s), np.bool_)
    steps = np.diff(time_s)
    if len(time_s) > 3 and np.any(steps < 0):
        before, after = steps[:-1], steps[1:]
        across = np.maximum(np.abs(before + after), np.nanquantile(np.abs(steps), 0.3))
        wild[1:-1] = (np.minimum(np.abs(before), np.abs(after)) > 20 * across) & (across > 0)
    return wild


def find_beat_s(elapsed_s: Floats) -> float:
    """The interval that the steps are whole multiples of, or NaN if they are irregular.

    Too long a candidate makes packets look like duplicates, too short a one makes many look
    lost, and a wrong one leaves them off the beat. The least costly story wins.
    """
    steps = elapsed_s[elapsed_s >= _MIN_INTERVAL_S][:_SAMPLE]
    if not len(steps):
        return math.nan
    best_cost, best_s = math.inf, math.nan
    median_s = np.quantile(steps, 0.5, method="lower")
    for guess_s in np.unique(np.quantile(steps, np.linspace(0.05, 0.95, 10), method="lower")):
        beat_s = float(guess_s)
        for _ in range(3):
            single = steps[np.abs(steps / beat_s - 1) <= 0.45]
            beat_s = float(single.mean())
        beats = np.rint(steps / beat_s)
        if guess_s > median_s and len(single) < 5:
            continue
        off_beat = (np.abs(steps / beat_s - beats) > _OFF_BEAT) & (beats < 8)
        cost = np.sum(beats == 0) + np.sum(np.clip(beats - 1, 0, 16)) / 4 + 2 * np.sum(off_beat)
        if cost < best_cost:
            regular = np.sum(off_beat) <= max(1, 0.25 * np.sum(beats < 8))
            best_cost, best_s = cost, beat_s if regular else math.nan
    return best_s


def copies(elapsed_s: Floats, change_db: Floats, beat_s: float) -> Bools:
    """Packets that only repeat the one before them. Each step's time and change of RSSI is given.

    A copy has the same RSSI, and either the same time or nothing of its own to tell it by: it
    comes moments later, in a link where what comes moments later always has the same RSSI.
    """
    crowded, same = elapsed_s < _MOMENTS * beat_s, change_db == 0
    habit = np.count_nonzero(crowded) > 2 and np.mean(same[crowded]) > 0.95
    return np.r_[False, same & (crowded if habit else elapsed_s == 0)]


def beat_without_extras_s(time_s: Floats, beat_s: float) -> float:
    """The beat, measured again between packets on it: a step from an extra one falls short."""
    steps = np.diff(time_s[:_SAMPLE])
    between = np.diff(time_s[:_SAMPLE][np.r_[True, steps > _OFF_BEAT * beat_s]])
    single = between[np.abs(between / beat_s - 1) <= 0.45]
    return float(single.mean()) if len(single) else beat_s


def slots_from_times(time_s: Floats, beat_s: float) -> tuple[Floats, Bools]:
    """Each packet's slot from 0, for times in order, and which came between the beats.

    Those get a slot of their own, which moves the later ones along.
    """
    beats = np.diff(time_s, prepend=time_s[0]) / beat_s
    steps = np.rint(beats)
    crowded = np.flatnonzero(steps[1:] == 0) + 1
    if len(crowded) > 0.1 * len(steps):  # extras are common: measure from the packet on the beat
        for i in crowded[crowded < len(steps) - 1].tolist():
            if steps[i] == 0:
                beats[i + 1] += beats[i]
                steps[i + 1] = np.rint(beats[i + 1])
    else:
        for burst in np.split(crowded, np.flatnonzero(np.diff(crowded) > 1) + 1):
            # A host that stalls stamps the packets that waited all at once, after a gap that fits.
            if len(burst) and steps[burst[0] - 1] == len(burst) + 1:
                steps[burst[0] - 1 : burst[-1] + 1] = 1
    # One late stamp makes a long step and a short one, which together lose nothing.
    short = (steps[1:] == 1) & (beats[1:] < 1 - _OFF_BEAT)
    steps[:-1] -= short & (steps[:-1] > 1) & (np.rint(beats[:-1] + beats[1:]) == steps[:-1])
    extra = np.r_[False, steps[1:] == 0]
    return np.cumsum(steps + extra), extra
