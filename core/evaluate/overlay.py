"""Set operations on many polygons at once. Each polygon meets only its neighbours."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import shapely

from ..options import MOST_WORKERS
from ..progress import Progress, stop_if_cancelled

_BATCH = 1000  # polygons between two looks at the Cancel button
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
SPECK = 1e-6  # m²; a smaller piece is rounding, not ground


def in_batches(
    work: Callable[..., np.ndarray], progress: Progress, *arrays: np.ndarray
) -> np.ndarray:
    """`work(*arrays)`, a batch at a time on each core. GEOS leaves Python's lock free."""
    count = len(arrays[0])
    stop_if_cancelled(progress)
    if count <= _BATCH:
        return work(*arrays)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS)) as pool:
        waiting = [
            pool.submit(work, *(array[start : start + _BATCH].copy() for array in arrays))
            for start in range(0, count, _BATCH)
        ]
        try:
            for done, batch in enumerate(waiting):
                stop_if_cancelled(progress)
                progress.advance(done / len(waiting))
                batch.result()
        finally:
            pool.shutdown(cancel_futures=True)
    return np.concatenate([batch.result() for batch in waiting])


def parts_of(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `shapely.get_parts` with the index, but single geometries are not copied."""
    kind = shapely.get_type_id(geometries)
    single = np.flatnonzero((kind >= 0) & (kind <= shapely.GeometryType.POLYGON))
    several = np.flatnonzero(kind > shapely.GeometryType.POLYGON)
    parts, within = shapely.get_parts(geometries[several], return_index=True)
    owner = np.concatenate([single, several[within]])
    order = np.argsort(owner, kind="stable")
    return np.concatenate([geometries[single], parts])[order], owner[order]


def single_polygons(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The single polygons in any geometries, and the position that each comes from."""
    parts, owner = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, within = parts_of(parts)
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
    united[several] = in_batches(
        lambda groups: shapely.union_all(groups[:, None], axis=1), progress, united[several]
    )
    return united


def subtract(
    polygons: np.ndarray, cutters: np.ndarray, target: np.ndarray, progress: Progress
) -> np.ndarray:
    """The polygons, with `cutters[i]` taken out of `polygons[target[i]]`."""
    left = polygons.copy()
    cut, cutters = np.unique(target), unite(cutters, target, progress)
    left[cut] = in_batches(shapely.difference, progress, polygons[cut], cutters)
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
    shapes = in_batches(shapely.intersection, progress, extracted[one], reference[other])
    areas = shapely.area(shapes)
    shared = areas > SPECK
    return Overlaps(one[shared], other[shared], shapes[shared], areas[shared])
