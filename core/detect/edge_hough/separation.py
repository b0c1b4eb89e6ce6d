"""Section 4.1 of the thesis: from closed edges to one region for each building."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numeric.masks import fill_small_holes
from .edges import DIRECTIONS, KERNEL_REACH, shifted

_NARROWEST_BASIN = 1.5  # m
_COARSE_CELL = 0.8  # m
_FLOOD_REACH = 4.0  # m; the band of edges along a wall, in the thesis's cells.


@dataclass(frozen=True)
class Region:
    """A building's own raster, with a rim of empty cells, and where that starts in the tile."""

    cells: np.ndarray
    first_row: int
    first_column: int


def find_basins(edges: np.ndarray, is_open: np.ndarray, cell: float) -> np.ndarray:
    """Number the areas of open cells that edges enclose. A narrow gap lets nothing through."""
    width = max(2, round(_NARROWEST_BASIN / cell))

    def wide_areas(cells: np.ndarray) -> np.ndarray:
        return ndimage.label(ndimage.binary_opening(cells, np.ones((width, width), bool)))[0]

    basins = wide_areas(is_open & (edges == 0))
    if cell < _COARSE_CELL:
        return basins
    # The kernel now also answers to a ridge, so edges can cover a small roof entirely.
    clear_of_walls = wide_areas(is_open & ~ndimage.maximum_filter(edges < 0, 3))
    has_basin = np.bincount(clear_of_walls.ravel(), basins.ravel()) > 0
    ridges = (clear_of_walls > 0) & ~has_basin[clear_of_walls]
    return ndimage.label((basins > 0) | ridges)[0]


def watershed(basins: np.ndarray, surface: np.ndarray, step: float, cell: float) -> np.ndarray:
    """Flood the edges from the basins, so that regions meet at the step in height.

    In each round a free cell joins the neighbour nearest in height, if within `step`.
    """
    padded = np.pad(basins, 1)
    regions, heights = padded.ravel(), np.pad(surface, 1, constant_values=np.nan).ravel()
    offsets = np.array(DIRECTIONS) @ [padded.shape[1], 1]
    # A diagonal neighbour wins only if it is clearly nearer in height.
    handicap = np.hypot(*np.transpose(DIRECTIONS)).astype(np.float32)
    free = np.flatnonzero((regions == 0) & ~np.isnan(heights))
    for _ in range(max(KERNEL_REACH, round(_FLOOD_REACH / cell))):
        front = free[np.any([regions[free + offset] for offset in offsets], axis=0)]
        around = front[:, None] + offsets
        rise = np.abs(heights[around] - heights[front, None]) * handicap
        rise[regions[around] == 0] = np.inf
        nearest = np.arange(len(front)), rise.argmin(axis=1)
        regions[front] = np.where(rise[nearest] < step, regions[around[nearest]], 0)
        free = free[regions[free] == 0]
    return padded[1:-1, 1:-1]


def raised_regions(regions: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each region, whether it ends at the top of a wall more than at the foot of one.

    Open ground with a few cliffs may pass that, so a third of the rim must be such a top.
    """
    padded = np.pad(regions, 1)
    rim = np.any([shifted(padded, 1, *step) != regions for step in DIRECTIONS[:4]], axis=0)
    length, top, foot = (
        np.bincount(regions[rim & cells], minlength=regions.max() + 1)
        for cells in (True, edges > 0, edges < 0)
    )
    return (top > foot) & (3 * top >= length)


def solid_regions(basins: np.ndarray, is_penetrated: np.ndarray) -> np.ndarray:
    """For each region, whether pulses stop at most of its basin. Crowns let them in."""
    penetrated = np.bincount(basins.ravel(), is_penetrated.ravel())
    solid = 2 * penetrated < np.bincount(basins.ravel())
    solid[0] = False
    return solid


def separate_buildings(
    roofs: np.ndarray, edges: np.ndarray, min_cells: float, min_edge_cells: float
) -> Iterator[Region]:
    """Each group of touching roofs that passes the two 49-pixel tests, of area and of edges."""
    pad = KERNEL_REACH
    labels, _ = ndimage.label(np.pad(fill_small_holes(roofs, min_cells), pad))
    is_edge = np.pad(edges != 0, pad)
    for number, (rows, columns) in enumerate(ndimage.find_objects(labels), start=1):
        window = np.s_[rows.start - pad : rows.stop + pad, columns.start - pad : columns.stop + pad]
        cells = labels[window] == number
        # As in the thesis, both tests take in the thick boundary at the foot of the walls.
        boundary = is_edge[window] & ndimage.maximum_filter(cells, 2 * pad + 1)
        if (cells | boundary).sum() >= min_cells and boundary.sum() >= min_edge_cells:
            yield Region(cells, rows.start - 2 * pad, columns.start - 2 * pad)
