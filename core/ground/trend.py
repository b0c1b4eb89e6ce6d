"""The broad shape of the land, from which the Hermite filter takes its bounds."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..grid import Raster
from .cells import block_minima, only, slope_of
from .interpolate import fill_gaps

_BLOCK = 8.0  # m
_NARROWEST = 5  # Blocks across the narrowest hill that the trend follows.
_STOREY = 2.5  # m


def estimate_trend(lowest: Raster, max_object_size: float) -> Raster:
    """A smooth surface under the lowest points, which follows hills and passes under objects."""
    base = _base(lowest)
    land = fill_gaps(only(base, ~wide_objects(lowest, max_object_size).values))
    return Raster(base.grid, ndimage.gaussian_filter(land.values, 1, mode="nearest"))


def wide_objects(lowest: Raster, max_object_size: float) -> Raster:
    """True in the blocks of objects that are too wide to have ground near all of them."""
    base = _base(lowest)
    grid, opened = base.grid, base.values
    slope = ndimage.median_filter(slope_of(base), 7, mode="mirror")
    # As the window widens a hill is planed down little by little, but a roof falls at once.
    objects = np.zeros(grid.shape, bool)
    for width in range(_NARROWEST + 2, round(max_object_size / grid.cell) + 2, 2):
        wider = _opened(opened, width)
        objects |= opened - wider > _STOREY + 2 * grid.cell * slope
        opened = wider
    return Raster(grid, objects)


def steepness(terrain: Raster) -> np.ndarray:
    """The steepest broad slope near each cell, so that a ridge shares that of its flanks."""
    broad = Raster(terrain.grid, ndimage.uniform_filter(terrain.values, 5, mode="nearest"))
    return ndimage.uniform_filter(ndimage.maximum_filter(slope_of(broad), 7), 7)


def _base(lowest: Raster) -> Raster:
    blocks = fill_gaps(block_minima(lowest, _BLOCK))
    return Raster(blocks.grid, _opened(blocks.values, _NARROWEST))


def _opened(values: np.ndarray, width: int) -> np.ndarray:
    return ndimage.grey_opening(values, width, mode="nearest")
