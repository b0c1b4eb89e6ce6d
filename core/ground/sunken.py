"""Low noise that is too dense, too shallow or too clumped to stand alone.

Nothing lies under a surface that stops the pulses. Pits are emptied from fine cells, in which
even dense noise is the exception, to coarse ones, which span a clump and see through a canopy.

The survey is probed by a strict rule. Only where that finds several pits is it swept by a lenient
one, in finer cells. So a clean survey loses little time and keeps its hollows.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import (
    count_per_cell,
    fill_nearest,
    highest_per_cell,
    lowest_around,
    lowest_per_cell,
)
from .cells import block_maxima, block_minima, lowest_surface, only, spread, values_at
from .hermite_filter import hermite_ground
from .pits import BARE, LENIENT, MOSTLY_BARE, STRICT, Rule, higher_neighbours, pit_limits
from .street_level import open_ground, street_level

_BLOCK = 8.0  # m
_FINEST = 0.125  # m
_NOISY_BLOCKS = 4  # of the 3 by 3 around a block
_NOISY_PAIRS = 7  # of the 5 by 5 double blocks around it
_WIDEST_CLUMP_CELL = 2.0  # m; in coarser cells, more than a few points are a real hollow
_SHEET_REACH = 6  # of those cells
_FEW = 3
_ROUNDS = 2  # At each size of cell: a pit may hide its neighbour.


def find_sunken(points: Points, density: float) -> np.ndarray:
    """The positions of the points that lie under the surface."""
    finest = 2.0 ** math.floor(math.log2(2 / density) / 2)  # For 0.5 to 2 pulses.
    finest = min(max(finest, _FINEST), _BLOCK)
    blocks = Grid.around(points.x, points.y, _BLOCK)
    grid = blocks.with_cell(max(finest, min(4 * finest, 1.0)))
    index = grid.index(points.x, points.y)
    lowest = Raster(grid, lowest_per_cell(grid, index, points.z))
    highest = Raster(grid, highest_per_cell(grid, index, points.z))
    ceiling = open_ground(highest, density)

    limits, has_noise = _probe(lowest, highest, street_level(ceiling))
    if np.isnan(limits).all():
        return np.empty(0, np.intp)
    is_noise = points.z < limits.take(index)
    is_noisy = _noisy_zones(Raster(blocks, has_noise))
    if is_noisy.any():
        is_near = spread(Raster(blocks, _count_around(is_noisy, 3) > 0), grid)
        near = np.flatnonzero(is_near.take(index))
        is_noise[near] = _confirmed(
            points[near], is_noise[near], finest, Raster(blocks, is_noisy), ceiling
        )
    return np.flatnonzero(is_noise)


def _noisy_zones(has_noise: Raster) -> np.ndarray:
    """The blocks beside a patch of noise, and all those in a district that has it throughout."""
    in_patch = _count_around(has_noise.values, 3) >= _NOISY_BLOCKS
    doubles = block_maxima(Raster(has_noise.grid, has_noise.values.astype(np.float32)), 2 * _BLOCK)
    in_district = _count_around(_count_around(doubles.values > 0, 5) >= _NOISY_PAIRS, 5) > 0
    return (_count_around(in_patch, 3) > 0) | spread(
        Raster(doubles.grid, in_district), has_noise.grid
    )


def _confirmed(
    points: Points, is_noise: np.ndarray, cell: float, zone: Raster, ceiling: Raster
) -> np.ndarray:
    """What the sweep finds, less the points that prove not to be below the terrain."""
    if is_noise.all():
        return is_noise
    is_noise[~is_noise] = _sweep(points[~is_noise], cell, zone, ceiling)
    grid = Grid.around(points.x, points.y, max(cell, 1.0))
    terrain = hermite_ground(lowest_surface(points[~is_noise], grid))[1]
    found = points[is_noise]
    is_noise[is_noise] = found.z < terrain.sample(found.x, found.y) - LENIENT.depth
    return is_noise


def _probe(lowest: Raster, highest: Raster, ceiling: Raster) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's limit for clear noise, or NaN; and the blocks that have some."""
    grid, blocks = lowest.grid, lowest.grid.with_cell(_BLOCK)
    limits, has_noise = np.full_like(lowest.values, np.nan), np.zeros(blocks.shape, bool)
    # On open ground the highest points show the surface, however many lie under it.
    # A narrow ditch also has points at two heights, but not in all the cells around.
    is_layered = lowest_around(highest.values - lowest.values) > BARE.depth
    levels = [(only(lowest, is_layered), highest), (lowest, lowest)]
    while levels[-1][0].grid.cell < _BLOCK:
        coarser = block_minima(levels[-1][0], 2 * levels[-1][0].grid.cell)
        levels.append((coarser, coarser))
    for low, surface in levels:
        x, y, limit = _pits(low, surface, STRICT if surface is low else BARE, ceiling)
        # The cells of `lowest` in each pit.
        side = round(low.grid.cell / grid.cell)
        row, column = low.grid.locate(x, y)
        up, across = np.indices((side, side)).reshape(2, -1)
        cells = (side * row[:, None] + up) * grid.columns + side * column[:, None] + across
        sunk = np.count_nonzero(lowest.values.take(cells) < limit[:, None], axis=1)
        is_small = (low.grid.cell <= _WIDEST_CLUMP_CELL) | (sunk <= _FEW)
        cells = cells[is_small]
        limits.flat[cells] = np.fmax(limits.take(cells), limit[is_small, None])
        # One clump may span several blocks, but it makes no neighbourhood noisy.
        is_lone = is_small & (sunk == 1)
        has_noise[blocks.locate(x[is_lone], y[is_lone])] = True
    return limits, has_noise


def _sweep(points: Points, cell: float, zone: Raster, ceiling: Raster) -> np.ndarray:
    """Which of the points in the `zone` are noise."""
    is_noise = np.zeros(len(points), bool)
    grid = Grid.around(points.x, points.y, _BLOCK).with_cell(cell)
    index = grid.index(points.x, points.y)
    lowest = Raster(grid, lowest_per_cell(grid, index, points.z))

    found = []

    def empty_pits(surface: Raster, rule: Rule) -> bool:
        x, y, limit = _pits(lowest, surface, rule, ceiling, zone)
        if lowest.grid.cell <= _WIDEST_CLUMP_CELL:
            found.append((x, y, limit))
        return _remove_below(limit, lowest.grid.index(x, y), lowest, index, points.z, is_noise)

    empty_pits(Raster(grid, highest_per_cell(grid, index, points.z)), MOSTLY_BARE)
    while True:
        for _ in range(_ROUNDS):
            if not empty_pits(lowest, LENIENT):
                break
        if lowest.grid.cell == _WIDEST_CLUMP_CELL:
            x, y, limit = map(np.concatenate, zip(*found))
            limits = highest_per_cell(lowest.grid, lowest.grid.index(x, y), limit)
            limits = np.minimum(
                fill_nearest(limits, _SHEET_REACH),
                spread(block_minima(ceiling, _WIDEST_CLUMP_CELL), lowest.grid),
            )
            cells, limit = _covered(limits, index, points.z, is_noise)
            _remove_below(limit, cells, lowest, index, points.z, is_noise)
        if lowest.grid.cell >= _BLOCK:
            return is_noise
        lowest = block_minima(lowest, 2 * lowest.grid.cell)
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
    cells = np.flatnonzero((under > 0) & (on >= np.maximum(0.7 * under, _FEW) + 4 * gap))
    return cells, limits.take(cells)


def _pits(
    lowest: Raster, surface: Raster, rule: Rule, ceiling: Raster, zone: Raster | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x and y of the cells that are pits in `surface`, and the heights where they begin."""
    grid = lowest.grid
    level = lowest.values + (rule.depth + rule.depth_per_cell * grid.cell)
    cells = np.flatnonzero(higher_neighbours(surface.values, level) >= rule.neighbours)
    x, y = grid.centres(*np.divmod(cells, grid.columns))
    z = lowest.values.take(cells)
    top = values_at(ceiling, x, y)
    tried = np.flatnonzero((z < top) & (zone is None or values_at(zone, x, y)))
    limit = np.minimum(pit_limits(surface, x[tried], y[tried], z[tried], rule), top[tried])
    is_pit = ~np.isnan(limit)
    return x[tried[is_pit]], y[tried[is_pit]], limit[is_pit]


def _remove_below(
    limit: np.ndarray,
    pits: np.ndarray,
    lowest: Raster,
    index: np.ndarray,
    z: np.ndarray,
    is_noise: np.ndarray,
) -> bool:
    """Mark in `is_noise` the points below each pit's limit, and take them out of `lowest`."""
    if not len(pits):
        return False
    grid = lowest.grid
    limits = np.full(grid.size, np.nan, np.float32)
    limits[pits] = limit
    inside = np.flatnonzero(~np.isnan(limits).take(index) & ~is_noise)
    is_below = z[inside] < limits[index[inside]]
    if grid.cell > _WIDEST_CLUMP_CELL:
        is_below &= count_per_cell(grid, index[inside[is_below]]).take(index[inside]) <= _FEW
    is_noise[inside[is_below]] = True
    kept = inside[~is_below]
    lowest.values.flat[pits] = lowest_per_cell(grid, index[kept], z[kept]).take(pits)
    return bool(is_below.any())


def _count_around(mask: np.ndarray, width: int) -> np.ndarray:
    return ndimage.convolve(mask.astype(np.uint8), np.ones((width, width)), mode="constant")
