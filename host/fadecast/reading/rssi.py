"""From the numbers that a radio's driver printed to dBm."""

import numpy as np

from fadecast.reading.column import Column
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.util.arrays import Bools, Floats, Ints

LOWEST_DBM, HIGHEST_DBM = -200, 30
_MARKERS = (127, 32767, -32768, 32768, 999, -999, 9999, -9999, -255, -200)
# These mean "no reading" only in a file with no reading near them.
_DOUBTFUL_MARKERS = (0, -1, -127, -128)
_NEAR_DB = 8
_LOWEST_LORA_DBM = -157


def to_dbm(column: Column, link: Ints, options: ReadOptions, notes: Notes, lenient: bool) -> Floats:
    """NaN where there is no reading."""
    values = column.numbers(lenient=lenient)

    def discard(unwanted: Bools, text: str, noun: str = "value") -> None:
        notes.count(text, noun, column.lines[unwanted])
        values[unwanted] = np.nan

    def discard_marker(marker: float) -> None:
        discard(values == marker, f'took {{}} of {marker:g} as "no reading"')

    discard(np.isnan(values), "no RSSI on {}", "line")
    for marker in options.no_reading:
        discard_marker(marker)
    if options.rssi_scale is not None or options.rssi_offset_db is not None:
        values[np.abs(values) > 1e12] = 1e12
        _undo_unsigned(values, None, notes)
        values = values * (options.rssi_scale or 1) + (options.rssi_offset_db or 0)
    else:
        _undo_overflow(values, notes)
        for marker in _MARKERS:
            discard_marker(marker)
        if column.unit == "mw":
            values = 10 * np.log10(np.where(values > 0, values, np.nan))
            notes.add("converted power from mW to dBm")
        _undo_unsigned(values, link, notes)
        for marker in _DOUBTFUL_MARKERS:
            near = values[(values >= marker - _NEAR_DB) & (values <= marker + _NEAR_DB)]
            if np.isin(near, _DOUBTFUL_MARKERS).all():
                discard_marker(marker)
        _refuse_unless_mostly(column, values, values <= 0, "is not in dBm, which are negative")

    possible = (values >= LOWEST_DBM) & (values <= HIGHEST_DBM)
    limits = f"{LOWEST_DBM} to {HIGHEST_DBM} dBm"
    _refuse_unless_mostly(column, values, possible, f"is outside {limits}")
    discard(~possible & ~np.isnan(values), f"dropped {{}} outside {limits}")
    return values


def _undo_overflow(values: Floats, notes: Notes) -> None:
    """LoRa is heard below -128 dBm, which a signed byte prints as 127 and down."""
    wrapped = (values >= 256 + _LOWEST_LORA_DBM) & (values <= 127)
    near_the_edge = (values > -128) & (values <= -128 + _NEAR_DB) & (values != -127)
    if near_the_edge.any() and np.count_nonzero(values[wrapped] < 127) > 1:
        values[wrapped] -= 256
        notes.add("RSSI below -128 overflowed a signed byte; subtracted 256 from those values")


def _undo_unsigned(values: Floats, link: Ints | None, notes: Notes) -> None:
    """Wide values speak for themselves; 8-bit ones must be most of what their link has."""
    for bits in (8, 16, 32):
        unsigned = (values >= 2**bits + max(LOWEST_DBM, -(2 ** (bits - 1)))) & (values < 2**bits)
        if bits == 8:
            if link is None or not unsigned.any():
                continue
            mostly = 2 * np.bincount(link, unsigned) >= np.bincount(link, np.abs(values) > 0)
            unsigned &= mostly[link]
        if unsigned.any():
            values[unsigned] -= 2**bits
            notes.add(f"RSSI was printed as unsigned {bits}-bit; subtracted {2**bits}")


def _refuse_unless_mostly(column: Column, values: Floats, good: Bools, problem: str) -> None:
    bad = ~good & ~np.isnan(values)
    if np.count_nonzero(bad) > np.count_nonzero(good):
        raise column.error(
            int(np.argmax(bad)),
            f"{problem}, and most of the values are like it",
            "Give --rssi-scale -1 if the sign was left out, --rssi-offset DB for a radio's raw "
            "values (0 to take them as they are), or another --rssi-column",
        )
