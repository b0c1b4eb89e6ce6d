"""The TIN ground filter on one tile."""

from __future__ import annotations

from ..methods.tin_ground_filter import TinGroundFilter
from ..model.tile import Tile, TileResult
from .products import ground_products
from .tin_filter import tin_terrain


def process(tile: Tile, method: TinGroundFilter) -> TileResult:
    return ground_products(tile, tin_terrain(tile.points, tile.grid, method, tile.checkpoint))
