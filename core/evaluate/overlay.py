"""Set operations on many polygons at once. Each polygon meets only its neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..progress import Progress, stop_if_cancelled

_BATCH = 2000  # polygons between two looks at the Cancel button
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
SPECK = 1e-6  # m²; a smaller piece is rounding, not ground


def batches(count: int, progress: Progress) -> Iterator[slice]:
    for start in range(0, count, _BATCH):
        stop_if_cancelled(progress)
        progress.advance(start / count)
        yield slice(start, start + _BATCH)


def single_polygons(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The single polygons in any geometries, and the position that each comes from."""
    parts, owner = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owner = owner[within]
    keep = shapely.area(parts) > SPECK
    return parts[keep], owner[keep]


def polygons_only(geometries: np.ndarray) -> np.ndarray:
    """The same geometries without the lines and points that an overlay leaves."""
    mixed = np.flatnonzero(~np.isin(shapely.get_type_id(geometries), _POLYGONAL))
    parts, owner = single_polygons(geometries[mixed])
    cleaned = geometries.copy()
    cleaned[mixed] = shapely.MultiPolygon()
    if len(parts):
        shapely.multipolygons(parts, indices=mixed[owner], out=cleaned)
    return cleaned


def unite(polygons: np.ndarray, group: np.ndarray, progress: Progress) -> np.ndarray:
    """The union of each group, in the order of `np.unique(group)`."""
    _, first, group, size = np.unique(
        group, return_index=True, return_inverse=True, return_counts=True
    )
    united = polygons[first]
    members = np.flatnonzero(size[group] > 1)
    if len(members):
        members = members[np.argsort(group[members], kind="stable")]
        shapely.geometrycollections(polygons[members], indices=group[members], out=united)
    several = np.flatnonzero(size > 1)
    for batch in batches(len(several), progress):
        united[several[batch]] = shapely.union_all(united[several[batch], None], axis=1)
    return united


def subtract(
    polygons: np.ndarray, cutters: np.ndarray, target: np.ndarray, progress: Progress
) -> np.ndarray:
    """The polygons, with `cutters[i]` taken out of `polygons[target[i]]`."""
    left = polygons.copy()
    cut, cutters = np.unique(target), unite(cutters, target, progress)
    for batch in batches(len(cut), progress):
        left[cut[batch]] = shapely.difference(polygons[cut[batch]], cutters[batch])
    return polygons_only(left)


@dataclass(frozen=True)
class Overlaps:
    """A row for each pair of an extracted and a reference building that share ground."""

    extracted: np.ndarray
    reference: np.ndarray
    shapes: np.ndarray
    areas: np.ndarray


def find_overlaps(extracted: np.ndarray, reference: np.ndarray, progress: Progress) -> Overlaps:
    one, other = shapely.STRtree(reference).query(extracted)
    shapes = np.empty(len(one), object)
    for batch in batches(len(one), progress):
        shapes[batch] = shapely.intersection(extracted[one[batch]], reference[other[batch]])
    areas = shapely.area(shapes)
    shared = areas > SPECK
    return Overlaps(one[shared], other[shared], shapes[shared], areas[shared])
