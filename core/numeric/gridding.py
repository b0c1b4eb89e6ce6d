"""Binning points into cells, and closing the gaps between them.

`index` is what `Grid.index` gives for the points.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster

_GAP_SPACINGS = 4  # Scattered pulses seldom leave a gap this many spacings wide.
_BATCH = 131_072  # Points that stay in the processor's cache while they are worked on.


def count_per_cell(grid: Grid, index: np.ndarray) -> np.ndarray:
    return np.bincount(index, minlength=grid.size).reshape(grid.shape)


def sum_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(index, values, grid.size).reshape(grid.shape)


def lowest_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The least value in each cell, NaN in an empty one."""
    return winners(grid.size, index, values, np.less).reshape(grid.shape)


def highest_per_cell(grid: Grid, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The greatest value in each cell, NaN in an empty one."""
    return winners(grid.size, index, values, np.greater).reshape(grid.shape)


def winners(size: int, index: np.ndarray, values: np.ndarray, beats: np.ufunc) -> np.ndarray:
    """At each of `size` positions, the value that no other there beats; NaN without any."""
    best = np.full(size, np.nan, values.dtype)
    batches = [slice(start, start + _BATCH) for start in range(0, len(index), _BATCH)]
    for batch in batches:
        best[index[batch]] = values[batch]
    for batch in batches:
        cells, rivals = index[batch], values[batch]
        # Each round about halves the rivals; `minimum.at` is far slower before numpy 1.25.
        while len(better := np.flatnonzero(beats(rivals, best.take(cells)))):
            if 4 * len(better) > 3 * len(cells):  # Sorted input would lose one per cell and round.
                better = better[::-1]
            cells, rivals = cells.take(better), rivals.take(better)
            best[cells] = rivals
    return best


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
