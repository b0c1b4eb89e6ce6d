"""Finding the unflagged noise: lone points and small clumps far below or above everything else.

Points are counted in flat voxels. A voxel is solid if it and its neighbours hold a fair share
of what a surface there would give. Noise lies beyond the solid voxels around it. What is too dense
or too shallow for that, `sunken` finds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster
from ..model.points import HIGH_NOISE, LOW_NOISE, Points
from ..numeric.gridding import (
    count_per_cell,
    highest_around,
    highest_per_cell,
    lowest_around,
    lowest_per_cell,
    sum_per_cell,
)
from ..numeric.threads import together
from .sunken import find_sunken, probe

REACH = 32.0  # m of surroundings that the answer for a point depends on, in all but thin data

_THINNEST = 0.05  # pulses per m²; in thinner data every point stands alone
_SOLID_SHARE = 0.04
_LEAST_CLUMP, _LARGEST_CLUMP = 5, 50  # points
_LONE = 2  # points in a voxel and its neighbours
_LEAST_OPAQUE = 2  # of nine cells
_LEAST_COMPANIONS = 3
_HAZY_SHARE = 0.3  # of the cells around; a power line crosses fewer
_SLICE = 100_000  # points

# Voxels are a metre high, so these are metres and layers alike.
_LONE_DEPTH = 1
_CLUMP_DEPTH = 5
_CLEARANCE = 10  # Above the highest solid; chimneys, aerials and treetops stay within it.
_SHEET_THICKNESS = 3


@dataclass(frozen=True)
class _Voxels:
    """The occupied voxels in order of cell and then layer."""

    cell: np.ndarray
    layer: np.ndarray
    count: np.ndarray
    support: np.ndarray  # Points in it and its 26 neighbours, counted until it is solid.


def find_noise(points: Points, density: float) -> np.ndarray:
    """`LOW_NOISE`, `HIGH_NOISE` or 0 for each point. `density` is in pulses per m²."""
    if not len(points) or density < _THINNEST:
        return np.zeros(len(points), np.uint8)
    classes, probed = together(lambda: _strays(points, density), lambda: probe(points, density))
    classes[find_sunken(points, probed, classes > 0)] = LOW_NOISE
    return classes


def _strays(points: Points, density: float) -> np.ndarray:
    classes = np.zeros(len(points), np.uint8)
    size = 4.0 * 2 ** min(max(math.ceil(math.log2(1 / density) / 2), 0), 2)  # For 16 pulses a cell.
    pulses = density * size**2
    clump = min(max(_SOLID_SHARE * 9 * pulses, _LEAST_CLUMP), _LARGEST_CLUMP)
    # A rim of empty cells keeps the neighbours of every occupied cell on the grid.
    x, y = points.x, points.y
    grid = Grid.covering((x.min() - size, y.min() - size, x.max() + size, y.max() + size), size)
    voxels, cell = _voxels(grid, points, clump)
    floor, ceiling = _limits(grid, voxels, clump, pulses)
    suspects = np.flatnonzero((np.isfinite(floor) | np.isfinite(ceiling)).take(cell))
    cell, layer = cell[suspects], np.floor(points.z[suspects])
    classes[suspects[layer <= floor[cell]]] = LOW_NOISE
    classes[suspects[layer >= ceiling[cell]]] = HIGH_NOISE
    return classes


def _voxels(grid: Grid, points: Points, clump: float) -> tuple[_Voxels, np.ndarray]:
    """The voxels, and the cell of each point."""
    base = math.floor(points.z.min()) - 1
    layers = math.floor(points.z.max()) - base + 2
    cell = np.empty(len(points), np.intp)
    tallies = []
    # The points of a tile come block by block, so a slice of them spans few voxels.
    for start in range(0, len(points), _SLICE):
        part = slice(start, start + _SLICE)
        cell[part] = grid.index(points.x[part], points.y[part])
        tallies.append(_tally(cell[part] * layers + np.floor(points.z[part]).astype(np.intp)))
    numbers, counts = map(np.concatenate, zip(*tallies))
    occupied, position = np.unique(numbers - base, return_inverse=True)
    counts = np.bincount(position, counts)
    layer = (occupied % layers + base).astype(np.float32)
    support = _support(occupied, counts, grid.columns, layers, clump)
    return _Voxels(occupied // layers, layer, counts, support), cell


def _tally(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each number that occurs, and how often."""
    least = numbers.min()
    if numbers.max() - least > 32 * len(numbers):
        return np.unique(numbers, return_counts=True)
    counts = np.bincount(numbers - least)
    found = np.flatnonzero(counts > 0)
    return found + least, counts[found]


def _support(
    occupied: np.ndarray, counts: np.ndarray, columns: int, layers: int, clump: float
) -> np.ndarray:
    before = np.concatenate([[0], np.cumsum(counts)])
    support = counts.copy()
    unsure = np.flatnonzero(counts <= clump)
    support[unsure] = 0
    for row in (0, -1, 1):
        for column in (0, -1, 1):
            middle = occupied[unsure] + (row * columns + column) * layers
            start, end = np.searchsorted(occupied, [middle - 1, middle + 2])
            support[unsure] += before[end] - before[start]
            unsure = unsure[support[unsure] <= clump]
    return support


def _limits(
    grid: Grid, voxels: _Voxels, clump: float, pulses: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the highest layer of low noise and the lowest of high noise, or NaN."""
    is_solid = voxels.support > clump
    bottom = lowest_per_cell(grid, voxels.cell[is_solid], voxels.layer[is_solid])
    top = highest_per_cell(grid, voxels.cell[is_solid], voxels.layer[is_solid])
    cell, layer, support = (a[~is_solid] for a in (voxels.cell, voxels.layer, voxels.support))

    is_high = layer > highest_around(top, 2).ravel()[cell] + _CLEARANCE
    # Where the whole sky is speckled, as by a single-photon sensor, so is the air over the roofs.
    is_speckled = count_per_cell(grid, cell[is_high]) > 0
    is_hazy = ndimage.uniform_filter(is_speckled.astype(np.float32), 9) > _HAZY_SHARE
    is_high |= is_hazy.ravel()[cell] & (layer > top.ravel()[cell])
    # A clump may be the floor of a small courtyard, so it must lie below the streets around too.
    is_low = layer < lowest_around(bottom, 6).ravel()[cell] - _CLUMP_DEPTH
    is_lone = support <= _LONE
    is_low |= is_lone & (layer < lowest_around(bottom, 2).ravel()[cell] - _LONE_DEPTH)

    # Below a canopy, unlike below bare ground or a roof, lone points may be the real ground.
    is_base = is_solid & (voxels.layer < bottom.ravel()[voxels.cell] + _SHEET_THICKNESS)
    is_opaque = sum_per_cell(grid, voxels.cell[is_base], voxels.count[is_base]) >= pulses / 2
    is_low |= is_lone & is_opaque.ravel()[cell] & (layer < bottom.ravel()[cell] - _LONE_DEPTH)
    opaque_around = ndimage.convolve(is_opaque.astype(np.uint8), np.ones((3, 3), np.uint8))
    is_wooded = (opaque_around < _LEAST_OPAQUE) & ~np.isnan(bottom)
    hidden = np.flatnonzero(is_low & is_wooded.ravel()[cell])
    lone = lowest_per_cell(grid, cell, layer)
    lone[lone > bottom] = np.nan
    is_low[hidden] = ~_is_forest_floor(Raster(grid, lone), cell[hidden], layer[hidden])
    return (
        highest_per_cell(grid, cell[is_low], layer[is_low]).ravel(),
        lowest_per_cell(grid, cell[is_high], layer[is_high]).ravel(),
    )


def _is_forest_floor(lone: Raster, cell: np.ndarray, layer: np.ndarray) -> np.ndarray:
    """Whether the lowest `lone` points of several cells nearby lie on a slope with each voxel."""
    grid, reach = lone.grid, 4
    lowest = np.pad(lone.values, reach, constant_values=np.nan)
    down, across = np.indices((2 * reach + 1, 2 * reach + 1)).reshape(2, -1)
    distance = np.hypot(down - reach, across - reach) * grid.cell
    row, column = np.divmod(cell[:, None], grid.columns)
    step = np.abs(lowest[row + down, column + across] - layer[:, None])
    is_companion = (step <= 1 + 0.25 * distance) & (distance > 0)
    return is_companion.sum(axis=1) >= _LEAST_COMPANIONS
