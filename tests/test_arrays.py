"""Ranking the rows of a matrix."""

import numpy as np
import pytest

from vrpb_or.arrays import least_first


@pytest.mark.parametrize("count", [None, 0, 5, 2000])
@pytest.mark.parametrize("width", [7, 1500])
def test_the_least_entries_come_first_at_any_width(width, count):
    matrix = np.random.default_rng(0).integers(0, 900, (4, width)).astype(float)
    assert (np.take_along_axis(matrix, least_first(matrix, count), 1) == np.sort(matrix)[:, :count]).all()
