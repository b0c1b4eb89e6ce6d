"""What both ground filters give once the terrain is known."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..methods.base import CLASSIFIED, DTM, HEIGHT
from ..model.grid import Raster
from ..model.points import GROUND, UNCLASSIFIED
from ..model.tile import Tile, TileResult
from ..numeric.gridding import fill_small_gaps, highest_per_cell
from .cells import only
from .classify import ground_points

_REACH = 32.0  # m from the nearest point; further out the terrain would be a guess


def ground_products(tile: Tile, terrain: Raster) -> TileResult:
    points, grid = tile.points, tile.grid
    highest = Raster(grid, highest_per_cell(grid, grid.index(points.x, points.y), points.z))
    width = 2 * max(1, int(_REACH / grid.cell)) + 1
    surveyed = ndimage.maximum_filter(~np.isnan(highest.values), width)
    result = TileResult(rasters={DTM.name: only(terrain, surveyed)})
    if HEIGHT.name in tile.wanted:
        height = Raster(grid, np.maximum(highest.values - terrain.values, 0))
        result.rasters[HEIGHT.name] = fill_small_gaps(height, tile.density)
    if CLASSIFIED.name in tile.wanted:
        is_ground = ground_points(tile, terrain)
        result.classes = np.where(is_ground, GROUND, UNCLASSIFIED).astype(np.uint8)
    return result
