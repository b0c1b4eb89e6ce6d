"""Sorting roof points into planes: all seeds grow at once, and those that agree are joined."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..numeric.groups import components, distinct_pairs, ends_of_runs, join_favourites
from ..numeric.planes import Moments, Planes, fit_planes
from .cloud import RoofCells, RoofCloud

DENSEST = 0.35  # m between points; more detail than this only costs time
_NEIGHBOURS = 9
_SEED_ERROR = 0.07  # m, RMS; also what joining may add for the smaller plane's points
_ON_PLANE = 0.15  # m
_REACH = 3.5  # spacings between the points of a rough face
_LINK = 0.5  # m of height between them
_PIERCED, _MOST_PIERCED = 1.5, 0.4  # m above another point close by; the share of such points
_FEWEST = 5  # points of a face
_STEEPEST = 72.0  # degrees; beyond it lie walls
_SMALLEST = 2.0  # m² of a plane
_SMALLEST_FACE = 1.0  # m²
_NARROWEST = 0.11  # m of standard deviation across a face; gutters and parapets have less


def thinned(cloud: RoofCloud, footprints: np.ndarray) -> RoofCloud:
    """The highest point in each small cell."""
    cells = RoofCells(footprints, DENSEST)
    cell = cells.number(cloud.owner, cloud.x, cloud.y)
    top = np.flatnonzero(cloud.z >= cells.highest(cell, cloud.z)[cell])
    top = top[np.argsort(cell[top], kind="stable")]
    # Of equally high points, the order of the input must not decide.
    first, last = ends_of_runs(cell[top])
    tied = np.flatnonzero(np.repeat(last > first, last - first + 1))
    rivals = top[tied]
    top[tied] = rivals[np.lexsort((cloud.y[rivals], cloud.x[rivals], cell[rivals]))]
    return cloud[top[last]]


def search_places(cloud: RoofCloud) -> tuple[np.ndarray, np.ndarray]:
    """Moved by a hair, so that on a regular grid the nearest points do not depend on the batch."""
    phase = 1237.1 * cloud.x + 911.3 * cloud.y
    return cloud.x + 1e-4 * (phase % 1), cloud.y + 1e-4 * (1.618 * phase % 1)


def find_planes(
    cloud: RoofCloud, spacing: float, checkpoint: Callable[[], None]
) -> tuple[np.ndarray, Planes]:
    """The number of each point's plane, or -1, and the planes. None spans two footprints."""
    labels, planes = [np.empty(0, np.intp)], 0
    fewest = max(6, _SMALLEST / max(spacing, DENSEST) ** 2)
    for _, batch in cloud.batches(cloud.owner.max(initial=-1) + 1):
        own = _segment(batch, _neighbours(batch), fewest, checkpoint)
        labels.append(np.where(own < 0, -1, own + planes))
        planes += own.max(initial=-1) + 1
    label = np.concatenate(labels)
    return label, fit_planes(_moments(cloud, label))


def roof_segments(
    footprints: np.ndarray, cloud: RoofCloud, spacing: float, checkpoint: Callable[[], None]
) -> tuple[RoofCloud, np.ndarray]:
    """The points on faces, thinned, and the number of each one's face."""
    cells = RoofCells(footprints, spacing)
    lowest = cells.lowest(cells.number(cloud.owner, cloud.x, cloud.y), cloud.z)
    cloud, fewest = thinned(cloud, footprints), max(_FEWEST, _SMALLEST_FACE / spacing**2)
    is_pierced = cloud.z > lowest[cells.number(cloud.owner, cloud.x, cloud.y)] + _PIERCED
    label = _broad(cloud, _segment(cloud, _neighbours(cloud), fewest, checkpoint), fewest)

    def rough_planes(rest: RoofCloud) -> np.ndarray:
        near = _neighbours(rest, _NEIGHBOURS - 2, _REACH * spacing)
        return _segment(rest, near, fewest, checkpoint, looseness=2)

    def patches(rest: RoofCloud) -> np.ndarray:
        one, other = (
            np.tile(np.arange(len(rest)), 5),
            _neighbours(rest, 5, _REACH * spacing).ravel(),
        )
        linked = np.abs(rest.z[one] - rest.z[other]) < _LINK
        return components(one[linked], other[linked], len(rest))

    # Among themselves, the points left over show the faces that their neighbours blurred.
    for find in (rough_planes, patches):
        loose = np.flatnonzero(label < 0)
        rest = cloud[loose]
        more = _broad(rest, find(rest), fewest)
        # What is rough and lets pulses through is a tree.
        pierced = np.bincount(more + 1, is_pierced[loose] - _MOST_PIERCED)[1:]
        more = _renumbered(more, pierced < 0)
        label[loose] = np.where(more < 0, -1, label.max(initial=-1) + 1 + more)
    return cloud[label >= 0], label[label >= 0]


def _broad(cloud: RoofCloud, label: np.ndarray, fewest: float) -> np.ndarray:
    moments = _moments(cloud, label)
    xx, xy, _, yy, _, _ = moments.scatter / moments.count.clip(1)
    is_broad = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy) > _NARROWEST**2
    kept = is_broad & (moments.count >= fewest) & (fit_planes(moments).slope_degrees < _STEEPEST)
    return _renumbered(label, kept)


def _neighbours(cloud: RoofCloud, count: int = _NEIGHBOURS, reach: float = 1e3) -> np.ndarray:
    """Row k holds each point's kth nearest in its footprint, or else the point itself."""
    own = np.arange(len(cloud))
    if not len(cloud):
        return np.tile(own, (count, 1))
    # Far apart in height, footprints keep to themselves.
    places = np.column_stack([*search_places(cloud), cloud.z + 2.0**14 * cloud.owner])
    tree = cKDTree(places, 24, False, balanced_tree=False)
    near = np.ascontiguousarray(tree.query(places, count, distance_upper_bound=reach)[1].T)
    return np.where(near < len(cloud), near, own)


def _segment(
    cloud: RoofCloud,
    near: np.ndarray,
    fewest: float,
    checkpoint: Callable[[], None],
    looseness: float = 1,
) -> np.ndarray:
    seed_error, on_plane = looseness * _SEED_ERROR, looseness * _ON_PLANE
    roughness, label = _roughness(cloud, near), np.full(len(cloud), -1)
    for _ in range(2):  # The second sowing finds the small faces that the first passed over.
        checkpoint()
        free = np.where((label < 0)[near].sum(axis=0) > len(near) // 2, roughness, np.inf)
        seeds = np.flatnonzero(free < seed_error)
        seeds = seeds[free[seeds] <= free[near[:, seeds]].min(axis=0)]
        label[near[:, seeds].T] = label.max(initial=-1) + 1 + np.arange(len(seeds))[:, None]
        label = _join(
            cloud, _grow(cloud, label, near, 4, on_plane, settles=False), near, seed_error
        )
        label = _grow(cloud, label, near, fewest, on_plane, settles=True)
    label = _join(cloud, label, near, seed_error)
    return _keep(_moments(cloud, label), label, fewest)[0]


def _roughness(cloud: RoofCloud, near: np.ndarray) -> np.ndarray:
    """The RMS distance of each point's neighbours from their plane; infinite on a wall."""
    x, y, z = ((v[near] - v).astype(np.float32) for v in (cloud.x, cloud.y, cloud.z))
    for offset in (x, y, z):
        offset -= offset.mean(axis=0)
    pairs = (x, x), (x, y), (x, z), (y, y), (y, z), (z, z)
    scatter = np.array([(a * b).sum(axis=0) for a, b in pairs], float)
    local = fit_planes(Moments(np.full(len(cloud), len(near)), scatter[:3], scatter))
    is_full = near[-1] != near[0]
    return np.where(is_full & (local.slope_degrees < _STEEPEST), local.rmse / local.stretch, np.inf)


def _moments(cloud: RoofCloud, label: np.ndarray) -> Moments:
    groups = label.max(initial=-1) + 2
    return Moments.of(label + 1, cloud.x, cloud.y, cloud.z, groups)[np.arange(1, groups)]


def _renumbered(label: np.ndarray, kept: np.ndarray) -> np.ndarray:
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[label]


def _keep(moments: Moments, label: np.ndarray, fewest: float) -> tuple[np.ndarray, Planes]:
    """Number anew the planes that are large enough and no walls."""
    planes = fit_planes(moments)
    kept = (moments.count >= fewest) & (planes.slope_degrees < _STEEPEST)
    return _renumbered(label, kept), planes[kept]


def _grow(
    cloud: RoofCloud,
    label: np.ndarray,
    near: np.ndarray,
    fewest: float,
    on_plane: float,
    settles: bool,
) -> np.ndarray:
    """Loose points take the nearest of their neighbours' planes, until none changes.

    If it `settles`, so do the points on the borders between planes.
    """
    label, planes = _keep(_moments(cloud, label), label, fewest)
    origin = planes.height(np.arange(len(planes.rmse)), np.zeros(1), np.zeros(1))
    # A last plane, for the label -1, lies far from every point.
    terms = np.array([planes.slope_x, planes.slope_y, -np.ones_like(origin), origin])
    a, b, c, d = np.c_[terms / planes.stretch, [0, 0, 0, np.inf]]

    def distance(point: np.ndarray, plane: np.ndarray) -> np.ndarray:
        x, y, z = cloud.x[point], cloud.y[point], cloud.z[point]
        return np.abs(a[plane] * x + b[plane] * y + c[plane] * z + d[plane])

    front = np.arange(len(cloud)) if settles else np.flatnonzero(label < 0)
    least = np.minimum(distance(np.arange(len(cloud)), label), on_plane)
    while len(front):
        around = label[near[1:, front]]
        rank, which = np.nonzero((around != label[front]) & (around >= 0))
        point, plane = front[which], around[rank, which]
        away = distance(point, plane)
        better = np.flatnonzero(away < least[point])
        better = better[np.argsort(-away[better], kind="stable")]  # The last to be written stays.
        label[point[better]], least[point[better]] = plane[better], away[better]
        is_next = np.zeros(len(cloud), bool)
        is_next[near[:, np.unique(point[better])]] = True
        front = np.flatnonzero(is_next if settles else is_next & (label < 0))
    return label


def _join(cloud: RoofCloud, label: np.ndarray, near: np.ndarray, error: float) -> np.ndarray:
    moments, around = _moments(cloud, label), label[near[1:]]
    rank, point = np.nonzero((around != label) & (around >= 0) & (label >= 0))
    one, other = distinct_pairs(label[point], around[rank, point])
    name = np.arange(len(moments))
    while True:
        misfit = _misfit(moments)
        added = _misfit(moments[one] + moments[other]) - misfit[one] - misfit[other]
        cost = added / np.minimum(moments.count[one], moments.count[other])
        may = cost < error**2
        if not may.any():
            return np.append(name, -1)[label]
        kept, renamed = np.unique(
            join_favourites(one[may], other[may], added[may], len(moments)), return_inverse=True
        )
        moments, name = moments.merged(renamed, len(kept)), renamed[name]
        one, other = distinct_pairs(renamed[one], renamed[other])


def _misfit(moments: Moments) -> np.ndarray:
    planes = fit_planes(moments)
    return moments.count * (planes.rmse / planes.stretch) ** 2
