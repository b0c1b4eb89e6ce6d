"""The TIN ground filter on one tile."""

from __future__ import annotations

import numpy as np

from ..methods.tin_ground_filter import TinGroundFilter
from ..model.grid import Raster
from ..model.points import Points
from ..model.tile import Tile, TileResult
from ..numeric.gridding import lowest_points
from .cells import lowest_surface, only, slope_of
from .finishing import spikes, with_lips
from .interpolate import fill_gaps, through_points
from .products import ground_products
from .tin_filter import tin_terrain
from .walls import between_walls

_TOLERANCE = 0.3  # m
_DEPTH = 1.0  # m


def process(tile: Tile, method: TinGroundFilter) -> TileResult:
    terrain = tin_terrain(tile.points, tile.grid, method, tile.checkpoint)
    if not method.as_published:
        terrain = _finished(terrain, tile.points, method.wall_height)
    return ground_products(tile, terrain)


def _finished(terrain: Raster, points: Points, wall_height: float) -> Raster:
    """Bent through the lowest points of finer cells than the TIN's, out to the lips of banks."""
    lowest = lowest_surface(points, terrain.grid)
    grid, surface = lowest.grid, terrain.resampled(lowest.grid)
    slope, height = slope_of(surface), lowest.values - surface.values
    lowest = only(lowest, height > -_DEPTH - grid.cell * slope)
    ground = with_lips(lowest, (height <= _TOLERANCE) & ~np.isnan(lowest.values))
    ground &= ~between_walls(lowest, ground, wall_height)
    ground &= ~spikes(fill_gaps(only(lowest, ground)), slope)
    feet = points[lowest_points(points.x, points.y, points.z, grid.cell)]
    feet = feet[ground[grid.locate(feet.x, feet.y)]]
    return through_points(surface, feet.x, feet.y, feet.z).resampled(terrain.grid)
