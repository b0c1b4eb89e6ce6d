"""The ground on which two layers are compared."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..methods.evaluate import Evaluate
from ..progress import Progress
from .objects import clean_layer

_FAR = 1000.0  # m between two layers that cannot be of the same place
_EDGE = 2.0  # m that the ground of a layer reaches beyond its outermost buildings
# A layer stops short if it has enough buildings to show its ground, and the other has many beyond.
_ENOUGH_BUILDINGS = 5
_MANY_BUILDINGS = 10
_MANY_SHARE = 0.2


def choose_area(
    results: Sequence[np.ndarray],
    reference: np.ndarray,
    given: BaseGeometry | None,
    surveyed: BaseGeometry | None,
    settings: Evaluate,
    progress: Progress,
) -> BaseGeometry:
    """One area for all the results, with a warning for each part that was left out unasked."""
    everything = np.concatenate([*results, np.empty(0, object)])
    searched = everything if surveyed is None else clean_layer([surveyed]).polygons
    searcher = "the result" if surveyed is None else "the surveyed ground"
    if given is not None:
        polygons = clean_layer([given]).polygons
        if not len(polygons):
            raise InputError("The area to evaluate is empty: give a polygon, or no area at all.")
        _check_same_place(searched, polygons, searcher, "the area")
        _check_same_place(reference, polygons, "the reference", "the area")
        area = shapely.union_all(polygons)
        return area if surveyed is None else _common(area, shapely.union_all(searched))

    _check_same_place(searched, reference, searcher, "the reference")
    if surveyed is None:
        area = _rectangle_around(np.concatenate([everything, reference]))
    else:
        area = shapely.union_all(searched)
    if not settings.common_area:
        return area
    grounds = {("The result", "the reference"): _ground_if_smaller(reference, results)}
    if surveyed is None:
        grounds["The reference", "the result"] = _ground_if_smaller(everything, [reference])
    for (larger, smaller), ground in grounds.items():
        if ground is not None and ground.intersection(area).area:
            area = _common(area, ground)
            progress.warn(
                f"{larger} reaches well beyond {smaller}, so only the ground around the "
                f"buildings of {smaller} was evaluated: give an area to choose the ground yourself."
            )
    return area


def _common(area: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    polygons = clean_layer([area.intersection(other)]).polygons
    if not len(polygons):
        raise InputError(
            "There is no overlap between the area and the surveyed ground: "
            "check that each has the right CRS."
        )
    return shapely.multipolygons(polygons)


def _check_same_place(one: np.ndarray, other: np.ndarray, one_name: str, other_name: str) -> None:
    if not len(one) or not len(other):
        return
    distance = _rectangle_around(one).distance(_rectangle_around(other))
    if distance > _FAR:
        raise InputError(
            f"There is no overlap between {one_name} and {other_name}, which lie "
            f"{distance / 1000:,.0f} km apart: check that each has the right CRS."
        )


def _rectangle_around(polygons: np.ndarray) -> BaseGeometry:
    return shapely.box(*shapely.total_bounds(polygons)) if len(polygons) else shapely.Polygon()


def _ground_if_smaller(layer: np.ndarray, others: Sequence[np.ndarray]) -> BaseGeometry | None:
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
