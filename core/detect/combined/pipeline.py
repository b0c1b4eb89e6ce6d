"""Extract buildings, stage by stage: ground, roofs, regions, outlines, attributes."""

from __future__ import annotations

import functools

import numpy as np
import shapely

from ...ground.choice import best_terrain
from ...ground.classify import ground_points
from ...methods.base import CLASSIFIED, DTM, HEIGHT, ROOF_PLANES
from ...methods.extract_buildings import SINGLE_BUILDINGS, ExtractBuildings
from ...model.features import Building
from ...model.grid import Raster
from ...model.points import BUILDING, GROUND, UNCLASSIFIED
from ...model.tile import Tile, TileResult
from ...numeric.gridding import fill_nearest, highest_per_cell
from ...numeric.point_index import PointIndex
from ...numeric.threads import together
from ...outline.regularize import fit_outlines
from ...outline.trace import trace_mask
from ...roofs import describe_roofs
from .houses import add_single_buildings
from .regions import building_regions
from .roofs import Roofs, find_roofs
from .survey_edge import cut_by_edge, kept_within_data

# Cells by which points may draw the network's edge in; more is mostly glass. The cells of a
# surface model overstate a roof, and may not move it.
_LEEWAY = 0.3
_EAVES = 0.5  # m beyond the roof's fitted edge in which points are still the building's


def process(tile: Tile, method: ExtractBuildings) -> TileResult:
    terrain = best_terrain(tile, method.use_classes)
    tile.checkpoint()
    roofs = find_roofs(tile, terrain, method.use_classes)
    terrain = roofs.terrain
    tile.checkpoint()
    result = TileResult(find_buildings(tile, method, terrain, roofs), {DTM.name: terrain})
    if SINGLE_BUILDINGS.name in tile.wanted:
        add_single_buildings(result.buildings, tile, terrain, roofs)
    if HEIGHT.name in tile.wanted:
        result.rasters[HEIGHT.name] = _heights(tile, terrain)
    if CLASSIFIED.name in tile.wanted:
        result.classes = _classes(tile, method, terrain, roofs, result.buildings)
    return result


def find_buildings(
    tile: Tile, method: ExtractBuildings, terrain: Raster, roofs: Roofs
) -> list[Building]:
    regions = building_regions(roofs, method.min_area)
    if not regions.confidence:
        return []
    spacing = tile.density**-0.5
    traced = trace_mask(regions.mask, roofs.grid, roofs.share)
    fit = functools.partial(
        fit_outlines,
        traced,
        spacing,
        tile.points,
        roofs.is_roof,
        terrain,
        method.overhang,
        tile.checkpoint,
        leeway=0 if tile.is_surface else _LEEWAY * roofs.grid.cell,
    )
    occupied = ~np.isnan(roofs.canopy)
    outlines, is_cut, roof_points = together(
        fit, lambda: cut_by_edge(traced, occupied, roofs.grid), lambda: tile.points[roofs.is_roof]
    )
    footprints = [
        kept_within_data(outline.geometry, occupied, roofs.grid) if cut else outline.geometry
        for outline, cut in zip(outlines, is_cut)
    ]
    with_planes = ROOF_PLANES.name in tile.wanted
    buildings = describe_roofs(
        footprints, roof_points, terrain, spacing, with_planes, tile.checkpoint
    )
    for number, building in enumerate(buildings):
        building.attributes.update(
            cut_by_edge=bool(is_cut[number]),
            regularized=outlines[number].regularized,
            confidence=regions.confidence[number],
            class_backed=regions.is_backed[number],
        )
    return [
        building
        for building in buildings
        if building.geometry.area >= method.min_area
        and (building.attributes["height_m"] or 0) >= method.min_height
    ]


def _heights(tile: Tile, terrain: Raster) -> Raster:
    points, grid = tile.points, tile.grid
    top = highest_per_cell(grid, grid.index(points.x, points.y), points.z)
    top = fill_nearest(top, reach=max(1.5, 2 * tile.density**-0.5 / grid.cell))
    return Raster(grid, np.maximum(top - terrain.values, 0))


def _classes(
    tile: Tile, method: ExtractBuildings, terrain: Raster, roofs: Roofs, buildings: list[Building]
) -> np.ndarray:
    points = tile.points
    is_ground = ground_points(tile, terrain, method.use_classes)
    classes = np.where(is_ground, GROUND, UNCLASSIFIED).astype(np.uint8)
    roof = np.flatnonzero(roofs.is_roof)
    index = PointIndex(points.x[roof], points.y[roof])
    for building in buildings:
        reach = shapely.buffer(building.geometry, _EAVES + method.overhang, quad_segs=2)
        classes[roof[index.inside(reach)]] = BUILDING
    return classes
