"""The ground and roof levels of given footprints, from points that may be unclassified."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..ground.choice import best_terrain
from ..methods.block_models import BlockModels
from ..model.features import Building
from ..model.grid import Raster
from ..model.points import BUILDING
from ..model.tile import Tile, TileResult
from .attributes import ground_level, standard_attributes
from .cloud import RoofCells, RoofCloud, points_over
from .segments import find_planes, thinned

_LOWEST_ROOF = 1.0  # m above the terrain
_LEAST_COVER = 0.15  # Of a footprint's pulses; fewer on a roof are a neighbour's eaves, or a car.
_OPAQUE_COVER = 0.5


def process(tile: Tile, method: BlockModels, footprints: Sequence[BaseGeometry]) -> TileResult:
    """A flat footprint with its heights, for each of the valid footprints."""
    shapes = np.array(footprints, object)
    terrain = best_terrain(tile, method.use_classes)
    tile.checkpoint()
    classed, found = roof_points(shapes, tile, terrain, method.use_classes)
    roof = classed.without_walls(shapes, tile.density**-0.5).joined(found)
    buildings = []
    for shape, own in zip(shapes, roof.slices(len(shapes))):
        z = roof.z[own]
        attributes = standard_attributes(shape, ground_level(shape, terrain), z)
        height = attributes["height_m"]
        attributes["volume_m3"] = None if height is None else round(height * shape.area, 1)
        buildings.append(Building(shape, {**attributes, "point_count": len(z)}))
    return TileResult(buildings)


def roof_points(
    shapes: np.ndarray, tile: Tile, terrain: Raster, use_classes: bool
) -> tuple[RoofCloud, RoofCloud]:
    """The delivered building points, walls included; and those found over the other footprints."""
    points = tile.points
    is_classed = (points.classification == BUILDING) & use_classes
    chosen = np.flatnonzero(is_classed | points.is_last)
    owner, inside = points_over(shapes, points.x[chosen], points.y[chosen])
    inside = chosen[inside]
    cloud = RoofCloud(owner, points.x[inside], points.y[inside], points.z[inside])
    classed, last = cloud[is_classed[inside]], cloud[points.is_last[inside]]
    # The classes may be older than a building, so the points have their say where those are silent.
    has_class = _covers(classed, last, len(shapes), _LEAST_COVER)
    found = _found_points(shapes, last[~has_class[last.owner]], terrain, tile)
    return classed[has_class[classed.owner]], found


def _covers(part: RoofCloud, whole: RoofCloud, footprints: int, share: float) -> np.ndarray:
    some, every = (np.bincount(cloud.owner, minlength=footprints) for cloud in (part, whole))
    return some > share * every


def _found_points(shapes: np.ndarray, last: RoofCloud, terrain: Raster, tile: Tile) -> RoofCloud:
    """The points on planes; for a roof too rough or small to show any, all that are solid."""
    spacing, last = tile.density**-0.5, thinned(last, shapes)
    raised = last[last.z - terrain.sample(last.x, last.y) > _LOWEST_ROOF]
    # A roof is opaque: what stands well above a pulse that ended close by is a tree.
    cells = RoofCells(shapes, max(1.0, 2 * spacing))
    cell = cells.number(raised.owner, raised.x, raised.y)
    is_solid = raised.z < cells.lowest(cell, raised.z)[cell] + 2 * cells.size
    plane = find_planes(raised, spacing, tile.checkpoint)[0] + 1
    on_plane = (plane > 0) & (np.bincount(plane, is_solid) > 0.3 * np.bincount(plane))[plane]

    is_planar = _covers(raised[on_plane], last, len(shapes), _LEAST_COVER)[raised.owner]
    is_opaque = _covers(raised[is_solid], last, len(shapes), _OPAQUE_COVER)[raised.owner]
    return raised[np.where(is_planar, on_plane, is_opaque & is_solid)]
