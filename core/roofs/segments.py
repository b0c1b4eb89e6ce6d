"""Sorting roof points into planes: all seeds grow at once, and those that agree are joined."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..numeric.groups import (
    distinct_pairs,
    ends_of_runs,
    join_favourites,
)
from ..numeric.planes import Moments, Planes, fit_planes
from .cloud import RoofCells, RoofCloud

DENSEST = 0.35  # m between points; more detail than this only costs time
_NEIGHBOURS = 9
_SEED_ERROR = 0.07  # m, RMS; also what joining may add for the smaller plane's points
_ON_PLANE = 0.15  # m
STEEPEST = 72.0  # degrees; beyond it lie walls
_SMALLEST = 2.0  # m² of a plane


def thinned(cloud: RoofCloud, footprints: np.ndarray, lowest: bool = False) -> RoofCloud:
    """The highest point in each small cell, or the lowest."""
    cells = RoofCells(footprints, DENSEST)
    cell = cells.number(cloud.owner, cloud.x, cloud.y)
    z = (-cloud.z if lowest else cloud.z).astype(np.float32)
    top = np.flatnonzero(z >= cells.highest(cell, z)[cell])
    top = top[np.argsort(cell[top], kind="stable")]
    # Of equally high points, the order of the input must not decide.
    first, last = ends_of_runs(cell[top])
    tied = np.flatnonzero(np.repeat(last > first, last - first + 1))
    rivals = top[tied]
    top[tied] = rivals[np.lexsort((cloud.y[rivals], cloud.x[rivals], cell[rivals]))]
    return cloud[top[last]]


def find_planes(
    cloud: RoofCloud, spacing: float, checkpoint: Callable[[], None]
) -> tuple[np.ndarray, Planes]:
    """The number of each point's plane, or -1, and the planes. None spans two footprints."""
    labels, planes = [np.empty(0, np.intp)], 0
    fewest = max(6, _SMALLEST / max(spacing, DENSEST) ** 2)
    for _, batch in cloud.batches(cloud.owner.max(initial=-1) + 1):
        own = grow_planes(batch, neighbours(batch), fewest, checkpoint, sowings=2)
        labels.append(np.where(own < 0, -1, own + planes))
        planes += own.max(initial=-1) + 1
    label = np.concatenate(labels)
    return label, fit_planes(moments_of(cloud, label))


def neighbours(cloud: RoofCloud, count: int = _NEIGHBOURS, reach: float = 1e3) -> np.ndarray:
    """Row k holds each point's kth nearest in its footprint, or else the point itself."""
    own = np.arange(len(cloud))
    if not len(cloud):
        return np.tile(own, (count, 1))
    # Far apart in height, footprints keep to themselves.
    hair = 1e-4 * np.sin(1237.1 * cloud.x + 911.3 * cloud.y)  # Decides ties on a regular grid.
    places = np.column_stack(
        [cloud.x + hair, cloud.y + 7e3 * hair**2, cloud.z + 2.0**14 * cloud.owner]
    )
    tree = cKDTree(places, 24, False, balanced_tree=False)
    near = np.ascontiguousarray(tree.query(places, count, distance_upper_bound=reach)[1].T)
    return np.where(near < len(cloud), near, own)


def grow_planes(
    cloud: RoofCloud,
    near: np.ndarray,
    fewest: float,
    checkpoint: Callable[[], None],
    looseness: float = 1,
    sowings: int = 1,
) -> np.ndarray:
    seed_error, on_plane = looseness * _SEED_ERROR, looseness * _ON_PLANE
    roughness, label = _roughness(cloud, near), np.full(len(cloud), -1)
    for _ in range(sowings):  # A second sowing finds the small faces that the first passed over.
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
    return _keep(moments_of(cloud, label), label, fewest)[0]


def _roughness(cloud: RoofCloud, near: np.ndarray) -> np.ndarray:
    """The RMS distance of each point's neighbours from their plane; infinite on a wall."""
    x, y, z = ((v[near] - v).astype(np.float32) for v in (cloud.x, cloud.y, cloud.z))
    for offset in (x, y, z):
        offset -= offset.mean(axis=0)
    pairs = (x, x), (x, y), (x, z), (y, y), (y, z), (z, z)
    scatter = np.array([(a * b).sum(axis=0) for a, b in pairs], float)
    local = fit_planes(Moments(np.full(len(cloud), len(near)), scatter[:3], scatter))
    is_full = near[-1] != near[0]
    return np.where(is_full & (local.slope_degrees < STEEPEST), local.rmse / local.stretch, np.inf)


def moments_of(cloud: RoofCloud, label: np.ndarray) -> Moments:
    groups = label.max(initial=-1) + 2
    return Moments.of(label + 1, cloud.x, cloud.y, cloud.z, groups)[np.arange(1, groups)]


def renumbered(label: np.ndarray, kept: np.ndarray) -> np.ndarray:
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[label]


def _keep(moments: Moments, label: np.ndarray, fewest: float) -> tuple[np.ndarray, Planes]:
    """Number anew the planes that are large enough and no walls."""
    planes = fit_planes(moments)
    kept = (moments.count >= fewest) & (planes.slope_degrees < STEEPEST)
    return renumbered(label, kept), planes[kept]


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
    label, planes = _keep(moments_of(cloud, label), label, fewest)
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
    moments, around = moments_of(cloud, label), label[near[1:]]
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
