"""The best terrain that a tile can have."""

from __future__ import annotations

import numpy as np

from ..model.grid import Raster
from ..model.points import BUILDING, GROUND, WATER
from ..model.tile import Note, Tile
from ..numeric.gridding import highest_per_cell, lowest_per_cell
from .cells import only, terrain_grid
from .delivered import mixed_areas, roofs_in_class, unclassed_areas
from .hermite_filter import hermite_ground
from .interpolate import fill_gaps

_STRAY_HEIGHT = 1.0  # m above the filter's terrain

_MIXED = (
    "Set aside the delivered ground class (2) on {amount} m², where it lies far above other "
    "points, and found the ground there anew."
)
_ROOFS = "Set aside the delivered ground class (2) on {amount} m² that stand on walls, like a roof."
_MISSING = (
    "The delivered ground class (2) leaves out most of the ground on {amount} m²: "
    "found it there anew."
)


def best_terrain(tile: Tile, use_classes: bool) -> Raster:
    """The user's own; else the delivered ground where it is sound; else the Hermite filter's."""
    if tile.terrain is not None:
        return tile.terrain
    points, grid = tile.points, terrain_grid(tile.grid)
    index = grid.index(points.x, points.y)
    lowest = Raster(grid, lowest_per_cell(grid, index, points.z))
    tile.checkpoint()
    if use_classes and GROUND in tile.delivered:
        return _delivered_terrain(tile, lowest, index).resampled(tile.grid)
    return _filtered(tile, lowest)[1].resampled(tile.grid)


def _delivered_terrain(tile: Tile, lowest: Raster, index: np.ndarray) -> Raster:
    points, grid = tile.points, lowest.grid
    classed = np.flatnonzero(points.classification == GROUND)
    cells, z = index[classed], points.z[classed]
    known = Raster(grid, lowest_per_cell(grid, cells, z))
    is_covered = (points.classification == WATER) | (points.classification == BUILDING)
    is_land = ~np.isnan(lowest.values)
    is_land.flat[index[is_covered]] = False
    is_claimed = grid.cells_in(tile.delivered[GROUND])

    is_mixed = mixed_areas(lowest, Raster(grid, highest_per_cell(grid, cells, z)))
    known = only(known, ~is_mixed)
    is_roof = roofs_in_class(lowest, known)
    known = only(known, ~is_roof)
    tile.checkpoint()
    terrain, is_known = fill_gaps(known), ~np.isnan(known.values)
    is_missing = is_land
    if is_known.any():
        is_missing = is_land & unclassed_areas(only(lowest, is_land), is_known, terrain)

    _note(tile, lowest, _MIXED, is_mixed & is_claimed & ~np.isnan(lowest.values))
    _note(tile, lowest, _ROOFS, is_roof)
    _note(tile, lowest, _MISSING, is_missing & is_claimed & ~is_mixed)
    is_open = (is_mixed | is_missing | ~is_claimed) & ~np.isnan(lowest.values)
    if is_known.any() and not is_open.any():
        return terrain
    is_ground, terrain = _filtered(tile, lowest)
    if not is_known.any():
        return terrain
    # A class that is on a few points only need not have them right.
    known = only(known, ~(is_open & (known.values > terrain.values + _STRAY_HEIGHT)))
    return fill_gaps(Raster(grid, np.where(is_ground & is_open, lowest.values, known.values)))


def _filtered(tile: Tile, lowest: Raster) -> tuple[np.ndarray, Raster]:
    """Without later returns, nothing shows that a laser and not image matching made the points."""
    return hermite_ground(lowest, may_be_blurred=tile.is_surface or not tile.has_returns)


def _note(tile: Tile, lowest: Raster, text: str, cells: np.ndarray) -> None:
    if cells.any():
        grid = lowest.grid
        tile.notes.append(Note(text, *grid.centres(*np.nonzero(cells)), grid.cell**2))
