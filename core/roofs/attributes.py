"""The fields that every method gives its footprints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..model.features import Building
from ..model.grid import Raster
from ..model.points import Points
from ..numeric.point_index import PointIndex

ROOF_PERCENTILE = 70
_LOWEST_ROOF = 1.0  # m; lower returns inside a footprint are ground seen past its edge
_SURROUNDINGS = 4.0  # m around a footprint that stand in for a terrain model


def describe_buildings(
    footprints: Sequence[BaseGeometry], points: Points, terrain: Raster | None
) -> list[Building]:
    """A building for each footprint, in order. Without a terrain, the ground beside it serves."""
    if not len(footprints):
        return []
    last = points[points.is_last]
    index = PointIndex(last.x, last.y)
    buildings = []
    for footprint in footprints:
        if terrain is None:
            ground = _ground_beside(footprint, last, index)
        else:
            ground = ground_level(footprint, terrain)
        roof = last.z[index.inside(footprint)]
        buildings.append(Building(footprint, standard_attributes(footprint, ground, roof)))
    return buildings


def ground_level(footprint: BaseGeometry, terrain: Raster) -> float:
    """The median of the terrain along the outline."""
    x, y = shapely.get_coordinates(shapely.segmentize(footprint, 2.0)).T
    return float(np.median(terrain.sample(x, y)))


def standard_attributes(
    footprint: BaseGeometry, ground: float | None, roof_z: np.ndarray
) -> dict[str, float | None]:
    """All standard fields but the id. What cannot be measured is None."""
    height = greatest = None
    if ground is not None and len(roof_z):
        heights = np.sort(roof_z).astype(float) - ground
        if heights[-1] >= _LOWEST_ROOF:
            heights = heights[heights.searchsorted(_LOWEST_ROOF) :]
        below, share = divmod((len(heights) - 1) * ROOF_PERCENTILE / 100, 1)
        between = heights[int(below) : int(below) + 2]
        height = round(float(between[0] + share * (between[-1] - between[0])), 2)
        greatest = round(float(heights[-1]), 2)
    return {
        "area_m2": round(footprint.area, 2),
        "ground_z": ground,
        "height_m": height,
        "max_height_m": greatest,
    }


def _ground_beside(footprint: BaseGeometry, last: Points, index: PointIndex) -> float | None:
    near = index.inside(footprint.buffer(_SURROUNDINGS, quad_segs=2).difference(footprint))
    # A low percentile passes under cars, shrubs and the neighbours' roofs.
    return float(np.percentile(last.z[near], 10)) if len(near) else None
