"""From the channels or frequencies in a file to channel numbers from 0 to 255."""

from dataclasses import replace

import numpy as np

from fadecast.reading.ledger import Ledger
from fadecast.reading.table.column import Column, excerpt
from fadecast.util.arrays import Bools, Floats

_CHANNELS = 256
_DIGITS = 6  # that matter in a frequency; single precision writes 868.1 as 868.09998
_MHZ_OF_CHANNEL_11, _MHZ_APART = 2405, 5  # IEEE 802.15.4 at 2.4 GHz


def to_channels(column: Column, heard: Bools, ledger: Ledger) -> Floats | None:
    """NaN where a row has none; None if the column holds no channels."""
    chunks = [chunk.replace("[", "").replace("]", "") for chunk in column.chunks]  # k7's "[11]"
    values = replace(column, chunks=chunks).numbers(lenient=True)
    values[~heard | (values < 0)] = np.nan
    unit = 10.0 ** (np.floor(np.log10(np.nanmax(values, initial=1))) + 1 - _DIGITS)
    values = np.where(values < _CHANNELS, values, np.rint(values / unit) * unit)
    distinct = np.unique(values[~np.isnan(values)])
    if np.isin(distinct, np.arange(_CHANNELS)).all():
        return values if len(distinct) else None
    if len(distinct) > _CHANNELS:
        ledger.note(f"left out {excerpt(column.heading)}: it has over {_CHANNELS} channels")
        return None

    for per_mhz in (1, 1e3, 1e6, 1e-3):
        numbers = 11 + np.round((distinct / per_mhz - _MHZ_OF_CHANNEL_11) / _MHZ_APART, 3)
        if np.isin(numbers, np.arange(11, 27)).all():
            ledger.note("frequencies became IEEE 802.15.4 channel numbers")
            break
    else:
        numbers = np.arange(float(len(distinct)))
        lowest, highest = (f"{value:.10g}" for value in distinct[[0, -1]])
        ledger.note(
            f"channel 0 stands for {lowest}"
            + f", and so on in order up to {len(distinct) - 1} for {highest}" * (len(distinct) > 1)
        )
    return np.append(numbers, np.nan)[np.searchsorted(distinct, values)]
