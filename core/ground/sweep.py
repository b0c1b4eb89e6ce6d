"""Clearing a noisy zone, by rules too lenient for clean land.

Pits are emptied from fine cells, in which even dense noise is the exception, to coarse ones, which
span a clump and see through a canopy. That also takes true ground from between cars and from
under eaves, so what proves not to lie below the terrain is given back.
"""

from __future__ import annotations

import numpy as np

from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import count_per_cell, fill_nearest, highest_per_cell, lowest_per_cell
from .cells import block_maxima, block_minima, lowest_surface, spread
from .hermite_filter import hermite_ground
from .pits import COARSEST, FEW, LENIENT, MOSTLY_BARE, WIDEST_CLUMP_CELL, Rule, find_pits

_SHEET_REACH = 6  # cells of WIDEST_CLUMP_CELL
_CROWDED = 0.01  # The share of pits among the cells at which they hide one another.


def swept(points: Points, is_noise: np.ndarray, cell: float, ceiling: Raster) -> np.ndarray:
    """Which points are noise, given some that are. None lies above `ceiling` or in its gaps."""
    if is_noise.all():
        return is_noise
    is_noise = is_noise.copy()
    is_noise[~is_noise] = _sweep(points[~is_noise], cell, ceiling)
    grid = Grid.around(points.x, points.y, max(cell, 1.0))
    terrain = hermite_ground(lowest_surface(points[~is_noise], grid))[1]
    found = points[is_noise]
    is_noise[is_noise] = found.z < terrain.sample(found.x, found.y) - LENIENT.depth
    return is_noise


def _sweep(points: Points, cell: float, ceiling: Raster) -> np.ndarray:
    is_noise = np.zeros(len(points), bool)
    grid = Grid.around(points.x, points.y, COARSEST).with_cell(cell)
    index = grid.index(points.x, points.y)
    lowest = Raster(grid, lowest_per_cell(grid, index, points.z))
    highest = Raster(grid, highest_per_cell(grid, index, points.z))
    found = []

    def empty_pits(surface: Raster, rule: Rule) -> int:
        x, y, limit = find_pits(lowest, surface, rule, ceiling)
        found.append((x, y, limit))
        _remove_below(limit, lowest.grid.index(x, y), lowest, index, points.z, is_noise)
        return len(limit)

    while True:
        size = lowest.grid.cell
        if size <= 2 * cell:
            empty_pits(block_maxima(highest, size), MOSTLY_BARE)
        if empty_pits(lowest, LENIENT) > _CROWDED * np.count_nonzero(~np.isnan(lowest.values)):
            empty_pits(lowest, LENIENT)
        if size == WIDEST_CLUMP_CELL:
            x, y, limit = map(np.concatenate, zip(*found))
            limits = highest_per_cell(lowest.grid, lowest.grid.index(x, y), limit)
            top = spread(block_minima(ceiling, size), lowest.grid)
            limits = np.minimum(fill_nearest(limits, _SHEET_REACH), top)
            cells, limit = _covered(limits, index, points.z, is_noise)
            _remove_below(limit, cells, lowest, index, points.z, is_noise)
        if size >= COARSEST:
            return is_noise
        lowest = block_minima(lowest, 2 * size)
        index = lowest.grid.index(points.x, points.y)


def _covered(
    limits: np.ndarray, index: np.ndarray, z: np.ndarray, is_noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cells in which the surface over the nearest pit goes on, with a gap and points under it.

    A sheet of noise is smooth itself, so that under trees and beside walls it makes no pits.
    """
    height = np.where(is_noise, np.nan, z - limits.take(index))
    on, gap, under = (
        np.bincount(index[(height >= low) & (height < high)], minlength=limits.size)
        for low, high in ((0, 0.8), (-0.4, 0), (-np.inf, -0.4))
    )
    cells = np.flatnonzero((under > 0) & (on >= np.maximum(0.7 * under, FEW) + 4 * gap))
    return cells, limits.take(cells)


def _remove_below(
    limit: np.ndarray,
    pits: np.ndarray,
    lowest: Raster,
    index: np.ndarray,
    z: np.ndarray,
    is_noise: np.ndarray,
) -> None:
    """Mark in `is_noise` the points below each pit's limit, and take them out of `lowest`."""
    if not len(pits):
        return
    grid = lowest.grid
    limits = np.full(grid.size, np.nan, np.float32)
    limits[pits] = limit
    inside = np.flatnonzero(~np.isnan(limits).take(index) & ~is_noise)
    is_below = z[inside] < limits[index[inside]]
    if grid.cell > WIDEST_CLUMP_CELL:
        is_below &= count_per_cell(grid, index[inside[is_below]]).take(index[inside]) <= FEW
    is_noise[inside[is_below]] = True
    kept = inside[~is_below]
    lowest.values.flat[pits] = lowest_per_cell(grid, index[kept], z[kept]).take(pits)
