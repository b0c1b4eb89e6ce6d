"""Buildings by plane-fitting region growing (section 2.2 of Silván-Cárdenas and Wang).

The paper grows one segment at a time, from the best seed to the worst. Here many grow at once
and a better seed's segment takes cells from a worse one's, as if it had come first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..methods.rgs_buildings import SEGMENTS, RgsBuildings
from ..model.grid import Grid, Raster
from ..model.tile import Tile, TileResult
from ..numeric.groups import unique_pairs
from ..numeric.planes import Moments, fit_planes
from .raised_cells import HeightMap, form_footprints, height_map

_LAST = np.iinfo(np.int32).max  # The rank of no seed.
_CLOSED = -1  # A claim that no seed can beat.


def process(tile: Tile, method: RgsBuildings) -> TileResult:
    heights = height_map(tile, method)
    xyz, measured = (cell_centres if method.as_published else true_places)(heights, tile.grid)
    nonground = heights.height >= method.min_height
    segments = segment(xyz, nonground, method.plane_tolerance, tile.checkpoint)
    segments = remove_small_segments(segments, measured, method.min_segment_cells)
    result = form_footprints(segments > 0, heights, tile, method)
    result.rasters[SEGMENTS.name] = Raster(tile.grid, segments)
    return result


def cell_centres(heights: HeightMap, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The x, y and z of each cell of the paper's finished grid, all of which count as measured."""
    x, y = grid.centres(*np.indices(grid.shape))
    return np.array([x, y, heights.points.z[heights.source]]), np.ones(grid.shape, bool)


def true_places(heights: HeightMap, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's point, and whether it is its own. On a pitch, the centre is off the plane."""
    points, source = heights.points, heights.source
    measured = np.zeros(grid.shape, bool)
    measured[grid.locate(points.x, points.y)] = True
    return np.array([points.x[source], points.y[source], points.z[source]]), measured


def segment(
    xyz: np.ndarray, nonground: np.ndarray, tolerance: float, checkpoint: Callable[[], None]
) -> np.ndarray:
    """A segment number for each cell that a plane reached, else 0. `xyz` is (3, rows, columns)."""
    # A closed rim gives every cell eight neighbours in the flattened grid.
    free = np.pad(nonground, 1)
    xyz = np.pad(xyz, ((0, 0), (1, 1), (1, 1))).reshape(3, -1)
    steps = _neighbour_steps(free.shape[1])
    inside = np.flatnonzero(inside_cells(free))
    windows = window_moments(xyz, inside, steps)
    best_first = np.argsort(residuals(windows), kind="stable")
    inside, windows = inside[best_first], windows[best_first]

    labels = np.zeros(free.shape, np.int32)
    while len(ranks := select_seeds(inside, free)):
        owner = grow_regions(xyz, inside[ranks], windows[ranks], free, tolerance, checkpoint)
        taken = owner >= 0
        labels[taken] = ranks[owner[taken]] + 1
        free &= ~taken
    return labels[1:-1, 1:-1]


def inside_cells(nonground: np.ndarray) -> np.ndarray:
    """The cells with no ground among their eight neighbours; the others are boundary cells."""
    return ndimage.minimum_filter(nonground, 3, mode="constant")


def window_moments(xyz: np.ndarray, cells: np.ndarray, steps: np.ndarray) -> Moments:
    """The moments of each cell together with its eight neighbours."""
    count, no_scatter = np.ones(len(cells)), np.zeros((6, len(cells)))
    windows = Moments(count, xyz[:, cells], no_scatter)
    for step in steps:
        windows += Moments(count, xyz[:, cells + step], no_scatter)
    return windows


def residuals(windows: Moments) -> np.ndarray:
    """R of eq. 6."""
    return fit_planes(windows).rmse ** 2 * windows.count


def select_seeds(inside: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The ranks of the free cells of `inside`, which is sorted, with no better one close by."""
    ranks = np.flatnonzero(free.ravel()[inside])
    ranked = np.full(free.shape, _LAST, np.int32)
    ranked.ravel()[inside[ranks]] = ranks
    return ranks[ndimage.minimum_filter(ranked, 5).ravel()[inside[ranks]] == ranks]


def grow_regions(
    xyz: np.ndarray,
    seeds: np.ndarray,
    windows: Moments,
    free: np.ndarray,
    tolerance: float,
    checkpoint: Callable[[], None],
) -> np.ndarray:
    """For each cell, the position in `seeds` (best first) of the segment that took it, or -1."""
    steps = _neighbour_steps(free.shape[1])
    claim = np.where(free.ravel(), _LAST, _CLOSED)
    numbers = np.arange(len(seeds))
    claim[seeds] = numbers
    # The seed's window gives the first plane, and weighs as one cell.
    moments = Moments(windows.count / 9, windows.centre, windows.scatter / 9)
    front = seeds
    while len(front):
        checkpoint()
        cell, grower = (front[:, None] + steps).ravel(), np.repeat(claim[front], len(steps))
        open_to_it = grower < claim[cell]
        cell, grower = cell[open_to_it], grower[open_to_it]
        x, y, z = xyz[:, cell]
        fits = np.abs(z - fit_planes(moments).height(grower, x, y)) <= tolerance
        cell, grower = unique_pairs(cell[fits], grower[fits])
        best = np.diff(cell, prepend=-1) > 0
        cell, grower = cell[best], grower[best]
        claim[cell] = grower
        moments += Moments.of(grower, xyz[0, cell], xyz[1, cell], xyz[2, cell], len(seeds))
        front = cell[claim[seeds[grower]] == grower]
    # A segment whose seed was taken would never have started: its cells are free again.
    kept = np.append(np.where(claim[seeds] == numbers, numbers, -1), -1)
    return kept[np.minimum(claim, len(seeds))].reshape(free.shape)


def remove_small_segments(segments: np.ndarray, measured: np.ndarray, min_cells: int) -> np.ndarray:
    """Cells that only repeat a neighbour's point do not count."""
    size = np.bincount(segments[measured], minlength=segments.max() + 1)
    return segments * (size >= min_cells)[segments]


def _neighbour_steps(columns: int) -> np.ndarray:
    return np.delete(np.add.outer([-columns, 0, columns], [-1, 0, 1]).ravel(), 4)
