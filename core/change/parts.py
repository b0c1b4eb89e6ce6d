"""The shapes of the parts that changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..evaluate.outlines import outline_pieces
from ..methods.regularize import Regularize
from ..model.boxes import grown
from ..outline.polygons import largest_polygon, polygon_parts, without_hairlines
from ..outline.regularize import regularize_layer

LEAST_WIDTH = 2.5  # m; a narrower strip is eaves, a balcony, or a wall that was drawn a little off
_TOUCH = 0.6  # m between two walls that count as one
_LEAST_WALL = 2.0  # m that an annex shares with its house
_BETWEEN = 0.4  # Shared walls whose directions cancel out to this share lie on opposite sides.
_HOUSE_AREA, _HOUSE_HEIGHT = 0.75, 0.6  # The shares of its neighbour's that an annex stays under.
_TOLERANCE = 1.25  # m; a smaller step in a traced outline is noise
_ROW_HEIGHT = 0.8  # of its neighbour's that a house at the end of a row has
_SMALL_HOUSE, _LARGE_HOUSE = 45.0, 120.0  # m²
_WHOLE = 0.7  # A shape with this share of another is taken for it.
_HAIR = 0.01  # m


def wide_parts(shape: BaseGeometry, least_area: float) -> list[Polygon]:
    """What is left of a shape without its narrow strips."""
    if shape.area < least_area:
        return []
    cores = polygon_parts(shape.buffer(-LEAST_WIDTH / 2, join_style="mitre"))
    # Grown a hair more, so that the shape's own edges and vertices are the part's.
    wide = shapely.buffer(cores, LEAST_WIDTH / 2 + _HAIR, join_style="mitre", mitre_limit=2)
    parts = polygon_parts(shapely.union_all(wide) & shape)
    return [part for part in parts if part.area >= least_area]


def near_part(shape: BaseGeometry, part: Polygon, reach: float) -> BaseGeometry:
    """So much of a shape, which may be a whole block, as matters to a part."""
    return shape & shapely.box(*grown(part.bounds, reach))


def tidy(part: Polygon) -> Polygon:
    """Without the hairline steps and spikes that overlays leave."""
    return without_hairlines(np.array([part.simplify(3 * _HAIR)]), 3 * _HAIR)[0] or part


def regular(parts: Sequence[Polygon], buildings: Sequence[BaseGeometry]) -> list[Polygon]:
    """Traced parts with straight walls, which are their buildings' where they reach those."""
    outlines = regularize_layer(parts, Regularize(_TOLERANCE)) if parts else []
    return [
        _fitted(outline.geometry or part, building)
        for part, outline, building in zip(parts, outlines, buildings)
    ]


def _fitted(part: Polygon, building: BaseGeometry) -> Polygon:
    """Slivers between a part's walls and its building's belong to the part."""
    within = near_part(building, part, 3 * LEAST_WIDTH)
    rest = shapely.union_all(wide_parts(within - part, 0))
    if rest.is_empty and within.area == building.area and part.area >= _WHOLE * building.area:
        return largest_polygon(building)
    near = within & part.buffer(_TOLERANCE, join_style="mitre")
    fitted = tidy(largest_polygon(near - rest.buffer(_HAIR, join_style="mitre")))
    return (
        fitted if fitted.is_valid and fitted.area >= _WHOLE * part.area else largest_polygon(part)
    )


def is_annex(part: Polygon, neighbours: np.ndarray, height_share: float) -> bool:
    """Whether a part belongs to a building beside it, or is a house of its own.

    `height_share` is its height over that of the roofs beside it.
    """
    places, steps, _ = outline_pieces(np.array([part]))
    piece, neighbour = shapely.STRtree(neighbours).query(shapely.points(places), "dwithin", _TOUCH)
    shared = steps[np.unique(piece)]
    length = np.hypot(*shared.T).sum()
    if length < _LEAST_WALL:
        return False
    host = neighbours[np.bincount(neighbour).argmax()]
    if part.area > 1.5 * host.area and height_share >= _HOUSE_HEIGHT / 2:
        return False
    fills_gap = np.hypot(*shared.sum(axis=0)) < _BETWEEN * length
    ends_row = _SMALL_HOUSE <= part.area <= host.area / 2.5 and height_share >= _ROW_HEIGHT
    is_large = ends_row or part.area >= _HOUSE_AREA * min(host.area, _LARGE_HOUSE)
    return height_share < _HOUSE_HEIGHT or not (fills_gap or is_large)
