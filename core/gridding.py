"""Binning points into cells. `index` is what `Grid.index` gives for the points."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .grid import Grid


def count_per_cell(grid: Grid, index: np.ndarray) -> np.ndarray:
    return np.bincount(index, minlength=grid.size).reshape(grid.shape)


def sum_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(index, values, grid.size).reshape(grid.shape)


def lowest_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The least value in each cell, NaN in an empty one."""
    lowest = np.full(grid.size, np.nan, values.dtype)
    # Each round about halves the contenders; `minimum.at` is far slower before numpy 1.25.
    while len(index):
        lowest[index] = values
        lower = np.flatnonzero(values < lowest[index])
        if 4 * len(lower) > 3 * len(index):  # Sorted input would lose one per cell and round.
            lower = lower[::-1]
        index, values = index[lower], values[lower]
    return lowest.reshape(grid.shape)


def highest_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The greatest value in each cell, NaN in an empty one."""
    return -lowest_per_cell(grid, index, -values)


def fill_nearest(values: np.ndarray, reach: float = np.inf) -> np.ndarray:
    """Give each NaN the nearest value that lies within `reach` cells."""
    empty = np.isnan(values)
    if empty.all() or not empty.any():
        return values.copy()
    row, column = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    filled = values[row, column]
    if np.isfinite(reach):
        own_row, own_column = np.indices(values.shape, sparse=True)
        filled[(row - own_row) ** 2 + (column - own_column) ** 2 > reach**2] = np.nan
    return filled
