"""Roofs that were taken for ground, because they meet a slope or a terrace on one side.

Along the contour such a roof still has a wall up and then a wall down. A terrace, a quay or a
cliff has only one of the two.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..model.grid import Raster
from .cells import block_minima, only
from .interpolate import fill_gaps
from .smooth_regions import ground_regions

_WIDEST = 40.0  # m from wall to wall
_BROAD_CELL = 4.0  # m
_LEAST_STEP = 0.7  # m
_ROUGH_SLOPE = 0.35  # by which land departs from its broad shape
_SHEER = 3  # times the step beyond it
_ROOF_STEP = 0.3  # m between cells of one roof, besides its slope
_ROOF_SLOPE = 0.2


def between_walls(
    lowest: Raster, ground: np.ndarray, wall_height: float, least_wall: float = 0.0
) -> np.ndarray:
    """The `ground` cells that stand between two walls, together `wall_height` high."""
    if not wall_height or not ground.any():
        return np.zeros_like(ground)
    grid, surface = lowest.grid, only(lowest, ground)
    blocks = fill_gaps(block_minima(surface, _BROAD_CELL))
    broad = Raster(blocks.grid, ndimage.gaussian_filter(blocks.values, 2, mode="nearest"))
    # With an empty column, every direction is a fixed stride through the flattened cells.
    heights = np.pad(
        surface.values - broad.resampled(grid).values, ((0, 0), (0, 1)), constant_values=np.nan
    )
    width = grid.columns + 1
    raised = np.zeros(heights.shape, bool)
    for stride, step in ((1, 1), (width, 1), (width + 1, math.sqrt(2)), (width - 1, math.sqrt(2))):
        raised.flat[
            _raised_runs(
                heights.ravel(), width, stride, step * grid.cell, (wall_height, least_wall)
            )
        ] = True
    raised = raised[:, :-1]
    if raised.any():
        raised |= ground_regions(surface, raised, _ROOF_STEP + _ROOF_SLOPE * grid.cell)
    return raised


def _raised_runs(
    heights: np.ndarray, width: int, stride: int, step: float, least: tuple[float, float]
) -> np.ndarray:
    """The cells from a wall up to the next wall, if that leads down, on lines of one direction."""
    length = -(-len(heights) // stride)
    lines = np.full(length * stride, np.nan, heights.dtype)
    lines[: len(heights)] = heights
    lines = lines.reshape(length, stride).T.ravel()
    places = np.flatnonzero(~np.isnan(lines))
    rise = np.diff(lines[places])
    walls = np.flatnonzero(np.abs(rise) > _LEAST_STEP + _ROUGH_SLOPE * step)
    run = (places[walls + 1] - places[walls]) * step
    walls = walls[np.abs(rise[walls]) > _LEAST_STEP + _ROUGH_SLOPE * run]
    up, down = walls[:-1], walls[1:]

    def cells(positions: np.ndarray) -> np.ndarray:
        line, along = np.divmod(places[positions], length)
        return along * stride + line

    span = places[down + 1] - places[up]
    is_roof = (rise[up] - rise[down] >= least[0]) & (np.minimum(rise[up], -rise[down]) > least[1])
    is_roof &= span * step <= _WIDEST
    # At the foot of a wall the land is level, but beside a crag it goes on falling.
    beyond = np.pad(rise, 1)
    is_roof &= (rise[up] > _SHEER * beyond[up]) & (rise[down] < _SHEER * beyond[down + 2])
    # Both feet lie on one line, which does not wrap round the raster.
    across = (stride + 1) % width - 1
    is_roof &= cells(down + 1) % width - cells(up) % width == across * span
    is_roof &= places[up] // length == places[down + 1] // length
    up, count = up[is_roof], (down - up)[is_roof]
    return cells(np.repeat(up + 1 - np.cumsum(count) + count, count) + np.arange(count.sum()))
