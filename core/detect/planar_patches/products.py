"""The paper's figures and its form of result: the patches, and the mask."""

from __future__ import annotations

import numpy as np
import shapely

from ...methods.base import MASK
from ...methods.planar_patches import PATCHES
from ...model.features import Building, Feature
from ...model.grid import Raster
from ...model.tile import Tile
from ...numeric.planes import fit_planes
from .patches import RoofPlanes, Squares

_WRAP = 46_340  # Rows and columns; its square is the most that a field of 32 bits holds.


def add_patches(
    buildings: list[Building],
    squares: Squares,
    patches: RoofPlanes,
    merged: RoofPlanes,
    is_kept: np.ndarray,
) -> None:
    """Figures 1 and 2: give each building the patches whose points are centred in it."""
    if not buildings:
        return
    grid, fits = squares.grid, fit_planes(patches.moments)
    row, column = np.divmod(patches.square, grid.columns)
    x, y = grid.centres(row, column)
    half = grid.cell / 2
    boxes = shapely.box(x - half, y - half, x + half, y + half)
    # A plane is numbered by the place of its first patch, on which all tiles agree.
    place = (row + grid.first_row) % _WRAP * _WRAP + (column + grid.first_column) % _WRAP + 1
    plane_id = place[np.unique(merged.plane, return_index=True)[1]][merged.plane]
    columns = {
        "plane_id": plane_id,
        "kept": is_kept[merged.plane],
        "slope_deg": fits.slope_degrees.round(1),
        "rmse_m": fits.rmse.round(3),
    }
    rows = [dict(zip(columns, values)) for values in zip(*(c.tolist() for c in columns.values()))]
    centres = shapely.STRtree(shapely.points(*fits.centre[:2]))
    for building in buildings:
        inside = np.sort(centres.query(building.geometry, "contains"))
        building.parts[PATCHES.name] = [Feature(boxes[n], rows[n]) for n in inside]


def mask_product(buildings: list[Building], tile: Tile) -> dict[str, Raster]:
    """The cells whose centre lies in a footprint."""
    if MASK.name not in tile.wanted:
        return {}
    grid = tile.grid
    mask = np.zeros(grid.shape, bool)
    for building in buildings:
        west, south, east, north = building.geometry.bounds
        rows, columns = grid.locate(np.array([west, east]), np.array([south, north]))
        row, column = np.ogrid[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1]
        mask[row, column] |= shapely.contains_xy(building.geometry, *grid.centres(row, column))
    return {MASK.name: Raster(grid, mask)}
