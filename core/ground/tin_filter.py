"""Progressive TIN densification, after Axelsson (2000). Points are rows of x, y and z."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..grid import Grid, Raster
from ..gridding import lowest_per_cell
from ..methods.tin_ground_filter import TinGround
from ..points import Points
from .cells import block_minima, spread
from .classify import near_terrain
from .regions import ground_regions
from .screening import screen
from .tin import Tin, upward_normals
from .trend import wide_objects

_DEFAULTS = TinGround()

# Each stage offers the lowest point of cells of this size (m), for at most so many rounds.
_STAGES = ((16.0, 4), (8.0, 5), (4.0, 4), (2.0, 3))
_FINEST = _STAGES[-1][0]
_SETTLED = 0.005  # A stage ends when a round adds less than this share of vertices.
_NOISE = 0.15  # m; so small a distance passes at any angle
_MIRROR = 0.5
_STEP = 0.7
_WIDE = 100.0


def tin_ground(
    points: Points,
    grid: Grid,
    settings: TinGround = _DEFAULTS,
    checkpoint: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, Raster]:
    """Which points are ground, and the terrain on `grid`, which covers them."""
    last = points[points.is_last] if points.is_last.any() else points
    candidates = np.column_stack([last.x, last.y, last.z])
    candidates = candidates[lowest_points(candidates, _FINEST)]
    cells = Grid.around(last.x, last.y, _FINEST)
    index = cells.index(candidates[:, 0], candidates[:, 1])
    lowest = Raster(cells, lowest_per_cell(cells, index, candidates[:, 2].astype(np.float32)))
    screened = screen(lowest, settings.wall_height)
    plausible = ~np.isnan(screened.values.ravel()[index])
    candidates, index = candidates[plausible], index[plausible]

    ground = np.zeros(len(candidates), bool)
    wide = spread(wide_objects(screened, _WIDE), cells).ravel()[index]
    ok = np.flatnonzero(~wide) if not wide.all() else np.arange(len(wide))
    ground[ok[select_seeds(candidates[ok], settings.seed_spacing)]] = True
    for cell, rounds in _STAGES:
        offered = lowest_points(candidates, cell)
        if cell <= 4 and _STEP:
            mask = np.zeros(cells.size, bool)
            mask[index[ground]] = True
            off = np.zeros(cells.size, bool)
            off[index[previous]] = True
            joined = ground_regions(
                screened, mask.reshape(cells.shape), _STEP, off.reshape(cells.shape)
            ).ravel()[index]
            ground[offered] |= joined[offered]
        previous = offered
        for _ in range(rounds):
            checkpoint()
            offered = offered[~ground[offered]]
            ground[offered] = densify(
                Tin(candidates[ground], grid.bounds), candidates[offered], settings
            )
            if ground[offered].sum() <= _SETTLED * ground.sum():
                break
    checkpoint()
    terrain = Tin(candidates[ground], grid.bounds).rasterised(grid)
    return near_terrain(points, terrain), terrain


def lowest_points(xyz: np.ndarray, cell: float) -> np.ndarray:
    """The position of each cell's lowest point, row by row; ties go to the westernmost."""
    x, y, z = xyz.T
    grid = Grid.around(x, y, cell)
    index = grid.index(x, y)
    tied = np.flatnonzero(z == lowest_per_cell(grid, index, z).ravel()[index])
    tied = tied[np.lexsort((y[tied], x[tied], index[tied]))]
    return tied[np.diff(index[tied], prepend=-1) > 0]


def select_seeds(xyz: np.ndarray, spacing: float) -> np.ndarray:
    """The lowest point of each square, but for slivers along the survey's edge."""
    seeds = lowest_points(xyz, spacing)
    square = Grid.around(xyz[:, 0], xyz[:, 1], spacing).index(xyz[:, 0], xyz[:, 1])
    count = np.bincount(square)[square[seeds]]
    return seeds[count >= np.median(count) / 4]


def densify(tin: Tin, xyz: np.ndarray, settings: TinGround) -> np.ndarray:
    """Which points join the TIN in this round: those that pass, or whose mirror image does."""
    distance, nearest = _deviation(tin, xyz)
    added = _passes(distance, xyz - nearest, settings)
    if _MIRROR:
        # Beside a break of slope the triangle is no guide, but the ground behind its corner is.
        rest = np.flatnonzero(~added)
        mirrored = 2 * nearest[rest] - xyz[rest]
        distance, _ = _deviation(tin, mirrored)
        added[rest] = _passes(np.abs(distance) / _MIRROR, xyz[rest] - nearest[rest], settings)
    return added


def _deviation(tin: Tin, xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance above the plane of its triangle, and the nearest corner."""
    corners = tin.corners(tin.triangles_at(xyz[:, :2]))
    rays = xyz[:, None] - corners
    distance = (rays[:, 0] * upward_normals(corners)).sum(axis=1)
    nearest = (rays[:, :, :2] ** 2).sum(axis=2).argmin(axis=1)
    return distance, corners[np.arange(len(xyz)), nearest]


def _passes(distance: np.ndarray, ray: np.ndarray, settings: TinGround) -> np.ndarray:
    by_angle = np.hypot(ray[:, 0], ray[:, 1]) * math.sin(math.radians(settings.max_angle))
    return distance <= np.minimum(settings.max_distance, np.maximum(by_angle, _NOISE))
