"""Making proper polygons of whatever a layer or an overlay holds."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry


def polygon_parts(geometry: BaseGeometry) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[shapely.area(parts) > 0]


def largest_polygon(geometry: BaseGeometry) -> Polygon:
    return max(polygon_parts(geometry), key=lambda part: part.area, default=Polygon())


def edges_of(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start and the end of every edge, holes included, and the position of its polygon."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(ring[:-1] == ring[1:])
    return vertices[first], vertices[first + 1], owner[ring[first]]


def bridged(parts: np.ndarray, width: float) -> Polygon:
    """Polygons made one, by a narrow link from each to the nearest of the larger ones."""
    whole, *rest = sorted(parts, key=lambda part: -part.area) or [Polygon()]
    for part in rest:
        link = shapely.shortest_line(whole, part).buffer(width / 2, cap_style="square")
        whole = shapely.union_all([whole, part, link])
    return largest_polygon(whole)


def without_hairlines(polygons: np.ndarray, width: float) -> np.ndarray:
    """Collapse spikes and slits so thin that a change of coordinates could make them cross."""
    sturdy = polygons.copy()
    for number in np.flatnonzero(shapely.minimum_clearance(polygons) < width / 10):
        rounded = shapely.set_precision(shapely.set_precision(polygons[number], width), 0)
        sturdy[number] = bridged(polygon_parts(rounded), 10 * width)
    return sturdy


def valid_area(geometry: BaseGeometry | None) -> Polygon | MultiPolygon | None:
    """The ground that a geometry covers, valid and in 2D; None if it covers none."""
    if geometry is None or not np.isfinite(shapely.get_coordinates(geometry)).all():
        return None
    flat = shapely.force_2d(geometry)
    if flat.geom_type in ("Polygon", "MultiPolygon") and flat.is_valid:
        return flat or None
    # Part by part, or parts that overlap, such as a solid's floor and roof, would cancel out.
    mended = shapely.make_valid(shapely.get_parts(shapely.get_parts(flat)))
    return shapely.union_all(polygon_parts(mended)) or None
