"""Binning points into cells, and closing the gaps between them.

`index` is what `Grid.index` gives for the points.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster

_GAP_SPACINGS = 4  # Scattered pulses seldom leave a gap this many spacings wide.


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


def lowest_points(x: np.ndarray, y: np.ndarray, z: np.ndarray, cell: float) -> np.ndarray:
    """The position of each cell's lowest point, row by row; ties go to the westernmost."""
    grid = Grid.around(x, y, cell)
    index = grid.index(x, y)
    tied = np.flatnonzero(z == lowest_per_cell(grid, index, z).ravel()[index])
    chosen = np.full(grid.size, -1)
    chosen[index[tied]] = tied
    tied = tied[np.bincount(index[tied])[index[tied]] > 1]
    tied = tied[np.lexsort((y[tied], x[tied], index[tied]))]
    first = tied[np.diff(index[tied], prepend=-1) > 0]
    chosen[index[first]] = first
    return chosen[chosen >= 0]


def lowest_around(values: np.ndarray, reach: int = 1) -> np.ndarray:
    """The least value within `reach` rows and columns of each cell, passing over NaN."""
    for _ in range(reach):
        padded = np.pad(values, 1, mode="edge")
        rows = np.fmin(np.fmin(padded[:-2], padded[2:]), padded[1:-1])
        values = np.fmin(np.fmin(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
    return values


def highest_around(values: np.ndarray, reach: int = 1) -> np.ndarray:
    return -lowest_around(-values, reach)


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


def fill_small_gaps(surface: Raster, density: float, max_gap: float | None = None) -> Raster:
    """Give gaps up to `max_gap` metres wide the nearest value, which keeps walls sharp.

    Wider gaps are left whole: a lake does not shrink from its shore.
    """
    if max_gap is None:
        max_gap = max(_GAP_SPACINGS * density**-0.5, surface.grid.cell)
    width = int(max_gap / surface.grid.cell) + 1
    empty = np.isnan(surface.values)
    if width == 1 or not empty.any():
        return surface
    wide = ndimage.grey_opening(np.pad(empty, width, constant_values=True), width)
    filled = fill_nearest(surface.values)
    filled[wide[width:-width, width:-width]] = np.nan
    return Raster(surface.grid, filled)
