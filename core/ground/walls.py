"""Roofs that were taken for ground, because they meet a slope or a terrace on one side.

Along the contour such a roof still has a wall up and then a wall down. A terrace, a quay or a
cliff has only one of the two.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import ndimage

from ..model.grid import Raster
from ..numeric.threads import side_by_side
from .cells import block_minima, only
from .interpolate import fill_gaps
from .smooth_regions import SmoothRegions

_WIDEST = 40.0  # m from wall to wall
_BROAD_CELL = 4.0  # m
_LEAST_STEP = 0.7  # m
_ROUGH_SLOPE = 0.35  # by which land departs from its broad shape
_GAP_SLOPE = 0.2  # the same across a gap, over which it evens out
_SHEER = 3  # times the step beyond it
_ROOF_STEP = 0.3  # m between cells of one roof, besides its slope
_ROOF_SLOPE = 0.2
_VOID = -1e6  # The height beyond the raster, which ends every line.


def between_walls(
    lowest: Raster, ground: np.ndarray, wall_height: float, *, strict: bool = False
) -> np.ndarray:
    """The `ground` cells between two walls that are together `wall_height` high.

    If `strict`, each must be half as high.
    """
    if not wall_height or not ground.any():
        return np.zeros_like(ground)
    grid, surface = lowest.grid, only(lowest, ground)
    blocks = fill_gaps(block_minima(surface, _BROAD_CELL))
    broad = Raster(blocks.grid, ndimage.gaussian_filter(blocks.values, 2, mode="nearest"))
    heights = surface.values - broad.resampled(grid).values
    # With a rim, every direction is a fixed stride through the flattened cells.
    heights = np.pad(heights, 1, constant_values=_VOID)
    width, diagonal = heights.shape[1], math.sqrt(2) * grid.cell
    directions = (1, grid.cell), (width, grid.cell), (width + 1, diagonal), (width - 1, diagonal)
    runs = functools.partial(_raised_runs, heights.ravel(), wall_height, strict)
    raised = np.zeros(heights.shape, bool)
    raised.flat[np.concatenate(side_by_side(runs, directions))] = True
    raised = raised[1:-1, 1:-1] & ground
    if raised.any():
        raised |= SmoothRegions(surface, _ROOF_STEP + _ROOF_SLOPE * grid.cell).joining(raised)
    return raised


def _raised_runs(
    heights: np.ndarray, wall_height: float, strict: bool, direction: tuple[int, float]
) -> np.ndarray:
    """The cells from a wall up to the next wall, if that leads down, on lines of one direction."""
    stride, step = direction
    length = -(-len(heights) // stride)
    lines = np.full(length * stride, _VOID, heights.dtype)
    lines[: len(heights)] = heights
    lines = lines.reshape(length, stride).T.ravel()
    places = np.flatnonzero(~np.isnan(lines))
    rise = np.diff(lines[places])
    least = _LEAST_STEP + _ROUGH_SLOPE * step
    walls = np.flatnonzero(np.abs(rise) > least)
    run = (places[walls + 1] - places[walls]) * step
    walls = walls[np.abs(rise[walls]) > least + _GAP_SLOPE * (run - step)]
    up, down = walls[:-1], walls[1:]

    # At the foot of a wall the land is level, but beside a crag it goes on falling.
    beyond = np.pad(rise, 1)
    is_roof = (rise[up] > _SHEER * beyond[up].clip(0)) & (
        rise[down] < _SHEER * beyond[down + 2].clip(max=0)
    )
    lower, higher = np.sort([rise[up], -rise[down]], axis=0)
    span = (places[down + 1] - places[up]) * step
    is_roof &= (span <= _WIDEST) & (higher < -_VOID / 2)
    is_roof &= (2 * lower if strict else lower + higher) >= wall_height
    up, count = up[is_roof], (down - up)[is_roof]
    on_roofs = np.repeat(up + 1 - np.cumsum(count) + count, count) + np.arange(count.sum())
    line, along = np.divmod(places[on_roofs], length)
    return along * stride + line
