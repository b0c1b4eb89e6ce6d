"""Making outlines that were drawn one by one share no ground."""

from __future__ import annotations

from collections.abc import Sequence

import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from .polygons import largest_polygon


def without_overlaps(shapes: Sequence[BaseGeometry]) -> list[Polygon]:
    """One polygon for each shape: its largest piece outside the larger shapes. It may be empty."""
    if not len(shapes):
        return []
    tree = shapely.STRtree(shapes)
    # Bounds settle ties, so that every tile decides alike.
    ranks = [(round(shape.area, 6), shape.bounds) for shape in shapes]
    trimmed = list(shapes)
    for this, other in tree.query(shapes, "intersects").T:
        if ranks[other] > ranks[this]:
            trimmed[this] = trimmed[this].difference(shapes[other])
    return [largest_polygon(shape) for shape in trimmed]
