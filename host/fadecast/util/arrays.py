"""Array types shared by the numeric modules."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fadecast.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def steps(values: NDArray[Any], previous: ArrayLike) -> NDArray[Any]:
    """`np.diff(values, prepend=previous)`, but in the values' own type and far quicker if few."""
    before = np.empty_like(values)
    before[:1], before[1:] = previous, values[:-1]
    return values - before


def as_floats(name: str, values: ArrayLike, fix: str = "Give numbers only") -> Floats:
    """An array of any shape, with NaN for masked values and None."""
    try:
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The values of {name} are not numbers: {error}", fix) from None
