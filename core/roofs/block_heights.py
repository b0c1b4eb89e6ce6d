"""The ground and roof levels of given footprints, from points that may be unclassified."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..attributes import ground_level, standard_attributes
from ..features import Building
from ..grid import Raster
from ..ground.choice import best_terrain
from ..methods.block_models import BlockModels
from ..points import BUILDING
from ..tile import Tile, TileResult
from .cloud import RoofCells, RoofCloud
from .segments import find_planes, thinned

_LOWEST_ROOF = 1.0  # m above the terrain
_LEAST_COVER = 0.15  # Of a footprint's pulses; fewer on a roof are a neighbour's eaves, or a car.


def process(tile: Tile, method: BlockModels, footprints: Sequence[BaseGeometry]) -> TileResult:
    """A flat footprint with its heights, for each of the valid footprints."""
    shapes = np.array(footprints, object)
    terrain = best_terrain(tile, method.use_classes)
    tile.checkpoint()
    last = RoofCloud.over(shapes, tile.points[tile.points.is_last])
    pulses = np.bincount(last.owner, minlength=len(shapes))
    classed = RoofCloud.over(
        shapes, tile.points[(tile.points.classification == BUILDING) & method.use_classes]
    )
    # The classes may be older than a building, so the points have their say where those are silent.
    has_class = np.bincount(classed.owner, minlength=len(shapes)) > _LEAST_COVER * pulses
    found = _roof_points(shapes, last[~has_class[last.owner]], terrain, tile)
    classed = classed.without_walls(shapes, tile.density**-0.5)

    buildings = []
    own = zip(classed.slices(len(shapes)), found.slices(len(shapes)))
    for shape, trusted, (in_classed, in_found) in zip(shapes, has_class, own):
        z = classed.z[in_classed] if trusted else found.z[in_found]
        attributes = standard_attributes(shape, ground_level(shape, terrain), z)
        height = attributes["height_m"]
        attributes["volume_m3"] = None if height is None else round(height * shape.area, 1)
        buildings.append(Building(shape, {**attributes, "point_count": len(z)}))
    return TileResult(buildings)


def _roof_points(shapes: np.ndarray, last: RoofCloud, terrain: Raster, tile: Tile) -> RoofCloud:
    """The points on planes; for a roof too rough or small to show any, those that stop pulses."""
    spacing, count = tile.density**-0.5, len(shapes)
    last = thinned(last, shapes)
    is_raised = last.z - terrain.sample(last.x, last.y) > _LOWEST_ROOF
    raised, pulses = last[is_raised], np.bincount(last.owner, minlength=count)

    # A roof is opaque: what stands well above a pulse that ended close by is a tree.
    cells = RoofCells(shapes, max(1.0, 2 * spacing))
    cell = cells.number(raised.owner, raised.x, raised.y)
    solid = raised[raised.z < cells.lowest(cell, raised.z)[cell] + 2 * cells.size]
    on_plane = find_planes(solid, spacing, tile.checkpoint)[0] >= 0

    is_planar = np.bincount(solid.owner, on_plane, count) > _LEAST_COVER * pulses
    is_opaque = np.bincount(raised.owner, minlength=count) > 0.6 * pulses
    return solid[np.where(is_planar[solid.owner], on_plane, is_opaque[solid.owner])]
