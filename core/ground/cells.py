"""Small raster operations that the ground filters share."""

from __future__ import annotations

import functools
import math

import numpy as np

from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import lowest_around, lowest_per_cell


def only(raster: Raster, cells: np.ndarray) -> Raster:
    """No data but in `cells`."""
    return Raster(raster.grid, np.where(cells, raster.values, np.float32(np.nan)))


def terrain_grid(grid: Grid) -> Grid:
    """`grid`, or the multiple of it that reaches a metre: finer cells add nothing to a terrain."""
    return grid.with_cell(grid.cell * math.ceil(0.99 / grid.cell))


def lowest_surface(points: Points, grid: Grid) -> Raster:
    """The lowest point of each cell of the `terrain_grid`.

    A pulse's earlier returns lie above its last one, so they need not be left out.
    """
    grid = terrain_grid(grid)
    return Raster(grid, lowest_per_cell(grid, grid.index(points.x, points.y), points.z))


def block_minima(raster: Raster, size: float) -> Raster:
    """The least value in each block of about `size` metres; blocks lie on the lattice."""
    grid = raster.grid
    factor = max(1, round(size / grid.cell))
    if factor == 1:
        return raster
    skip = grid.first_row % factor, grid.first_column % factor
    widths = [(before, -(before + length) % factor) for before, length in zip(skip, grid.shape)]
    values = np.pad(raster.values, widths, constant_values=np.nan)
    values = functools.reduce(np.fmin, (values[row::factor] for row in range(factor)))
    values = functools.reduce(np.fmin, (values[:, column::factor] for column in range(factor)))
    rows, columns = values.shape
    blocks = Grid(
        grid.cell * factor, grid.first_column // factor, grid.first_row // factor, columns, rows
    )
    return Raster(blocks, values)


def block_maxima(raster: Raster, size: float) -> Raster:
    least = block_minima(Raster(raster.grid, -raster.values), size)
    return Raster(least.grid, -least.values)


def spread(blocks: Raster, grid: Grid) -> np.ndarray:
    """For each cell of `grid`, the value of the block that holds it."""
    rows, columns = blocks.grid.locate(*grid.centres(np.arange(grid.rows), np.arange(grid.columns)))
    return blocks.values.take(columns, axis=1).take(rows, axis=0)


def values_at(raster: Raster, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The value of the cell that holds each point."""
    return raster.values.take(raster.grid.index(x, y))


def close_pinholes(raster: Raster) -> Raster:
    """Give empty cells their lowest neighbour's value, which keeps walls sharp."""
    values = raster.values
    return Raster(raster.grid, np.where(np.isnan(values), lowest_around(values), values))


def extended(values: np.ndarray) -> np.ndarray:
    """With one more cell on every side, which continues the slope at the border."""
    rows, columns = values.shape
    wider = np.empty((rows + 2, columns + 2), values.dtype)
    wider[1:-1, 1:-1] = values
    for view, length in ((wider[:, 1:-1], rows), (wider.T, columns)):
        inner = min(2, length)
        view[0] = 2 * view[1] - view[inner]
        view[-1] = 2 * view[-2] - view[-1 - inner]
    return wider


def central_differences(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rise from each cell's one neighbour to its other, northward and eastward."""
    padded = extended(values)
    return padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]


def slope_of(raster: Raster) -> np.ndarray:
    """Rise over run in each cell."""
    up, across = central_differences(raster.values)
    return np.sqrt(up * up + across * across) / (2 * raster.grid.cell)
