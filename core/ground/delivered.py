"""Checking a delivered ground class against the points themselves.

Each check needs positive evidence. That a filter disagrees is none: the supplier is usually right.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster
from ..numeric.gridding import count_per_cell, highest_around
from .cells import block_minima, close_pinholes, only, spread
from .interpolate import fill_gaps
from .walled_regions import large_regions, walled_regions
from .walls import between_walls

_BLOCK = 8.0  # m
_COARSE_CELL = 2.0  # m
_THICKNESS = 2.0  # m from the lowest point of a cell, besides its slope, that ground may lie
_STEEPEST = 1.5  # rise over run
_NEIGHBOURHOOD = 5  # blocks across
_MIXED_SHARE = 0.1  # of the cells with the class; a cliff makes fewer
_AFLOAT_WEIGHT = 10  # cells that one counts for, since no cliff explains it
_WALL_HEIGHT = 2.5  # m
_LEAST_WALL = 1.8  # m, of each of the two
_ROOF_HEIGHT = 1.0  # m
_LEAST_SHARE = 0.15  # of the cells on the terrain; suppliers do thin the class
_ON_TERRAIN = 0.3  # m
_OPEN_SHARE = 0.1  # of a gap's cells, that lie on the terrain or under it
_VAST = 11  # blocks across


def mixed_areas(lowest: Raster, highest_ground: Raster) -> np.ndarray:
    """Where the class often lies far above other points: it holds trees and walls, then."""
    grid = lowest.grid
    is_high = highest_ground.values > lowest.values + (_THICKNESS + _STEEPEST * (grid.cell - 1))
    if not is_high.any():
        return is_high
    # Nothing but a crown or a wire is also far above all the cells around.
    is_afloat = highest_ground.values > highest_around(lowest.values) + _THICKNESS
    high, afloat, classed = (
        _per_block(grid, cells) for cells in (is_high, is_afloat, ~np.isnan(highest_ground.values))
    )
    signs = high.values + _AFLOAT_WEIGHT * afloat.values
    often, of = (ndimage.uniform_filter(n, _NEIGHBOURHOOD) for n in (signs, classed.values))
    is_mixed = (often > _MIXED_SHARE * of) & (often * _NEIGHBOURHOOD**2 > _BLOCK)
    return spread(Raster(high.grid, ndimage.maximum_filter(is_mixed, _NEIGHBOURHOOD)), grid)


def roofs_in_class(lowest: Raster, ground: Raster) -> np.ndarray:
    """The cells of `ground` on smooth surfaces that stand on walls."""
    coarse = block_minima(ground, _COARSE_CELL)
    is_classed = ~np.isnan(coarse.values)
    surface = close_pinholes(block_minima(lowest, _COARSE_CELL))
    is_roof = walled_regions(surface, large_regions(surface), _WALL_HEIGHT, lofty=False)
    is_roof &= is_classed
    between = between_walls(coarse, is_classed & ~is_roof, 2 * _LEAST_WALL, strict=True)
    # Crags and the gaps between sparse points make thin streaks of it.
    is_roof |= ndimage.binary_opening(between, np.ones((2, 2)))
    if not is_roof.any():
        return np.zeros(ground.grid.shape, bool)
    near = ndimage.maximum_filter(is_roof, 5)
    if (near | ~is_classed).all():
        return ~np.isnan(ground.values)
    under = fill_gaps(only(coarse, ~near))
    parts, count = ndimage.label(near)
    is_high = is_roof & (coarse.values > under.values + _LEAST_WALL)
    high, size = (np.bincount(parts[cells], minlength=count + 1) for cells in (is_high, is_roof))
    near &= (2 * high > size)[parts]
    is_above = ground.values > under.resampled(ground.grid).values + _ROOF_HEIGHT
    return spread(Raster(coarse.grid, near), ground.grid) & is_above


def unclassed_areas(lowest: Raster, is_classed: np.ndarray, terrain: Raster) -> np.ndarray:
    """The wide gaps in the class that are no roof: much lies on its `terrain`, or they are vast."""
    grid = lowest.grid
    classed = _per_block(grid, is_classed)
    measured = _per_block(grid, ~np.isnan(lowest.values)).values
    low = _per_block(grid, lowest.values < terrain.values + _ON_TERRAIN).values
    is_sound = classed.values > _LEAST_SHARE * low
    is_gap = ~is_sound & (measured > 0)
    gaps, count = ndimage.label(is_gap)
    on_terrain, size = (np.bincount(gaps.ravel(), n.ravel(), count + 1) for n in (low, measured))
    is_missing = np.zeros(count + 1, bool)
    for width, is_open in ((_NEIGHBOURHOOD, on_terrain > _OPEN_SHARE * size), (_VAST, True)):
        gap, sound = (ndimage.uniform_filter(1.0 * mask, width) for mask in (is_gap, is_sound))
        is_wide = is_gap & (gap > 0.6) & (sound < 0.2 * gap)
        is_missing |= is_open & (np.bincount(gaps[is_wide], minlength=count + 1) > 0)
    return spread(Raster(classed.grid, is_missing[gaps]), grid)


def _per_block(grid: Grid, cells: np.ndarray) -> Raster:
    blocks = grid.with_cell(grid.cell * max(2, round(_BLOCK / grid.cell)))
    rows, columns = blocks.locate(*grid.centres(np.arange(grid.rows), np.arange(grid.columns)))
    index = (rows[:, None] * blocks.columns + columns)[cells]
    return Raster(blocks, count_per_cell(blocks, index).astype(np.float32))
