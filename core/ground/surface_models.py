"""First- and last-return surface models."""

from __future__ import annotations

import numpy as np

from ..methods.surface_models import FIRST_DSM, LAST_DSM, SurfaceModels
from ..model.grid import Raster
from ..model.tile import Tile, TileResult
from ..numeric.gridding import fill_small_gaps, highest_per_cell, lowest_per_cell


def process(tile: Tile, method: SurfaceModels) -> TileResult:
    first, last = surface_models(tile, method.max_gap)
    return TileResult(rasters={FIRST_DSM.name: first, LAST_DSM.name: last})


def surface_models(tile: Tile, max_gap: float | None = None) -> tuple[Raster, Raster]:
    """The highest first and the lowest last return in each cell, with small gaps filled."""
    points, grid = tile.points, tile.grid
    index = grid.index(points.x, points.y)
    first, last = points.is_first, points.is_last
    highest = Raster(grid, highest_per_cell(grid, index[first], points.z[first]))
    lowest = Raster(grid, lowest_per_cell(grid, index[last], points.z[last]))
    highest, lowest = (fill_small_gaps(s, tile.density, max_gap) for s in (highest, lowest))
    # A slanting pulse ends in another cell than it began in, which can cross the two surfaces.
    return Raster(grid, np.fmax(highest.values, lowest.values)), lowest
