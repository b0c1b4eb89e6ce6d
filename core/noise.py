"""Finding the unflagged noise: lone points and small clumps far below or above everything else.

Points are counted in flat voxels. A voxel is solid if it and its neighbours hold a fair share
of what a surface there would give. Noise lies beyond the solid voxels around it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .grid import Grid
from .gridding import highest_per_cell, lowest_per_cell
from .points import HIGH_NOISE, LOW_NOISE, Points

REACH = 32.0  # m of surroundings that the answer for a point depends on, in all but thin data

_LAYER = 1.0  # m, the height of a voxel; the heights below are in layers
_SOLID_SHARE = 0.04
_LEAST_CLUMP, _LARGEST_CLUMP = 5, 50  # points
_LONE = 2  # points in a voxel and its neighbours
_LONE_DEPTH = 2
_CLUMP_DEPTH = 5
_CLEARANCE = 6  # Above the highest solid; chimneys, aerials and treetops stay within it.
_OPEN_THICKNESS = 3  # A cell whose solid part is no thicker is bare ground or a roof.
_LEAST_COMPANIONS = 3
_MOST_COUNTERS = 6_000_000


@dataclass(frozen=True)
class _Voxels:
    """The occupied voxels in order of cell and then layer."""

    cell: np.ndarray
    layer: np.ndarray
    support: np.ndarray  # Points in it and its 26 neighbours, counted until it is solid.


def find_noise(points: Points, density: float) -> np.ndarray:
    """`LOW_NOISE`, `HIGH_NOISE` or 0 for each point. `density` is in pulses per m²."""
    classes = np.zeros(len(points), np.uint8)
    if not len(points):
        return classes
    size = 4.0 * 2 ** min(max(math.ceil(math.log2(1 / density) / 2), 0), 3)  # For 16 pulses a cell.
    clump = min(max(_SOLID_SHARE * 9 * size**2 * density, _LEAST_CLUMP), _LARGEST_CLUMP)
    # A rim of empty cells keeps the neighbours of every occupied cell on the grid.
    inner = Grid.around(points.x, points.y, size)
    grid = Grid(
        size, inner.first_column - 1, inner.first_row - 1, inner.columns + 2, inner.rows + 2
    )
    cell = grid.index(points.x, points.y)
    layer = np.floor(points.z / _LAYER).astype(np.intp)
    floor, ceiling = _limits(grid, _voxels(grid, cell, layer, clump), clump)
    if np.isfinite(floor).any():
        classes[layer <= floor[cell]] = LOW_NOISE
    if np.isfinite(ceiling).any():
        classes[layer >= ceiling[cell]] = HIGH_NOISE
    return classes


def _voxels(grid: Grid, cell: np.ndarray, layer: np.ndarray, clump: float) -> _Voxels:
    base = layer.min() - 1
    layers = int(layer.max() - base) + 2
    number = cell * layers + (layer - base)
    if grid.size * layers <= _MOST_COUNTERS:
        counts = np.bincount(number)
        occupied = np.flatnonzero(counts > 0)
        counts = counts[occupied]
    else:
        occupied, counts = np.unique(number, return_counts=True)
    before = np.concatenate([[0], np.cumsum(counts)])
    support = counts.copy()
    unsure = np.flatnonzero(counts <= clump)
    support[unsure] = 0
    for row in (0, -1, 1):
        for column in (0, -1, 1):
            middle = occupied[unsure] + (row * grid.columns + column) * layers
            start, end = np.searchsorted(occupied, [middle - 1, middle + 2])
            support[unsure] += before[end] - before[start]
            unsure = unsure[support[unsure] <= clump]
    return _Voxels(occupied // layers, (occupied % layers + base).astype(np.float32), support)


def _limits(grid: Grid, voxels: _Voxels, clump: float) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the highest layer of low noise and the lowest of high noise, or NaN."""
    is_solid = voxels.support > clump
    bottom = lowest_per_cell(grid, voxels.cell[is_solid], voxels.layer[is_solid])
    top = highest_per_cell(grid, voxels.cell[is_solid], voxels.layer[is_solid])
    cell, layer, support = (a[~is_solid] for a in (voxels.cell, voxels.layer, voxels.support))

    is_high = layer > -_least_around(-top, 2)[cell] + _CLEARANCE
    # A clump may be the floor of a small courtyard, so it must lie below the streets around too.
    is_low = layer < _least_around(bottom, 6)[cell] - _CLUMP_DEPTH
    is_low |= (support <= _LONE) & (layer < _least_around(bottom, 2)[cell] - _LONE_DEPTH)

    is_open = ndimage.maximum_filter(top - bottom <= _OPEN_THICKNESS, 3).ravel()
    hidden = np.flatnonzero(is_low & ~is_open[cell])
    is_low[hidden] = ~_is_forest_floor(grid, voxels, cell[hidden], layer[hidden])
    return (
        highest_per_cell(grid, cell[is_low], layer[is_low]).ravel(),
        lowest_per_cell(grid, cell[is_high], layer[is_high]).ravel(),
    )


def _least_around(values: np.ndarray, reach: int) -> np.ndarray:
    """The least value within `reach` cells, NaN where there is none."""
    least = ndimage.minimum_filter(np.where(np.isnan(values), np.inf, values), 2 * reach + 1)
    return np.where(np.isinf(least), np.nan, least).ravel()


def _is_forest_floor(
    grid: Grid, voxels: _Voxels, cell: np.ndarray, layer: np.ndarray
) -> np.ndarray:
    """Whether the lowest points of several cells nearby could lie on one slope with each voxel."""
    reach = 4
    lowest = np.pad(lowest_per_cell(grid, voxels.cell, voxels.layer), reach, constant_values=np.nan)
    down, across = np.indices((2 * reach + 1, 2 * reach + 1)).reshape(2, -1)
    distance = np.hypot(down - reach, across - reach) * grid.cell
    row, column = np.divmod(cell[:, None], grid.columns)
    step = np.abs(lowest[row + down, column + across] - layer[:, None]) * _LAYER
    is_companion = (step <= 1 + 0.25 * distance) & (distance > 0)
    return is_companion.sum(axis=1) >= _LEAST_COMPANIONS
