"""The quick way of writing numbers, against printf."""

import numpy as np
import pytest

from fadecast.util.decimals import as_lines

DRAW = np.random.default_rng(0)
VALUES = {
    "any size": DRAW.normal(size=2000) * 10.0 ** DRAW.integers(-8, 8, 2000),
    "Unix times": 1.77e9 + DRAW.integers(0, 10**9, 500) / 1e6,
    "carries": [0, 0.9999999, -9.9999999, 99.9999999, 10, 100, -1e-9, 2.0**53 - 1],
    "ties": [0.5, 1.5, 0.15, 0.25, 0.0000025, 1.0000005, np.nan],
    "huge": [2.0**53, -1e300, np.inf, np.nan],
}


@pytest.mark.parametrize("values", VALUES.values(), ids=VALUES)
@pytest.mark.parametrize("decimals", [0, 1, 6])
def test_numbers_are_written_as_by_printf(values, decimals):
    expected = "".join(f"\n{value:.{decimals}f}" for value in values).replace("nan", "")
    assert as_lines([np.array(values)], [decimals]) == expected


def test_cells_of_a_row():
    columns = np.array([[1.5, np.nan], [np.nan, np.nan], [-70, -0.0]])
    assert as_lines(list(columns), [2, 0, 0]) == "\n1.50,,-70\n,,0"
