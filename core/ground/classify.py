"""Telling ground points from the rest, once the terrain is known."""

from __future__ import annotations

import numpy as np

from ..model.grid import Raster
from ..model.points import BRIDGE, GROUND, WATER
from ..model.tile import Tile
from ..numeric.gridding import count_per_cell, highest_around
from .cells import slope_of, terrain_grid

_DENSE_TOLERANCE, _SPARSE_TOLERANCE = 0.3, 0.5  # m
_BREAK = 1.5  # Cells by which the terrain may be out of place at a slope of 45°.
_DEPTH = 0.5  # m more, below the terrain
_BLOCK = 8.0  # m
_DELIVERED_HEIGHT = 1.0  # m more, for a point that the supplier calls ground
_LEAST_SHARE = 0.1


def ground_points(tile: Tile, terrain: Raster, use_classes: bool = False) -> np.ndarray:
    """Which of the tile's points are ground. The delivered class decides where it is sound."""
    points = tile.points
    excess = _excess(tile, terrain)
    is_near = excess <= 0
    if not use_classes or GROUND not in tile.delivered:
        return is_near
    is_classed = points.classification == GROUND
    is_kept = is_classed & (excess <= _DELIVERED_HEIGHT)
    blocks = terrain.grid.with_cell(_BLOCK)
    block = blocks.index(points.x, points.y)
    near, classed, kept = (count_per_cell(blocks, block[p]) for p in (is_near, is_classed, is_kept))
    is_sound = (kept > _LEAST_SHARE * near) & (kept >= (1 - _LEAST_SHARE) * classed)
    is_sound &= blocks.cells_in(tile.delivered[GROUND])
    is_near &= (points.classification != WATER) & (points.classification != BRIDGE)
    return np.where(is_sound.take(block), is_kept, is_near)


def _excess(tile: Tile, terrain: Raster) -> np.ndarray:
    """How far each point lies outside a band about the terrain, which widens at breaks of slope."""
    points, grid = tile.points, terrain.grid
    level = min(max(0.2 + 0.25 * tile.density**-0.5, _DENSE_TOLERANCE), _SPARSE_TOLERANCE)
    cell = terrain_grid(grid).cell
    widening = _BREAK * cell * slope_of(terrain) ** 2
    # What overhangs a wall is no ground, however steep the terrain is there.
    top = highest_around(terrain.values, round(cell / grid.cell))
    index = grid.index(points.x, points.y)
    height, widening = points.z - terrain.sample(points.x, points.y), widening.take(index)
    above = np.maximum(height - widening, points.z - top.take(index))
    return np.maximum(above, -height - widening - _DEPTH) - level
