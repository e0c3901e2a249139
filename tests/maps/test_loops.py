"""The maps' C loops, against numpy."""

import numpy as np
import pytest

from fadecast.maps import Channel
from fadecast.maps.likelihood import _whiten_last


@pytest.mark.parametrize("groups", [1, 8, 11])
def test_groups_are_whitened_as_lapack_does_it(groups):
    random = np.random.default_rng(groups)
    xy, columns = random.uniform(0, 100, (groups, 15, 2)), random.normal(size=(groups, 15, 3))
    matrices = Channel((0, 0), -30, 3, 6, 50, 3, path_share=0.5).covariance(xy, xy)
    factor = np.linalg.cholesky(matrices + 9 * np.eye(15))
    white, sigma = _whiten_last(matrices, 9, columns)
    assert white == pytest.approx(np.linalg.solve(factor, columns)[:, -1])
    assert sigma == pytest.approx(factor[:, -1, -1])
