"""The rough height of the land, known before the noise is.

Pulses do pass glass, eaves, hedges and cars. Under those, noise starts below the street.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.grid import Raster
from ..numeric.gridding import highest_around, lowest_around
from .cells import block_maxima, block_minima, slope_of, spread

_CAR_REACH = 4.0  # m from the middle of a hedge, a car or a shed to open ground
_BLOCK_REACH = 24.0  # m, the same for a block of houses
_COARSE_CELL = 4.0  # m
_LEAST_PULSES = 4  # in a cell, so that none holds only noise
_ROUGHNESS = 0.25  # m
_RAISED = 1.0  # m


def open_ground(highest: Raster, density: float) -> Raster:
    """Just under the highest points, less all that is narrow. No low noise lies above it."""
    size = max(highest.grid.cell, 1.0)
    while density * size**2 < _LEAST_PULSES:
        size *= 2
    tops = block_maxima(highest, size)
    grid, reach = tops.grid, math.ceil(_CAR_REACH / size)
    near = _opened(tops.values, reach)
    near = -_opened(-near, reach // 2)  # A clump has made its own hole in it.
    return Raster(grid, near - _ROUGHNESS)


def street_level(surface: Raster) -> Raster:
    """The `open_ground` without the wide roofs, and without the very tops of hills."""
    coarse = block_minima(surface, _COARSE_CELL)
    grid = coarse.grid
    broad = Raster(grid, _opened(coarse.values, math.ceil(_BLOCK_REACH / grid.cell)))
    rise = np.nan_to_num(np.minimum(slope_of(broad), 1)) * grid.cell
    level = spread(Raster(grid, broad.values + rise), surface.grid)
    is_raised = surface.values > level + _RAISED
    return Raster(surface.grid, np.where(is_raised, level - _RAISED, surface.values))


def _opened(values: np.ndarray, reach: int) -> np.ndarray:
    return highest_around(lowest_around(values, reach), reach)
