import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hullwatch.processing.binning import NO_BIN, add_to_cells, bin_indices, cell_indices

EDGES = st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=30, unique=True).map(sorted)


@given(EDGES, st.lists(st.floats(), max_size=20))
def test_a_value_lies_in_the_bin_that_a_binary_search_finds(edges, others):
    edges = np.array(edges)
    values = np.r_[others, edges, np.nextafter(edges, -np.inf), np.nextafter(edges, np.inf)]
    found = np.searchsorted(edges, values, "right") - 1
    assert_array_equal(bin_indices(values, edges), np.where(found < len(edges) - 1, found, NO_BIN))


def test_directions_go_round():
    values = np.array([0, 22.5, 337.4, 337.5, 360, 405, -45, np.nan, np.inf])
    found = bin_indices(values, np.arange(-22.5, 338, 45), circular=True)
    assert found.tolist() == [0, 1, 7, 0, 0, 1, 7, NO_BIN, NO_BIN]


def test_cells_are_numbered_as_numpy_numbers_them_and_the_rest_come_last():
    sizes = (2, 1, 5)
    indices = tuple(np.random.default_rng(size).integers(-1, size, 200) for size in sizes)
    numbered = np.ravel_multi_index(indices, sizes, mode="clip")
    assert_array_equal(cell_indices(indices, sizes), np.where(np.min(indices, axis=0) < 0, 10, numbered))


def test_cells_hold_what_numpys_histogram_does_and_the_last_holds_the_rest():
    random = np.random.default_rng(1)
    rows, columns, weights = random.integers(-1, 3, 500), random.integers(-1, 4, 500), random.random((2, 500))
    sums = np.zeros((3 * 4 + 1, 3))
    add_to_cells(sums, (rows, columns), (3, 4), weights)
    for found, each in zip(sums.T, [np.ones(500), *weights], strict=True):
        inside = np.histogram2d(rows, columns, [np.arange(4) - 0.5, np.arange(5) - 0.5], weights=each)[0]
        assert_allclose(found, [*inside.ravel(), each.sum() - inside.sum()])
