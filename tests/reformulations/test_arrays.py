import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reformulations.arrays import NO_FLOATS, NO_INTS, components, members, ranges, totals


def test_ranges_are_joined_and_empty_ones_skipped():
    source, items = ranges(np.array([5, 9, 1]), np.array([2, 0, 3]))
    assert (source.tolist(), items.tolist()) == ([0, 0, 2, 2, 2], [5, 6, 1, 2, 3])


def test_totals_of_nothing_are_float_zeros():
    np.testing.assert_array_equal(totals(NO_INTS, NO_FLOATS, 2), np.zeros(2), strict=True)


def test_members_leave_out_negative_groups():
    assert [m.tolist() for m in members(np.array([2, -1, 0, 2]), 3)] == [[2], [], [0, 3]]


@pytest.mark.parametrize("edges", [0, 20, 50, 200])
def test_components_agree_with_scipy(edges):
    one, other = np.random.default_rng(edges).integers(60, size=(2, edges))
    _, expected = connected_components(coo_array((np.ones(edges), (one, other)), shape=(60, 60)))
    assert components(60, one, other).tolist() == expected.tolist()
