"""What Hermite detection and region growing share: the heights before, the footprints after."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..ground.cells import lowest_surface
from ..ground.hermite_filter import hermite_ground
from ..methods.base import MASK
from ..methods.dht_buildings import RaisedCells
from ..model.features import Building
from ..model.grid import Raster
from ..model.points import Points
from ..model.tile import Tile, TileResult
from ..numeric.masks import fill_small_holes
from ..outline.trace import trace_mask
from ..roofs.attributes import ground_level, standard_attributes
from .sampling import nearest_points

_LEAST_COURTYARD = 5  # cells
_WIDEST_GAP = 10.0  # m
_LEAST_PIER = 50.0  # m² of planar cells on each side of a gap; the patches in a wood have less.


@dataclass(frozen=True)
class HeightMap:
    """The last-return surface above the terrain."""

    terrain: Raster
    height: np.ndarray  # h of eq. 10; NaN in wide gaps.
    points: Points  # The one that stands for each cell that has any.
    source: np.ndarray  # Which of them gives each cell its height; -1 in wide gaps.


def height_map(tile: Tile, method: RaisedCells) -> HeightMap:
    """Grid the last returns by nearest neighbour, and subtract the terrain."""
    grid, is_last = tile.grid, tile.points.is_last
    last = tile.points if is_last.all() or not is_last.any() else tile.points[is_last]
    terrain = tile.terrain
    if terrain is None:
        terrain = hermite_ground(lowest_surface(last, grid), method)[1].resampled(grid)
    tile.checkpoint()
    points, source = nearest_points(last, grid, tile.density)
    height = np.where(source < 0, np.float32(np.nan), points.z[source] - terrain.values)
    return HeightMap(terrain, height, points, source)


def form_footprints(
    roofs: np.ndarray, heights: HeightMap, tile: Tile, method: RaisedCells
) -> TileResult:
    """One footprint for each group of roof cells that touch, and the mask of them all."""
    grid = tile.grid
    max_hole = method.max_hole / grid.cell**2
    if method.as_published:
        mask = fill_small_holes(roofs, max_hole)
    else:
        raised = heights.height >= method.min_height
        mask = restore_edges(roofs, raised, method.edge_cells)
        # Gaps are holes that open to one side, so they have the same limit.
        reach = min(_WIDEST_GAP / 2, math.sqrt(method.max_hole / 2)) / grid.cell
        mask |= raised & bridge_gaps(enough_planar(mask, roofs, _LEAST_PIER / grid.cell**2), reach)
        mask = fill_holes(mask, heights.height < method.min_height, max_hole)
        mask = enough_planar(mask, roofs, method.min_area / grid.cell**2)
    tile.checkpoint()
    buildings = [
        Building(outline, standard_attributes(outline, ground_level(outline, heights.terrain), z))
        for outline, z in zip(trace_mask(mask, grid), _heights_by_region(mask, tile))
        if outline.area >= method.min_area
    ]
    return TileResult(buildings, {MASK.name: Raster(grid, mask)})


def restore_edges(roofs: np.ndarray, raised: np.ndarray, cells: int) -> np.ndarray:
    """Add the raised cells next to a roof: eaves and ridges lie on no one plane."""
    return ndimage.binary_dilation(roofs, iterations=cells, mask=raised) if cells else roofs


def bridge_gaps(roofs: np.ndarray, reach: float) -> np.ndarray:
    """Close the gaps that a disc of radius `reach` cannot enter: the cluttered roofs in a row."""
    if not roofs.any():
        return roofs
    pad = math.ceil(reach) + 1
    near = ndimage.distance_transform_edt(~np.pad(roofs, pad)) <= reach
    return ndimage.distance_transform_edt(near)[pad:-pad, pad:-pad] > reach


def fill_holes(roofs: np.ndarray, low: np.ndarray, max_cells: float) -> np.ndarray:
    """Fill small holes, but for the `low` cells of a courtyard."""
    filled = fill_small_holes(roofs, max_cells) & ~low
    return fill_small_holes(filled, min(max_cells, _LEAST_COURTYARD))


def enough_planar(mask: np.ndarray, planar: np.ndarray, min_cells: float) -> np.ndarray:
    """Only planar cells count towards the least area, or every speck in a crown would reach it."""
    labels, count = ndimage.label(mask)
    return mask & (np.bincount(labels[planar], minlength=count + 1) >= min_cells)[labels]


def _heights_by_region(mask: np.ndarray, tile: Tile) -> list[np.ndarray]:
    """The last returns in each region; the cells tell that far faster than ragged outlines do."""
    labels, count = ndimage.label(mask)
    points = tile.points
    region = labels.ravel()[tile.grid.index(points.x, points.y)]
    inside = np.flatnonzero((region > 0) & points.is_last)
    region = region[inside].astype(np.min_scalar_type(count))  # Small integers sort fastest.
    ends = np.cumsum(np.bincount(region, minlength=count + 1))
    return np.split(points.z[inside[np.argsort(region, kind="stable")]], ends[1:-1])
