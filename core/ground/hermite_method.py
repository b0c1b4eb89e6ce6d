"""The Hermite ground filter on one tile."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..methods.dht_ground_filter import GROUND_MASK, DhtGroundFilter
from ..model.grid import Raster
from ..model.points import Points
from ..model.tile import Tile, TileResult
from ..numeric.gridding import fill_small_gaps, lowest_points
from .cells import extended, lowest_surface, only, spread
from .hermite_filter import hermite_ground
from .interpolate import through_points
from .products import ground_products


def process(tile: Tile, method: DhtGroundFilter) -> TileResult:
    points = tile.points
    lowest = lowest_surface(points, tile.grid)
    is_ground, terrain = hermite_ground(lowest, method, may_be_blurred=tile.is_surface)
    tile.checkpoint()
    if not method.as_published:
        terrain = _through_lowest_points(terrain, points, is_ground)
    result = ground_products(tile, terrain.resampled(tile.grid))
    if GROUND_MASK.name in tile.wanted:
        known = only(Raster(lowest.grid, is_ground.astype(np.float32)), ~np.isnan(lowest.values))
        mask = spread(fill_small_gaps(known, tile.density), tile.grid) == 1
        result.rasters[GROUND_MASK.name] = Raster(tile.grid, mask)
    return result


def _through_lowest_points(terrain: Raster, points: Points, is_ground: np.ndarray) -> Raster:
    """On a slope a cell's lowest point lies off its centre, which would lower the terrain."""
    feet = points[lowest_points(points.x, points.y, points.z, terrain.grid.cell)]
    feet = feet[is_ground[terrain.grid.locate(feet.x, feet.y)]]
    smooth = ndimage.uniform_filter(extended(terrain.values), 3)[1:-1, 1:-1]
    return through_points(Raster(terrain.grid, smooth), feet.x, feet.y, feet.z)
