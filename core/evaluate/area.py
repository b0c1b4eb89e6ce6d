"""The ground on which two layers are compared."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..grid import Bounds

_FAR = 1000.0  # m between two layers that cannot be of the same place
_EDGE = 2.0  # m that the ground of a layer reaches beyond its outermost buildings
# A layer stops short if it has enough buildings to show its ground, and the other has many beyond.
_ENOUGH_BUILDINGS = 5
_MANY_BUILDINGS = 10
_MANY_SHARE = 0.2


def check_same_place(one: Bounds, other: Bounds, one_name: str, other_name: str) -> None:
    across = max(one[0] - other[2], other[0] - one[2], 0)
    up = max(one[1] - other[3], other[1] - one[3], 0)
    distance = math.hypot(across, up)
    if distance > _FAR:
        raise InputError(
            f"There is no overlap between {one_name} and {other_name}, which lie "
            f"{distance / 1000:,.0f} km apart: check that each has the right CRS."
        )


def bounds_of(polygons: np.ndarray) -> Bounds:
    west, south, east, north = shapely.total_bounds(polygons)
    return west, south, east, north


def rectangle_around(polygons: np.ndarray) -> BaseGeometry:
    return shapely.box(*bounds_of(polygons)) if len(polygons) else shapely.Polygon()


def ground_if_smaller(layer: np.ndarray, others: Sequence[np.ndarray]) -> BaseGeometry | None:
    """The ground of `layer`, if each of the other layers clearly has buildings beyond it."""
    if len(layer) < _ENOUGH_BUILDINGS or not others:
        return None
    hull = shapely.convex_hull(shapely.linestrings(shapely.get_coordinates(layer)))
    ground = hull.buffer(_EDGE, join_style="mitre")
    shapely.prepare(ground)
    for other in others:
        beyond = ~shapely.intersects(ground, other)
        areas = shapely.area(other)
        if beyond.sum() < _MANY_BUILDINGS or areas[beyond].sum() < _MANY_SHARE * areas.sum():
            return None
    return ground
