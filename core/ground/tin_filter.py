"""Progressive TIN densification, after Axelsson (2000). Points are rows of x, y and z."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..methods.tin_ground_filter import TinGround
from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import count_per_cell, lowest_per_cell, lowest_points
from .cells import only, slope_of, values_at
from .finishing import spikes
from .interpolate import fill_gaps, through_points
from .screening import screen
from .smooth_regions import SmoothRegions
from .tin import Tin
from .tin_published import lowest_in_squares, published_terrain
from .trend import estimate_trend
from .walls import between_walls

# Each stage offers the lowest point of cells of this size (m), for at most so many rounds.
_STAGES = ((16.0, 4), (8.0, 5), (4.0, 3), (2.0, 2))
_FINEST = _STAGES[-1][0]
_SETTLED = 0.01  # A stage ends when a round adds less than this share of vertices.
_NOISE = 0.2  # m; a point this near the TIN is ground at any angle, and needs no vertex
_MIRROR_REACH = 8.0  # m
_SMOOTH_STEP = 1.0  # m between the finest cells of unbroken ground


def tin_terrain(
    points: Points, grid: Grid, settings: TinGround, checkpoint: Callable[[], None]
) -> Raster:
    """The terrain on `grid`, which covers the points: a TIN, densified with ever closer ones."""
    if settings.as_published:
        return published_terrain(points, grid, settings, checkpoint)
    xyz, lowest = _candidates(points, settings.wall_height)
    cell = lowest.grid.index(xyz[:, 0], xyz[:, 1])
    vertex = select_seeds(xyz, lowest, settings.seed_spacing)
    ground = vertex.copy()
    banks = SmoothRegions(lowest, _SMOOTH_STEP)
    for size, rounds in _STAGES:
        offered = lowest_points(xyz[:, 0], xyz[:, 1], xyz[:, 2], size)
        for _ in range(rounds):
            checkpoint()
            tin = Tin(xyz[vertex], grid.bounds)
            tried = offered[~vertex[offered]]
            distance = tin.distances(xyz[tried])
            new = ~ground[tried]
            ground[tried[new]] = densify(tin, xyz[ground], xyz[tried[new]], distance[new], settings)
            added = tried[ground[tried] & (np.abs(distance) > _NOISE)]
            vertex[added] = True
            if len(added) <= _SETTLED * vertex.sum():
                break
        if _FINEST < size <= 4 * _FINEST:
            # Triangles creep over a rounded bank one row a round; this crosses it at once.
            tested = _marked(lowest.grid, cell[offered])
            passed = tested & _marked(lowest.grid, cell[ground])
            ground |= banks.joining(passed, tested).ravel()[cell]
    checkpoint()
    is_false = _roofs_and_pits(lowest, _marked(lowest.grid, cell[ground]), settings).take(cell)
    if (vertex & is_false).any() and (vertex & ~is_false).any():
        tin = Tin(xyz[vertex & ~is_false], grid.bounds)
    ground &= ~is_false
    coarse = tin.rasterised(grid.with_cell(max(grid.cell, _FINEST)))
    return through_points(coarse.resampled(grid), *xyz[ground].T)


def select_seeds(xyz: np.ndarray, lowest: Raster, spacing: float) -> np.ndarray:
    """The lowest point of each square, unless it is on a wide object or the square is a sliver."""
    seeds = lowest_in_squares(xyz, spacing)
    _, objects = estimate_trend(lowest, 3 * spacing)
    sound = ~values_at(objects, *xyz[seeds, :2].T)
    is_seed = np.zeros(len(xyz), bool)
    is_seed[seeds[sound] if sound.any() else seeds] = True
    return is_seed


def densify(
    tin: Tin, ground: np.ndarray, xyz: np.ndarray, distance: np.ndarray, settings: TinGround
) -> np.ndarray:
    """Which points, `distance` above their triangles, pass the distance and angle tests."""
    run, nearest = cKDTree(ground[:, :2], balanced_tree=False).query(xyz[:, :2])
    by_angle = run * math.sin(math.radians(settings.max_angle))
    limit = np.minimum(np.maximum(by_angle, _NOISE), settings.max_distance)
    passed = distance <= limit
    # Beside a break of slope a point's own triangle is no guide, so its mirror image about the
    # nearest ground point is tried too, more strictly.
    rest = np.flatnonzero(~passed & (run <= _MIRROR_REACH))
    mirrored = 2 * ground[nearest[rest]] - xyz[rest]
    passed[rest] = np.abs(tin.distances(mirrored)) <= limit[rest] / 2
    return passed


def _roofs_and_pits(lowest: Raster, ground: np.ndarray, settings: TinGround) -> np.ndarray:
    """Densification climbs a roof that meets the land, and accepts any point below it."""
    terrain = fill_gaps(only(lowest, ground))
    slope = ndimage.uniform_filter(slope_of(terrain), 5)
    is_pit = spikes(Raster(terrain.grid, -terrain.values), slope)
    return is_pit | between_walls(lowest, ground, settings.wall_height)


def _candidates(points: Points, wall_height: float) -> tuple[np.ndarray, Raster]:
    """The lowest last return of each of the finest cells, as points and as a surface."""
    last = points[points.is_last] if points.is_last.any() else points
    last = last[lowest_points(last.x, last.y, last.z, _FINEST)]
    grid = Grid.around(last.x, last.y, _FINEST)
    cell = grid.index(last.x, last.y)
    lowest = screen(Raster(grid, lowest_per_cell(grid, cell, last.z)), wall_height)
    return np.column_stack([last.x, last.y, last.z])[~np.isnan(lowest.values.ravel()[cell])], lowest


def _marked(grid: Grid, cells: np.ndarray) -> np.ndarray:
    return count_per_cell(grid, cells) > 0
