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
_CLEAR_SHARE = 0.2  # of its building area; the other layer is then cut
_DOUBTFUL_SHARE = 0.03  # enough for a warning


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
    # Each pair is a layer that may stop short, and those that would then reach beyond it.
    pairs = {("the reference", "The result"): (reference, results)}
    if surveyed is None:
        pairs["the result", "The reference"] = everything, [reference]
    for (smaller, larger), (layer, others) in pairs.items():
        if len(layer) < _ENOUGH_BUILDINGS or not others:
            continue
        ground = _ground_of(layer)
        count, share = np.min([_beyond(ground, other) for other in others], axis=0)
        if count < _MANY_BUILDINGS or share < _DOUBTFUL_SHARE:
            continue
        if settings.common_area and share >= _CLEAR_SHARE and ground.intersection(area).area:
            area = _common(area, ground)
            progress.warn(
                f"{larger} reaches well beyond {smaller}, so at least {count:,.0f} of its "
                "buildings were left out: to count them, give an area or turn off "
                "“Leave out ground that only one layer covers” (COMMON_AREA)."
            )
        else:
            progress.warn(
                f"{larger} has at least {count:,.0f} buildings beyond the outermost of {smaller}, "
                "which count as errors: give an area if the two do not cover the same ground."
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


def _ground_of(polygons: np.ndarray) -> BaseGeometry:
    hull = shapely.convex_hull(shapely.linestrings(shapely.get_coordinates(polygons)))
    ground = hull.buffer(_EDGE, join_style="mitre")
    shapely.prepare(ground)
    return ground


def _beyond(ground: BaseGeometry, polygons: np.ndarray) -> tuple[int, float]:
    """How many polygons lie mostly off the ground, and the share of all their area that does."""
    areas = shapely.area(polygons)
    beyond = areas * ~shapely.covers(ground, polygons)
    crossing = (beyond > 0) & shapely.intersects(ground, polygons)
    beyond[crossing] = shapely.area(shapely.difference(polygons[crossing], ground))
    return int((beyond > areas / 2).sum()), beyond.sum() / areas.sum() if len(areas) else 0.0
