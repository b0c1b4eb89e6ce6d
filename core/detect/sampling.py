"""The finished grids that the papers start from, by nearest neighbour."""

from __future__ import annotations

import numpy as np

from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import fill_small_gaps, lowest_points


def nearest_points(points: Points, grid: Grid, density: float) -> tuple[Points, np.ndarray]:
    """The point nearest each cell's centre, and which of them stands for each cell; -1 in gaps."""
    chosen = points[_nearest_to_centres(points, grid.cell)]
    numbers = np.full(grid.shape, np.nan)
    numbers[grid.locate(chosen.x, chosen.y)] = np.arange(len(chosen))
    numbers = fill_small_gaps(Raster(grid, numbers), density).values
    return chosen, np.nan_to_num(numbers, nan=-1).astype(np.intp)


def nearest_surface(points: Points, grid: Grid, density: float) -> np.ndarray:
    """The height of the point nearest each cell's centre; NaN in wide gaps."""
    if not len(points):
        return np.full(grid.shape, np.nan, np.float32)
    chosen, source = nearest_points(points, grid, density)
    return np.where(source < 0, np.float32(np.nan), chosen.z[source])


def _nearest_to_centres(points: Points, cell: float) -> np.ndarray:
    across, up = (
        (scaled - np.floor(scaled)).astype(np.float32) - 0.5
        for scaled in (points.x / cell, points.y / cell)
    )
    # Rounded, so that the evenly spaced cells of a DSM tie and the same one always wins.
    return lowest_points(points.x, points.y, np.round(across * across + up * up, 4), cell)
