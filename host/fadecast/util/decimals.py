"""Writing many numbers as text at once, several times quicker than one by one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fadecast.util.arrays import Floats

Letters = NDArray[np.uint8]  # a row of ASCII for each value, padded anywhere with zero bytes


def as_lines(columns: Sequence[Floats], decimals: Sequence[int]) -> str:
    """A line for each row, with commas between its cells and a line feed before it."""
    parts: list[Letters] = []
    for values, places in zip(columns, decimals, strict=True):
        mark = np.full((len(values), 1), ord("," if parts else "\n"), np.uint8)
        parts += [mark, _fixed_point(values, places)]
    return np.hstack(parts).tobytes().translate(None, b"\0").decode()


def _fixed_point(values: Floats, decimals: int) -> Letters:
    """Exactly as printf writes each value, but with no sign on zero and nothing for NaN."""
    fraction, whole = np.modf(np.abs(np.where(np.isnan(values), 0, values)))
    scaled = fraction * 10**decimals
    units = np.rint(scaled)
    # A tie may be the product's own rounding, so only printf can settle it.
    if np.any((np.abs(scaled - units) == 0.5) | (whole >= 2**53)):
        texts = np.strings.mod(f"%.{decimals}f", values + 0.0).astype(np.bytes_)
        letters = texts.view(np.uint8).reshape(len(values), -1)
    else:
        whole += units == 10**decimals
        width = len(str(int(whole.max(initial=0))))
        before = _digits(whole, width)
        before[:, :-1] *= whole[:, None] >= 10.0 ** np.arange(width - 1, 0, -1)
        sign = (values < 0)[:, None] * np.uint8(ord("-"))
        point = np.full_like(sign, ord(".") if decimals else 0)
        letters = np.hstack([sign, before, point, _digits(units, decimals)])
    letters[np.isnan(values)] = 0
    return letters


def _digits(numbers: Floats, count: int) -> Letters:
    """The last `count` digits of each whole number."""
    digits = np.empty((count, len(numbers)), np.uint8)
    rest = numbers.astype(np.uint64)
    for place in reversed(range(count)):
        tens = rest // 10
        digits[place], rest = rest - 10 * tens + ord("0"), tens
    return digits.T
