"""The best terrain that a tile can have."""

from __future__ import annotations

import numpy as np

from ..grid import Raster
from ..gridding import lowest_per_cell
from ..points import GROUND
from ..tile import Tile
from .hermite_filter import hermite_ground
from .interpolate import fill_gaps


def best_terrain(tile: Tile, use_classes: bool) -> Raster:
    """The user's own; else the delivered ground where a file has it; else the Hermite filter's."""
    if tile.terrain is not None:
        return tile.terrain
    points, grid = tile.points, tile.grid
    # Cells of a metre or more nearly all hold a ground return, and are much quicker.
    grid = grid.with_cell(grid.cell * np.ceil(0.99 / grid.cell))
    index = grid.index(points.x, points.y)
    known = np.full(grid.shape, np.nan, np.float32)
    trusted = np.zeros(grid.shape, bool)
    if use_classes and GROUND in tile.delivered:
        ground = np.flatnonzero(points.classification == GROUND)
        if len(ground):
            known = lowest_per_cell(grid, index[ground], points.z[ground])
            trusted = grid.cells_in(tile.delivered[GROUND])
    if not trusted.ravel()[index].all():
        # Whatever a pulse met earlier lies above its last return, so all returns may take part.
        lowest = lowest_per_cell(grid, index, points.z)
        tile.checkpoint()
        is_ground, terrain = hermite_ground(Raster(grid, lowest))
        if not trusted.any():
            return terrain.resampled(tile.grid)
        known = np.where(is_ground & ~trusted, lowest, known)
    return fill_gaps(Raster(grid, known)).resampled(tile.grid)
