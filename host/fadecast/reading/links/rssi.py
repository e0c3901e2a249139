"""From the numbers that a radio's driver printed to dBm."""

import numpy as np

from fadecast.reading.ledger import Ledger
from fadecast.reading.options import ReadOptions
from fadecast.reading.table.column import Column
from fadecast.util.arrays import Bools, Floats, Ints

LOWEST_DBM, HIGHEST_DBM = -200, 30
_MARKERS = (127, 32767, -32768, 32768, 999, -999, 9999, -9999, -255, -200)
# These mean "no reading" only in a file with no reading near them.
_DOUBTFUL_MARKERS = (0, -1, -127, -128)
_NEAR_DB = 8
_LOWEST_LORA_DBM = -157
_FIX = 'Give --no-reading VALUE for each that means "no reading", or another --rssi-column'


def to_dbm(
    column: Column, link: Ints, unread: Bools, options: ReadOptions, ledger: Ledger, lenient: bool
) -> Floats:
    """NaN where there is no reading, and in the `unread` rows, which are accounted for."""
    values = column.numbers(lenient=lenient)
    ledger.mark("no RSSI on {}", ledger.row_noun, column.lines[np.isnan(values) & ~unread])
    values[unread] = np.nan

    def discard(unwanted: Bools, value: str) -> None:
        ledger.mark(f'took {{}} of {value} as "no reading"', "value", column.lines[unwanted])
        values[unwanted] = np.nan

    def discard_marker(marker: float) -> None:
        discard(values == marker, f"{marker:g}")

    for marker in options.no_reading:
        discard_marker(marker)
    if options.states_dbm:
        values[np.abs(values) > 1e12] = 1e12
        _undo_unsigned(values, None, ledger)
        values = values * (options.rssi_scale or 1) + (options.rssi_offset_db or 0)
    else:
        _undo_overflow(values, ledger)
        for marker in _MARKERS:
            discard_marker(marker)
        if column.unit == "mw":
            discard(values <= 0, "0 mW or less")
            values = 10 * np.log10(values)
            ledger.note("converted power from mW to dBm")
        _undo_unsigned(values, link, ledger)
        for marker in _DOUBTFUL_MARKERS:
            near = values[(values >= marker - _NEAR_DB) & (values <= marker + _NEAR_DB)]
            if np.isin(near, _DOUBTFUL_MARKERS).all():
                discard_marker(marker)
        _refuse_unless_mostly(column, values, values <= 0, "is not in dBm, which are negative")

    possible = (values >= LOWEST_DBM) & (values <= HIGHEST_DBM)
    limits = f"{LOWEST_DBM} to {HIGHEST_DBM} dBm"
    _refuse_unless_mostly(column, values, possible, f"is outside {limits}")
    ledger.skip(f"with an RSSI outside {limits}", column.lines[~possible & ~np.isnan(values)], _FIX)
    return np.where(possible, values, np.nan)


def _undo_overflow(values: Floats, ledger: Ledger) -> None:
    """LoRa is heard below -128 dBm, which a signed byte prints as 127 and down."""
    wrapped = (values >= 256 + _LOWEST_LORA_DBM) & (values <= 127)
    near_the_edge = (values > -128) & (values <= -128 + _NEAR_DB) & (values != -127)
    if near_the_edge.any() and np.count_nonzero(values[wrapped] < 127) > 1:
        values[wrapped] -= 256
        ledger.note("RSSI below -128 overflowed a signed byte; subtracted 256 from those values")


def _undo_unsigned(values: Floats, link: Ints | None, ledger: Ledger) -> None:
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
            ledger.note(f"RSSI was printed as unsigned {bits}-bit; subtracted {2**bits}")


def _refuse_unless_mostly(column: Column, values: Floats, good: Bools, problem: str) -> None:
    bad = ~good & ~np.isnan(values)
    if np.count_nonzero(bad) > np.count_nonzero(good):
        raise column.error(
            int(np.argmax(bad)),
            f"{problem}, and most of the values are like it",
            "Give --rssi-scale -1 if the sign was left out, --rssi-scale 0.01 for hundredths, "
            "--rssi-offset DB for a radio's raw values (0 to take them as they are), or another "
            "--rssi-column",
        )
