"""From a layer's geometries, as they come, to the buildings that are counted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..methods.evaluate import LARGE_AREA
from ..numeric.groups import components
from ..progress import Progress, Stage
from .overlay import SPECK, in_batches, parts_of, polygons_only, single_polygons, subtract, unite

_GAP = 0.05  # m; rounding and reprojection open cracks this wide along a shared wall


@dataclass(frozen=True)
class Layer:
    """Valid, flat, single polygons, and for each the position of its input geometry."""

    polygons: np.ndarray
    source: np.ndarray
    repaired: int = 0
    skipped: int = 0


@dataclass(frozen=True)
class Objects:
    """Buildings that do not overlap each other, cut to the evaluated area."""

    shapes: np.ndarray
    areas: np.ndarray
    uncut: np.ndarray
    source: np.ndarray  # The position of the first input geometry in each.
    counted: np.ndarray  # False for the corner of a building that lies mostly outside the area.

    def __len__(self) -> int:
        return len(self.shapes)


def clean_layer(geometries: Iterable[BaseGeometry | None]) -> Layer:
    listed = list(geometries)
    shapes = np.empty(len(listed), object)
    shapes[:] = listed
    raised = shapely.get_coordinate_dimension(shapes) > 2
    shapes[raised] = shapely.force_2d(shapes[raised])
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~np.isfinite(coordinates).all(axis=1)]] = None
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    # Parts first: repairing a whole multipolygon would make a hole where two parts overlap.
    parts, source = parts_of(shapes)
    parts[invalid[source]] = shapely.make_valid(parts[invalid[source]])
    polygons, within = single_polygons(parts)
    used = np.unique(source[within])
    return Layer(polygons, source[within], int(invalid[used].sum()), len(shapes) - len(used))


def find_objects(layer: Layer, area: BaseGeometry, dissolve: bool, progress: Progress) -> Objects:
    shapely.prepare(area)
    near = np.flatnonzero(shapely.intersects(area, layer.polygons))
    join = _join_touching if dissolve else _join_duplicates
    uncut, first = join(layer.polygons[near], Stage(progress, 0, 0.9))

    shapes = uncut.copy()
    crossing = np.flatnonzero(~shapely.covers(area, uncut))
    shapes[crossing] = in_batches(
        lambda cut: polygons_only(shapely.intersection(cut, area)),
        Stage(progress, 0.9, 1),
        uncut[crossing],
    )
    areas = shapely.area(shapes)
    counted = (areas >= shapely.area(uncut) / 2) | (areas >= LARGE_AREA)
    inside = areas > SPECK
    source = layer.source[near[first]]
    return Objects(shapes[inside], areas[inside], uncut[inside], source[inside], counted[inside])


def _join_touching(polygons: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Blocks of polygons that overlap or share a wall, and the first polygon of each."""
    one, other = _neighbours(polygons)
    touch = shapely.distance(polygons[one], polygons[other]) <= _GAP
    group = components(one[touch], other[touch], len(polygons))
    _, first, size = np.unique(group, return_index=True, return_counts=True)
    blocks = unite(polygons, group, Stage(progress, 0, 0.5))
    joined = np.flatnonzero(size > 1)
    blocks[joined] = in_batches(_close_cracks, Stage(progress, 0.5, 1), blocks[joined])

    # Buildings that meet only at a corner fall apart again here.
    parts, block = single_polygons(blocks)
    first = first[block]
    apart = np.flatnonzero(np.bincount(block)[block] > 1)
    part, polygon = shapely.STRtree(polygons).query(
        shapely.point_on_surface(parts[apart]), "dwithin", _GAP
    )
    first[apart[part]] = polygon
    return parts, first


def _close_cracks(blocks: np.ndarray) -> np.ndarray:
    grown = shapely.buffer(blocks, _GAP / 2, join_style="mitre")
    # The hair more parts what meets at a corner; simplifying drops the ends of party walls.
    closed = shapely.simplify(shapely.buffer(grown, -_GAP / 2 - 1e-8, join_style="mitre"), 1e-3)
    # GEOS can lose a part in a negative buffer. The plain union is then the better block.
    lost = shapely.area(blocks) - shapely.area(closed) > 1e-3 * shapely.length(blocks)
    return np.where(lost | ~shapely.is_valid(closed), blocks, closed)


def _join_duplicates(polygons: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Join polygons that mostly overlap. A lesser overlap goes to the earlier polygon."""
    one, other, shared = _overlapping(polygons)
    areas = shapely.area(polygons)
    same = shared >= np.minimum(areas[one], areas[other]) / 2
    group = components(one[same], other[same], len(polygons))
    joined = unite(polygons, group, Stage(progress, 0, 0.5))
    lesser = group[one] != group[other]
    earlier, later = np.sort([group[one[lesser]], group[other[lesser]]], axis=0)
    trimmed = subtract(joined, joined[earlier], later, Stage(progress, 0.5, 1))
    return trimmed, np.unique(group, return_index=True)[1]


def _overlapping(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    one, other = _neighbours(polygons)
    shared = shapely.area(shapely.intersection(polygons[one], polygons[other]))
    overlap = shared > SPECK
    return one[overlap], other[overlap], shared[overlap]


def _neighbours(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of polygons whose bounds nearly meet, once."""
    reach = shapely.bounds(polygons) + [-_GAP, -_GAP, _GAP, _GAP]
    one, other = shapely.STRtree(polygons).query(shapely.box(*reach.T))
    return one[one < other], other[one < other]
