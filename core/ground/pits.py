"""Telling a pit from the land: it lies below a plane on which the cells around it agree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.grid import Raster
from .cells import values_at

COARSEST = 8.0  # m; nearly every such cell of a forest has a return from the ground
WIDEST_CLUMP_CELL = 2.0  # m; in coarser cells, more than a FEW low points are a real hollow
FEW = 3

_BATCH = 8192  # windows
_UP, _ACROSS = np.indices((5, 5)).reshape(2, 25) - 2
_CENTRE = 12
_LAYER = 7  # cells at one height


class Rule(NamedTuple):
    neighbours: int  # of the 8 next to a pit, that lie above it
    agreeing: int  # of the 24 cells around, that lie on the plane
    share: float  # the same, of those that have a point
    depth: float  # m
    # Land is not flat. For each metre of a cell's size, the plane is thicker and a pit deeper.
    thickness_per_cell: float
    depth_per_cell: float


STRICT = Rule(5, 14, 0.7, 0.35, 0.12, 0.3)
LENIENT = Rule(3, _LAYER, 0.0, 0.25, 0.12, 0.2)  # Also holds beside walls and under trees.
# For a plane through the highest points, which must not be the top of a hedge.
BARE = Rule(7, 16, 0.95, 0.35, 0.0, 0.2)
MOSTLY_BARE = Rule(5, 12, 0.75, 0.25, 0.0, 0.2)


def find_pits(
    lowest: Raster, surface: Raster, rule: Rule, ceiling: Raster
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x and y of the cells that are pits in `surface`, and the heights where they begin."""
    grid = lowest.grid
    level = lowest.values + (rule.depth + rule.depth_per_cell * grid.cell)
    cells = np.flatnonzero(_higher_neighbours(surface.values, level) >= rule.neighbours)
    x, y = grid.centres(*np.divmod(cells, grid.columns))
    z, top = lowest.values.take(cells), values_at(ceiling, x, y)
    x, y, z, top = (values[z < top] for values in (x, y, z, top))
    limit = np.minimum(_limits(surface, x, y, z, rule), top)
    is_pit = z < limit
    return x[is_pit], y[is_pit], limit[is_pit]


def _higher_neighbours(surface: np.ndarray, level: np.ndarray) -> np.ndarray:
    """How many of the nine cells of `surface` around each cell are above its `level`."""
    rows, columns = level.shape
    padded = np.pad(surface, 1, constant_values=np.nan)
    higher = np.zeros(level.shape, np.uint8)
    for row, column in np.ndindex(3, 3):
        higher += padded[row : row + rows, column : column + columns] > level
    return higher


def _limits(surface: Raster, x: np.ndarray, y: np.ndarray, z: np.ndarray, rule: Rule) -> np.ndarray:
    """The height at which a pit would begin at each point, or NaN where there can be none."""
    grid = surface.grid
    rows, columns = grid.locate(x, y)
    padded = np.pad(surface.values, 2, constant_values=np.nan)
    centres, offsets = (rows + 2) * (grid.columns + 4) + columns + 2, _UP * (grid.columns + 4)
    limits = np.full(len(z), np.nan, np.float32)
    for start in range(0, len(z), _BATCH):
        part = slice(start, start + _BATCH)
        windows = padded.take(centres[part, None] + (offsets + _ACROSS))
        windows[:, _CENTRE] = np.nan
        depth = rule.depth + rule.depth_per_cell * grid.cell
        is_low = (windows > z[part, None] + depth).sum(axis=1) >= rule.agreeing
        if rule.share:
            is_low &= ~_is_rough(windows, grid.cell)
        limits[part][is_low] = _below_planes(windows[is_low], grid.cell, rule)
    return limits


def _is_rough(windows: np.ndarray, cell: float) -> np.ndarray:
    """A quick way past the trees: on any plane, opposite cells add up to the same."""
    bends = np.abs(np.diff(windows[:, :_CENTRE] + windows[:, :_CENTRE:-1], axis=1))
    return (bends > 0.4 + cell).sum(axis=1) > 2 * (bends <= 0.4 + cell).sum(axis=1)


def _below_planes(windows: np.ndarray, cell: float, rule: Rule) -> np.ndarray:
    """The limit under the lowest plane that the cells of each window agree on."""
    squares = windows.reshape(-1, 5, 5)
    up, across = (_median_step(np.diff(squares, axis=axis), cell) for axis in (1, 2))
    heights = windows - up * _UP.astype(np.float32) - across * _ACROSS.astype(np.float32)
    rise = np.hypot(up, across)
    band = (
        0.15 + rule.thickness_per_cell * cell + 0.7 * rise
    )  # A cell's point may lie anywhere in it.

    ranked, span = np.sort(heights, axis=1), _LAYER - 1
    is_layer = ranked[:, span:] - ranked[:, :-span] <= band
    level = np.take_along_axis(ranked, is_layer.argmax(axis=1)[:, None] + span // 2, axis=1)
    limit = level - (rule.depth + rule.depth_per_cell * cell + 0.5 * rise)
    agreeing = (np.abs(heights - level) <= 0.8 * band).sum(axis=1)
    is_below = heights < level - band
    is_plane = (
        (agreeing >= rule.agreeing)
        & (agreeing >= rule.share * (~np.isnan(windows)).sum(axis=1))
        & (agreeing >= 2 * is_below.sum(axis=1))
    )
    limit = np.where(is_plane & ~_leads_out(is_below.reshape(-1, 5, 5)), limit[:, 0], np.nan)
    if rule.share or cell < COARSEST:
        return limit
    return np.fmax(limit, ranked[:, 3] - (cell + rise[:, 0]) / 2)  # Rugged land has no plane.


def _median_step(steps: np.ndarray, cell: float) -> np.ndarray:
    """The usual step from cell to cell in each window, leaving out walls and pits."""
    steps = steps.reshape(-1, 20)
    is_slope = np.abs(steps) <= 0.1 + cell
    ranked, count = np.sort(np.where(is_slope, steps, np.inf), axis=1), is_slope.sum(axis=1)
    return np.where(count > 2, ranked[np.arange(len(count)), count // 2], 0)[:, None]


def _leads_out(is_below: np.ndarray) -> np.ndarray:
    """Whether low cells lead from the centre to the rim, as in a ditch, an alley or a valley."""
    leads_out = np.zeros(len(is_below), bool)
    for turn in range(4):
        low = np.rot90(is_below, turn, axes=(1, 2))
        left = low[:, 1, 1] & (low[:, 0, 1] | low[:, 1, 0])
        right = low[:, 1, 3] & (low[:, 0, 3] | low[:, 1, 4])
        leads_out |= low[:, 1, 2] & (low[:, 0, 2] | left | right)
    return leads_out
