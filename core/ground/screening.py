"""What no ground filter should start from: wide roofs, and false returns below the ground."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..model.grid import Raster
from ..numeric.gridding import lowest_around
from .cells import block_minima, close_pinholes, only, slope_of, spread
from .interpolate import fill_gaps
from .walled_regions import large_regions, walled_regions

_BLOCK = 8.0  # m
_PIT_DEPTH = 3.0  # m


def screen(lowest: Raster, wall_height: float) -> Raster:
    """The lowest surface without its walled roofs and its low outliers."""
    surface = close_pinholes(lowest)
    regions = large_regions(surface)
    clutter = regions == 0
    doubtful = clutter & low_outliers(lowest)
    if wall_height:
        roofs = walled_regions(surface, regions, wall_height)
        doubtful |= roofs | (clutter & _on_roofs(only(surface, roofs), lowest, wall_height))
    screened = only(lowest, ~doubtful)
    return lowest if np.isnan(screened.values).all() else screened


def low_outliers(lowest: Raster) -> np.ndarray:
    """Cells far below nearly all of their surroundings, alone or in a cluster."""
    blocks = block_minima(lowest, _BLOCK)
    minima = np.where(np.isnan(blocks.values), np.inf, blocks.values)
    broad = fill_gaps(blocks).values
    for size in ((1, 5), (5, 1)):
        broad = ndimage.median_filter(broad, size, mode="nearest")
    slope = slope_of(Raster(blocks.grid, broad))
    floor = np.full_like(minima, -np.inf)
    # Blocks across, how many of them may hold outliers, and the run over which a valley falls.
    for width, spoiled, run in ((5, 6, 8.0), (9, 12, 30.0)):
        windows = sliding_window_view(np.pad(minima, width // 2, mode="reflect"), (width, width))
        depth = _PIT_DEPTH + run * slope
        top = minima + depth
        lower = np.zeros(minima.shape, np.uint8)
        for row, column in np.ndindex(width, width):
            lower += windows[:, :, row, column] <= top
        is_pit = lower <= spoiled
        level = np.sort(windows[is_pit].reshape(-1, width**2), axis=1)[:, spoiled]
        level = np.where(np.isinf(level), -np.inf, level - depth[is_pit])
        floor[is_pit] = np.maximum(floor[is_pit], level)
    return lowest.values < spread(Raster(blocks.grid, floor), lowest.grid)


def _on_roofs(roofs: Raster, lowest: Raster, wall_height: float) -> np.ndarray:
    """Cells near a roof and about as high: its edges, parapets and plant."""
    blocks = block_minima(roofs, _BLOCK)
    level = spread(Raster(blocks.grid, lowest_around(blocks.values)), lowest.grid)
    return lowest.values > level - wall_height / 2
