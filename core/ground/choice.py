"""The best terrain that a tile can have."""

from __future__ import annotations

import numpy as np

from ..model.grid import Raster
from ..model.points import GROUND
from ..model.tile import Tile
from .cells import lowest_surface
from .hermite_filter import hermite_ground
from .interpolate import fill_gaps


def best_terrain(tile: Tile, use_classes: bool) -> Raster:
    """The user's own; else the delivered ground where a file has it; else the Hermite filter's."""
    if tile.terrain is not None:
        return tile.terrain
    points = tile.points
    lowest = lowest_surface(points, tile.grid)
    grid, known = lowest.grid, np.full_like(lowest.values, np.nan)
    trusted = np.zeros(grid.shape, bool)
    if use_classes and GROUND in tile.delivered:
        known = lowest_surface(points[points.classification == GROUND], tile.grid).values
        if not np.isnan(known).all():
            trusted = grid.cells_in(tile.delivered[GROUND])
    tile.checkpoint()
    if not (trusted | np.isnan(lowest.values)).all():
        is_ground, terrain = hermite_ground(lowest)
        if not trusted.any():
            return terrain.resampled(tile.grid)
        known = np.where(is_ground & ~trusted, lowest.values, known)
    return fill_gaps(Raster(grid, known)).resampled(tile.grid)
