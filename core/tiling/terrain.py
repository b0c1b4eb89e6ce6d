"""The user's own terrain model on the run's lattice."""

from __future__ import annotations

import itertools

import numpy as np

from ..grid import Grid, Raster
from ..io.frame import Frame
from ..io.surface import Sampler

_STEP = 512  # cells along each side of the part sampled at once


def terrain_on(grid: Grid, sampler: Sampler, frame: Frame) -> Raster:
    """Elevations in metres, NaN where the model has none."""
    values = np.empty(grid.shape, np.float32)
    for top, left in itertools.product(range(0, grid.rows, _STEP), range(0, grid.columns, _STEP)):
        part = values[top : top + _STEP, left : left + _STEP]
        row, column = np.indices(part.shape).reshape(2, -1)
        x, y = frame.to_input(*grid.centres(row + top, column + left))
        part[:] = sampler.bilinear(x, y).reshape(part.shape)
    return Raster(grid, values)
