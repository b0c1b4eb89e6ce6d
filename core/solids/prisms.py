"""Upright prisms on footprints."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient


def prism(footprint: BaseGeometry, base: float, top: float) -> MultiPolygon:
    """The faces of a closed block: for each part of the footprint its floor, roof and walls.

    Seen from outside, every face runs anticlockwise.
    """
    faces = []
    for part in shapely.get_parts(footprint):
        outline = orient(shapely.remove_repeated_points(part))
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(outline)]
        floor = [_at_height(ring, base) for ring in rings]
        roof = [_at_height(ring, top) for ring in rings]
        faces.append(Polygon(floor[0][::-1], [hole[::-1] for hole in floor[1:]]))
        faces.append(Polygon(roof[0], roof[1:]))
        for low, high in zip(floor, roof):
            faces.extend(shapely.polygons(np.stack([low[:-1], low[1:], high[1:], high[:-1]], 1)))
    return MultiPolygon(faces)


def _at_height(ring: np.ndarray, z: float) -> np.ndarray:
    return np.column_stack([ring, np.full(len(ring), z)])
