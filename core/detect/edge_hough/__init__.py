"""Miller, "Building extraction from LiDAR using edge detection".

Chapter 3 is in `edges`, section 4.1 in `separation`, and sections 4.2 to 4.4 in `construction`.
Our own tests of what is a roof are in `roofs`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...ground.surface_models import surface_models
from ...methods.edge_hough import EDGES, LINES, REGIONS, VEGETATION, EdgeHough
from ...model.features import Building
from ...model.grid import Raster
from ...model.tile import Tile, TileResult
from ...numeric.masks import fill_small_holes
from ...outline.overlaps import without_overlaps
from ...roofs.attributes import describe_buildings
from ..sampling import nearest_surface
from .construction import Construction, calibrated_expansion, construct_houses
from .edges import detect_edges, erode_vegetation, vegetation_mask
from .roofs import (
    high_cells,
    lower_wings,
    raised_regions,
    rough_groups,
    smooth_cells,
    solid_regions,
)
from .separation import cut_out, find_basins, pass_size_tests, watershed


@dataclass(frozen=True)
class Separation:
    """What chapter 3 and section 4.1 make of a tile."""

    surface: np.ndarray  # Of the last returns.
    vegetation: np.ndarray  # Where edges are ignored.
    edges: np.ndarray
    regions: np.ndarray  # The raised ones, by number.
    buildings: np.ndarray  # By number, before the size tests.


def process(tile: Tile, method: EdgeHough) -> TileResult:
    cell = tile.grid.cell
    found = (separate_as_published if method.as_published else separate_roofs)(tile, method)

    expansion = method.expansion
    if expansion is None:
        expansion = calibrated_expansion(cell, tile.density)
    built = []
    for region in cut_out(found.buildings, found.edges, thick=method.as_published):
        if pass_size_tests(region, method.min_area / cell**2, method.min_edge_length / cell):
            tile.checkpoint()
            built += construct_houses(region, found.regions, tile, method, expansion)

    rasters = {
        EDGES.name: np.where(np.isnan(found.surface), found.surface, found.edges),
        VEGETATION.name: found.vegetation,
        REGIONS.name: found.regions,
    }
    return TileResult(
        _described(built, tile, method),
        {name: Raster(tile.grid, rasters[name]) for name in rasters.keys() & tile.wanted},
    )


def separate_as_published(tile: Tile, method: EdgeHough) -> Separation:
    """Every raised area that edges enclose is a building of its own."""
    cell, points = tile.grid.cell, tile.points
    first, last = (
        nearest_surface(points[which], tile.grid, tile.density)
        for which in (points.is_first, points.is_last)
    )
    _, vegetation = _vegetation((first - last).clip(0), cell, method)
    edges = detect_edges(last, vegetation, method.min_height)
    basins = ndimage.label((edges == 0) & ~np.isnan(last))[0]
    regions = watershed(basins, last, method.min_height, cell)
    regions *= raised_regions(regions, edges)[regions]
    return Separation(last, vegetation, edges, regions, regions)


def separate_roofs(tile: Tile, method: EdgeHough) -> Separation:
    """Roofs that touch are one building. The mask stays eroded only around them."""
    cell = tile.grid.cell
    first, last = (surface.values for surface in surface_models(tile))
    penetration = first - last
    whole, eroded = _vegetation(penetration, cell, method)
    edges = detect_edges(last, eroded, method.min_height)
    tile.checkpoint()
    basins = find_basins(edges, ~eroded & ~np.isnan(last), cell)
    regions = watershed(basins, last, method.min_height, cell)
    is_solid = solid_regions(basins, penetration >= method.vegetation_depth)
    is_raised = raised_regions(regions, edges)
    tile.checkpoint()
    is_smooth = smooth_cells(last, cell, tile.density)
    is_roof_like = is_smooth & high_cells(last, method.min_height, cell)
    is_raised |= lower_wings(regions, edges, (is_raised & is_solid)[regions], is_roof_like)
    roofs = fill_small_holes((is_raised & is_solid)[regions], method.min_area / cell**2)
    buildings = ndimage.label(roofs)[0]
    buildings *= ~rough_groups(buildings, is_smooth, whole, cell, tile.density)[buildings]
    reach = round(method.vegetation_erosion / cell)
    vegetation = np.where(ndimage.maximum_filter(buildings > 0, 2 * reach + 1), eroded, whole)
    return Separation(
        last, vegetation, edges * ~vegetation, regions * is_raised[regions], buildings
    )


def _vegetation(
    penetration: np.ndarray, cell: float, method: EdgeHough
) -> tuple[np.ndarray, np.ndarray]:
    """The mask of section 3.1, and what section 5.4 leaves of it."""
    radius = int(method.vegetation_window / cell / 2)
    whole = vegetation_mask(penetration, radius, method.vegetation_depth)
    return whole, erode_vegetation(whole, round(method.vegetation_erosion / cell))


def _described(built: list[Construction], tile: Tile, method: EdgeHough) -> list[Building]:
    footprints = without_overlaps([one.footprint for one in built])
    kept = [n for n, shape in enumerate(footprints) if shape.area > method.min_area]
    buildings = describe_buildings([footprints[n] for n in kept], tile.points, None)
    for building, number in zip(buildings, kept):
        building.attributes["regularized"] = built[number].is_closed
        if LINES.name in tile.wanted:
            building.parts[LINES.name] = built[number].lines()
    return buildings
