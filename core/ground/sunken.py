"""Low noise that is too dense, too shallow or too clumped to stand alone.

Nothing lies under a surface that stops the pulses. The survey is probed for pits by a strict rule,
and swept only where that finds several. So a clean survey loses little time and keeps its hollows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import highest_per_cell, lowest_around, lowest_per_cell
from ..numeric.masks import widened
from .cells import block_maxima, block_minima, only, spread
from .pits import BARE, COARSEST, FEW, STRICT, WIDEST_CLUMP_CELL, find_pits
from .street_level import open_ground, street_level
from .sweep import swept

_FINEST = 0.125  # m
_NOISY_BLOCKS = 4  # of the 3 by 3 around a block of the coarsest cells
_NOISY_DOUBLES = 7  # of the 5 by 5 double blocks around it
_LAYERED_PULSES = 3  # in a cell, to show two layers
_SAMPLE = 4096  # heights


class Probe(NamedTuple):
    finest: float  # m, the cells to start a sweep with
    cells: np.ndarray  # Each point's cell in `limits`.
    limits: Raster  # The height below which a point is clearly noise, or NaN.
    is_noisy: Raster
    ceiling: Raster


def probe(points: Points, density: float) -> Probe:
    finest = 2.0 ** math.floor(math.log2(2 / density) / 2)  # For 0.5 to 2 pulses.
    finest = min(max(finest, _FINEST), COARSEST)
    blocks = Grid.around(points.x, points.y, COARSEST)
    grid = blocks.with_cell(max(finest, min(4 * finest, 1.0)))
    index = grid.index(points.x, points.y)
    lowest = Raster(grid, lowest_per_cell(grid, index, points.z))
    highest = Raster(grid, highest_per_cell(grid, index, points.z))
    ceiling = open_ground(highest, density)
    ceiling = Raster(ceiling.grid, ceiling.values - _rounding(points.z))

    limits, has_noise = _clear_pits(lowest, highest, density, street_level(ceiling))
    is_noisy = Raster(blocks, _noisy_zones(Raster(blocks, has_noise)))
    return Probe(finest, index, Raster(grid, limits), is_noisy, ceiling)


def find_sunken(points: Points, probed: Probe, is_stray: np.ndarray) -> np.ndarray:
    """Which points lie under the surface. The strays are known to be noise of some kind."""
    finest, index, limits, is_noisy, ceiling = probed
    if np.isnan(limits.values).all():
        return np.zeros(len(points), bool)
    is_sunken = points.z < limits.values.take(index)
    zones, count = ndimage.label(widened(is_noisy.values))
    if count:
        ceiling = only(ceiling, spread(is_noisy, ceiling.grid))
        zone = spread(Raster(is_noisy.grid, zones), limits.grid).take(index)
        in_zones = np.flatnonzero((zone > 0) & ~is_stray)
        for number in range(1, count + 1):
            near = in_zones[zone[in_zones] == number]
            is_sunken[near] = swept(points[near], is_sunken[near], finest, ceiling)
    return is_sunken


def _rounding(z: np.ndarray) -> float:
    """The step to which the heights are rounded, as in a DSM in whole metres."""
    steps = np.diff(np.unique(z[:: 1 + len(z) // _SAMPLE]))
    return float(steps.min()) if len(steps) and 0.1 < steps.min() < 1.1 else 0.0


def _clear_pits(
    lowest: Raster, highest: Raster, density: float, ceiling: Raster
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's limit for clear noise, or NaN; and the blocks that have some."""
    grid, blocks = lowest.grid, lowest.grid.with_cell(COARSEST)
    levels = [lowest]
    while levels[-1].grid.cell < COARSEST:
        levels.append(block_minima(levels[-1], 2 * levels[-1].grid.cell))
    # On open ground the highest points show the surface, however many lie under it.
    # A narrow ditch also has points at two heights, but not in all the cells around.
    low = next((c for c in levels if density * c.grid.cell**2 >= _LAYERED_PULSES), levels[-1])
    high = block_maxima(highest, low.grid.cell)
    layered = only(low, lowest_around(high.values - low.values) > BARE.depth)

    limits, has_noise = np.full_like(lowest.values, np.nan), np.zeros(blocks.shape, bool)
    for low, surface, rule in [(layered, high, BARE), *((c, c, STRICT) for c in levels)]:
        x, y, limit = find_pits(low, surface, rule, ceiling)
        cells = _cells_within(low.grid, x, y, grid)
        sunk = np.count_nonzero(lowest.values.take(cells) < limit[:, None], axis=1)
        is_small = (low.grid.cell <= WIDEST_CLUMP_CELL) | (sunk <= FEW)
        cells = cells[is_small]
        limits.flat[cells] = np.fmax(limits.take(cells), limit[is_small, None])
        # One clump may span several blocks, but it makes no neighbourhood noisy.
        is_sign = (sunk == 1) | (rule is BARE)
        has_noise[blocks.locate(x[is_sign], y[is_sign])] = True
    return limits, has_noise


def _cells_within(coarse: Grid, x: np.ndarray, y: np.ndarray, fine: Grid) -> np.ndarray:
    """For each place, the cells of `fine` in its cell of `coarse`. Both have the same bounds."""
    side = round(coarse.cell / fine.cell)
    row, column = coarse.locate(x, y)
    up, across = np.indices((side, side)).reshape(2, -1)
    return (side * row[:, None] + up) * fine.columns + side * column[:, None] + across


def _noisy_zones(has_noise: Raster) -> np.ndarray:
    """The blocks beside a patch of noise, and all those in a district that has it throughout."""
    grid = has_noise.grid
    in_patch = _count_around(has_noise.values, 3) >= _NOISY_BLOCKS
    doubles = block_maxima(Raster(grid, has_noise.values.astype(np.float32)), 2 * grid.cell)
    in_district = _count_around(_count_around(doubles.values > 0, 5) >= _NOISY_DOUBLES, 5) > 0
    return widened(in_patch) | spread(Raster(doubles.grid, in_district), grid)


def _count_around(mask: np.ndarray, width: int) -> np.ndarray:
    return ndimage.convolve(mask.astype(np.uint8), np.ones((width, width)), mode="constant")
