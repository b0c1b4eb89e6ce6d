"""Axelsson's progressive TIN densification."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..grid import Grid, Raster
from ..gridding import lowest_per_cell
from ..methods.tin_ground_filter import TinGround
from ..points import Points
from .tin import Tin, upward_normals
from .walls import walled_regions

_DEFAULTS = TinGround()


def tin_ground(
    points: Points,
    grid: Grid,
    settings: TinGround = _DEFAULTS,
    checkpoint: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, Raster]:
    """Which points are ground, and the terrain on `grid`."""
    xyz = np.column_stack([points.x, points.y, points.z])
    fine = grid.with_cell(2.0)
    candidates = xyz[lowest_points(xyz, 2.0)]
    index = fine.index(candidates[:, 0], candidates[:, 1])
    lowest = Raster(fine, lowest_per_cell(fine, index, candidates[:, 2]))
    candidates = candidates[~walled_regions(lowest, settings.wall_height).ravel()[index]]
    ground = np.zeros(len(candidates), bool)
    ground[lowest_points(candidates, settings.seed_spacing)] = True
    for cell in (16, 8, 4, 2):
        offered = lowest_points(candidates, cell)
        for _ in range(3):
            checkpoint()
            tin = Tin(candidates[ground], grid.bounds)
            offered = offered[~ground[offered]]
            ground[offered] = passes(tin, candidates[offered], settings)
    x, y = grid.centres(*np.indices(grid.shape).reshape(2, -1))
    heights = Tin(candidates[ground], grid.bounds).heights(np.column_stack([x, y]))
    terrain = Raster(grid, heights.reshape(grid.shape).astype(np.float32))
    return points.z - terrain.sample(points.x, points.y) <= 0.5, terrain


def lowest_points(xyz: np.ndarray, cell: float) -> np.ndarray:
    x, y, z = xyz.T
    grid = Grid.around(x, y, cell)
    index = grid.index(x, y)
    tied = np.flatnonzero(z == lowest_per_cell(grid, index, z).ravel()[index])
    tied = tied[np.lexsort((y[tied], x[tied], index[tied]))]
    return tied[np.diff(index[tied], prepend=-1) > 0]


def passes(tin: Tin, xyz: np.ndarray, settings: TinGround) -> np.ndarray:
    corners = tin.corners(tin.triangles_at(xyz[:, :2]))
    rays = xyz[:, None] - corners
    distance = (rays[:, 0] * upward_normals(corners)).sum(axis=1)
    nearest = np.linalg.norm(rays, axis=2).min(axis=1)
    steepest = math.sin(math.radians(settings.max_angle))
    return distance <= np.minimum(settings.max_distance, nearest * steepest)
