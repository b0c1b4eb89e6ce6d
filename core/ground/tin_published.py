"""Axelsson's densification with nothing added. Points are rows of x, y and z."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..methods.tin_ground_filter import TinGround
from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import lowest_points
from .tin import Tin

_FINEST = 2.0  # m; each such cell offers its lowest point
_BREAK = math.radians(30)  # A steeper triangle may span a break of slope.
_SETTLED = 0.01  # The last rounds, which add less than this share of vertices, are left out.


def published_terrain(
    points: Points, grid: Grid, settings: TinGround, checkpoint: Callable[[], None]
) -> Raster:
    """Seeds, and then one more point for each triangle in each round."""
    last = points[points.is_last] if points.is_last.any() else points
    last = last[lowest_points(last.x, last.y, last.z, _FINEST)]
    xyz = np.column_stack([last.x, last.y, last.z])
    is_ground = np.zeros(len(xyz), bool)
    is_ground[lowest_in_squares(xyz, settings.seed_spacing)] = True
    while True:
        checkpoint()
        tin, tried = Tin(xyz[is_ground], grid.bounds), np.flatnonzero(~is_ground)
        checkpoint()
        added = tried[one_per_triangle(tin, xyz[tried], settings)]
        if len(added) <= _SETTLED * np.count_nonzero(is_ground):
            return tin.rasterised(grid)
        is_ground[added] = True


def lowest_in_squares(xyz: np.ndarray, spacing: float) -> np.ndarray:
    """The positions of the seeds. A sliver of a square, at the edge of the data, has none."""
    x, y, z = xyz.T
    seeds = lowest_points(x, y, z, spacing)
    square = Grid.around(x, y, spacing).index(x, y)
    count = np.bincount(square)[square[seeds]]
    return seeds[count >= np.percentile(count, 75) / 4]


def one_per_triangle(tin: Tin, xyz: np.ndarray, settings: TinGround) -> np.ndarray:
    """The position of the lowest point in each triangle that passes, as it is or mirrored."""
    triangle, distance, nearest = _measure(tin, xyz)
    passed = _within_limits(xyz, distance, nearest, settings)
    rest = np.flatnonzero(~passed & (tin.tilts(triangle) > _BREAK))
    mirrored = 2 * nearest[rest] - xyz[rest]
    passed[rest] = _within_limits(mirrored, *_measure(tin, mirrored)[1:], settings)
    ranked = np.flatnonzero(passed)[np.argsort(distance[passed], kind="stable")]
    return ranked[np.unique(triangle[ranked], return_index=True)[1]]


def _measure(tin: Tin, xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's triangle, its distance above that, and the nearest of its corners."""
    triangle = tin.triangles(xyz)
    corners = tin.corners(triangle)
    nearest = np.linalg.norm(corners - xyz[:, None], axis=2).argmin(axis=1)
    return triangle, tin.distances(xyz, triangle), corners[np.arange(len(xyz)), nearest]


def _within_limits(
    xyz: np.ndarray, distance: np.ndarray, nearest: np.ndarray, settings: TinGround
) -> np.ndarray:
    """The steepest of the angles at a triangle's corners is that at the nearest."""
    by_angle = np.linalg.norm(xyz - nearest, axis=1) * math.sin(math.radians(settings.max_angle))
    return np.abs(distance) <= np.minimum(by_angle, settings.max_distance)
