"""Sorting many values into bins in few calls, since each call must win back the interpreter's lock."""

import numpy as np
from numpy.typing import NDArray

from hullwatch.processing._inputs import Floats, read_only
from hullwatch.processing._jit import kernel

NO_BIN = -1
Indices = NDArray[np.intp]


def bin_indices(values: Floats, edges: Floats, *, circular: bool = False) -> Indices:
    """Each value's bin `[a, b)` between rising edges, or `NO_BIN`. Circular values repeat every 360.

    >>> bin_indices(np.array([-10, 15, 350, np.nan]), np.array([-15.0, 15, 45]), circular=True).tolist()
    [0, 1, 0, -1]
    """
    return _bin_indices(read_only(values), read_only(edges), circular)


@kernel
def _bin_indices(values: Floats, edges: Floats, circular: bool) -> Indices:
    indices, bins = np.full(len(values), NO_BIN, np.intp), len(edges) - 1
    low, high = edges[0], edges[bins]
    bins_per_unit = bins / (high - low)
    for at in range(len(values)):
        value = values[at]
        if circular:
            value -= 360 * np.floor((value - low) / 360)
        if low <= value < high:
            # Right at once where the edges are even.
            guess = (value - low) * bins_per_unit
            index = int(guess) if guess < bins else bins - 1
            while value < edges[index]:
                index -= 1
            while value >= edges[index + 1]:
                index += 1
            indices[at] = index
    return indices


@kernel
def cell_indices(indices: tuple[Indices, ...], sizes: tuple[int, ...]) -> Indices:
    """Each item's cell in a grid, row by row, from its bin on each axis and the axes' sizes.

    An item that has no bin on some axis gets the cell after the last.
    """
    cells, rest = np.zeros(len(indices[0]), np.intp), 1
    for axis in range(len(sizes)):
        bins, size = indices[axis], sizes[axis]
        for at in range(len(cells)):
            outside = (bins[at] == NO_BIN) | (cells[at] == rest)
            cells[at] = rest * size if outside else cells[at] * size + bins[at]
        rest *= size
    return cells


@kernel
def add_to_cells(sums: Floats, indices: tuple[Indices, ...], sizes: tuple[int, ...], weights: Floats) -> None:
    """Add each item to the row of `sums` for its cell.

    `weights` has a column an item. A row of `sums` is the count of items, and then the sums of their weights.
    """
    cells = cell_indices(indices, sizes)
    for at in range(len(cells)):
        cell = cells[at]
        sums[cell, 0] += 1
        for kind in range(len(weights)):
            sums[cell, kind + 1] += weights[kind, at]
