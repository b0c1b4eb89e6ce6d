"""The last touches to a ground mask, a cell or two wide."""

from __future__ import annotations

import functools

import numpy as np

from ..model.grid import Raster
from ..numeric.gridding import highest_around, lowest_around
from .cells import extended

_LIP_CELLS = 2
_LIP_STEP = 0.15  # m
_SPIKE = 0.25  # m
_PIT_DEPTH = 1.0  # m


def with_lips(lowest: Raster, ground: np.ndarray) -> np.ndarray:
    """Carry the ground on at its own level, to the lip of a terrace or a cliff."""
    levels = np.full(np.add(ground.shape, 2), -np.inf, np.float32)
    needed = lowest.values - _LIP_STEP
    for _ in range(_LIP_CELLS):
        np.copyto(levels[1:-1, 1:-1], lowest.values, where=ground)
        rows = np.maximum(np.maximum(levels[:-2], levels[2:]), levels[1:-1])
        ground = ground | (
            needed <= np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
        )
    return ground


def spikes(terrain: Raster, slope: np.ndarray) -> np.ndarray:
    """The cells that stand out in every direction, as shrubs do and banks do not.

    Where the land's broad `slope` changes, rocks do too, so a spike must be higher there.
    """
    (rows, columns), wider = terrain.grid.shape, extended(terrain.values)
    sums = (
        wider[row : row + rows, column : column + columns]
        + wider[2 - row : 2 - row + rows, 2 - column : 2 - column + columns]
        for row, column in ((0, 0), (0, 1), (0, 2), (1, 0))
    )
    height = terrain.values - functools.reduce(np.maximum, sums) / 2 - _SPIKE
    row, column = np.nonzero(height > 0)
    up, across = np.indices((5, 5)).reshape(2, -1, 1) - 2
    around = slope[(row + up).clip(0, rows - 1), (column + across).clip(0, columns - 1)]
    is_spike = np.zeros(height.shape, bool)
    is_spike[row, column] = height[row, column] > np.ptp(around, axis=0) * terrain.grid.cell / 2
    return is_spike


def without_pits(values: np.ndarray) -> np.ndarray:
    """Level the holes of one or two cells, which drains and reflected pulses leave."""
    closed = lowest_around(highest_around(values))
    return np.where(closed - values > _PIT_DEPTH, closed, values)
