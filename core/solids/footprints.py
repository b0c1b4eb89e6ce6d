"""Footprints on which a valid solid can stand."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..outline.polygons import polygon_parts, valid_area

_STRAIGHT = 0.002  # m; a cadastre's straight walls are rounded to millimetres
_NARROWEST = 0.005  # m


def sturdy_parts(footprint: BaseGeometry) -> list[Polygon]:
    """Its polygons without hairline spikes, slits and edges, and without rings that touch."""
    area = footprint if footprint.is_valid else valid_area(footprint)
    if not area:
        return []
    area = shapely.simplify(area, _STRAIGHT)
    parts = [area] if isinstance(area, Polygon) else polygon_parts(area)
    return [sturdy for part in parts for sturdy in _mended(part, 2 * _NARROWEST)]


def _mended(part: Polygon, width: float) -> list[Polygon]:
    is_simple = part.is_valid and part.boundary.is_simple
    if (is_simple and part.minimum_clearance >= _NARROWEST) or width > 0.2:
        return [part]
    shape = shapely.make_valid(part)
    for by in (width, -2 * width, width):  # This closes slits, then cuts off spikes.
        shape = shapely.buffer(shape, by, join_style="mitre", mitre_limit=2)
    parts = polygon_parts(shapely.simplify(shape, width / 2))
    return [sturdy for each in parts for sturdy in _mended(_parted(each, width), 2 * width)]


def _parted(part: Polygon, width: float) -> Polygon:
    """With a small post wherever a courtyard touches another ring."""
    rings = shapely.get_rings(part)
    one, other = np.triu_indices(len(rings), 1)
    near = shapely.distance(rings[one], rings[other]) < _NARROWEST
    links = shapely.shortest_line(rings[one[near]], rings[other[near]])
    posts = shapely.buffer(shapely.centroid(links), 2 * width, quad_segs=1)
    return shapely.union_all([part, *posts])
