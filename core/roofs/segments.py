"""Sorting roof points into planes: all seeds grow at once, and those that agree are joined."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..numeric.groups import distinct_pairs, ends_of_runs, join_favourites
from ..numeric.planes import Moments, Planes, fit_planes
from .cloud import RoofCells, RoofCloud

DENSEST = 0.35  # m between points; more detail than this only costs time
_NEIGHBOURS = 9
_SEED_ERROR = 0.07  # m, RMS
_ON_PLANE = 0.15  # m
_SAME_PLANE = 0.07  # m, RMS, that joining may add for the smaller plane's points
_STEEPEST = 72.0  # degrees; beyond it lie walls
_BATCH = 50_000  # points


def thinned(cloud: RoofCloud, footprints: np.ndarray) -> RoofCloud:
    """The highest point in each small cell."""
    cell = RoofCells(footprints, DENSEST).number(cloud.owner, cloud.x, cloud.y)
    order = np.lexsort((cloud.y, cloud.x, cloud.z, cell))
    return cloud[order[ends_of_runs(cell[order])[1]]]


def find_planes(
    cloud: RoofCloud, spacing: float, checkpoint: Callable[[], None]
) -> tuple[np.ndarray, Planes]:
    """The number of each point's plane, or -1, and the planes. None spans two footprints."""
    label, planes = np.full(len(cloud), -1), 0
    fewest = max(6, 2.0 / max(spacing, DENSEST) ** 2)
    starts = np.unique(np.searchsorted(cloud.owner, cloud.owner[::_BATCH]))
    for batch in np.split(np.arange(len(cloud)), starts[1:]):
        if len(batch) >= _NEIGHBOURS:
            own = _segment(cloud[batch], fewest, checkpoint)
            label[batch] = np.where(own < 0, -1, own + planes)
            planes += own.max() + 1
    return label, fit_planes(_moments(cloud, label))


def _segment(cloud: RoofCloud, fewest: float, checkpoint: Callable[[], None]) -> np.ndarray:
    # The fourth coordinate keeps the footprints apart.
    places = np.column_stack([cloud.x, cloud.y, cloud.z, 1e4 * cloud.owner])
    near = cKDTree(places, balanced_tree=False).query(places, _NEIGHBOURS)[1]
    own = np.arange(len(cloud))
    near = np.where(cloud.owner[near] == cloud.owner[:, None], near, own[:, None])
    local = fit_planes(_moments(cloud[near.ravel()], np.repeat(own, _NEIGHBOURS)))
    roughness = np.where(local.slope_degrees < _STEEPEST, local.rmse / local.stretch, np.inf)

    label = np.full(len(cloud), -1)
    for _ in range(2):  # The second sowing finds the small faces that the first passed over.
        checkpoint()
        free = np.where((label[near] < 0).sum(axis=1) > _NEIGHBOURS // 2, roughness, np.inf)
        seeds = np.flatnonzero((free < _SEED_ERROR) & (free <= free[near].min(axis=1)))
        label[near[seeds]] = label.max() + 1 + np.arange(len(seeds))[:, None]
        label = _join(cloud, _grow(cloud, _keep(cloud, label, 4), near), near)
        label = _grow(cloud, _keep(cloud, label, fewest), near)
    return _keep(cloud, _join(cloud, label, near), fewest)


def _moments(cloud: RoofCloud, label: np.ndarray) -> Moments:
    on = cloud[label >= 0]
    return Moments.of(label[label >= 0], on.x, on.y, on.z, label.max(initial=-1) + 1)


def _keep(cloud: RoofCloud, label: np.ndarray, fewest: float) -> np.ndarray:
    """Number anew the planes that are large enough and no walls."""
    moments = _moments(cloud, label)
    kept = (moments.count >= fewest) & (fit_planes(moments).slope_degrees < _STEEPEST)
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[label]


def _grow(cloud: RoofCloud, label: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Each point on a border takes the nearest of its neighbours' planes, until none changes."""
    planes, label = fit_planes(_moments(cloud, label)), label.copy()
    stretch = planes.stretch
    front = np.flatnonzero((label[near] != label[:, None]).any(axis=1))
    while len(front):
        offered = np.column_stack([label[front], label[near[front]]])
        height = planes.height(offered, cloud.x[front, None], cloud.y[front, None])
        distance = np.abs(cloud.z[front, None] - height) / stretch[offered]
        distance[offered < 0] = np.inf
        best = offered[np.arange(len(front)), distance.argmin(axis=1)]
        change = (distance.min(axis=1) < _ON_PLANE) & (best != label[front])
        label[front[change]] = best[change]
        front = np.unique(near[front[change]])
    return label


def _join(cloud: RoofCloud, label: np.ndarray, near: np.ndarray) -> np.ndarray:
    moments = _moments(cloud, label)
    one, other = np.repeat(label, _NEIGHBOURS), label[near].ravel()
    both = (one >= 0) & (other >= 0)
    one, other = distinct_pairs(one[both], other[both])
    name = np.arange(len(moments))
    while True:
        misfit = _misfit(moments)
        added = _misfit(moments[one] + moments[other]) - misfit[one] - misfit[other]
        cost = added / np.minimum(moments.count[one], moments.count[other])
        may = cost < _SAME_PLANE**2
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
