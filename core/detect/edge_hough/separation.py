"""Section 4.1 of the thesis: from closed edges to one region for each building."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from skimage.measure import label
from skimage.segmentation import expand_labels

from ...numeric.groups import components
from .edges import DIRECTIONS, KERNEL_REACH

_RIM = KERNEL_REACH + 1  # cells
_NARROWEST_BASIN = 1.5  # m
_PARTY_WALL = 0.2  # Of the smaller roof's rim.
_COARSE_CELL = 0.8  # m
_FLOOD_REACH = 4.0  # m; the band of edges along a wall, in the thesis's cells.


@dataclass(frozen=True)
class Region:
    """A building's own raster, with a rim of empty cells, and where that starts in the tile."""

    cells: np.ndarray
    edges: np.ndarray
    first_row: int
    first_column: int

    def view(self, values: np.ndarray) -> np.ndarray:
        """The same cells of a raster of the tile. Beyond the tile, its outermost cells repeat."""
        rows = (np.arange(self.cells.shape[0]) + self.first_row).clip(0, values.shape[0] - 1)
        columns = (np.arange(self.cells.shape[1]) + self.first_column).clip(0, values.shape[1] - 1)
        return values[np.ix_(rows, columns)]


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


def pass_size_tests(region: Region, min_cells: float, min_edge_cells: float) -> bool:
    """The two 49-pixel tests. As in the thesis, the area takes in the foot of the walls."""
    return (region.cells | region.edges).sum() >= min_cells and region.edges.sum() >= min_edge_cells


def cut_out(labels: np.ndarray, edges: np.ndarray, *, thick: bool) -> Iterator[Region]:
    """Each numbered area in a raster of its own, with the edge cells along its outline.

    `thick` takes all that lie in it or nearer to it than to another area, as the thesis does.
    """
    labels, is_edge = np.pad(labels, _RIM), np.pad(edges != 0, _RIM)
    owner = expand_labels(labels, KERNEL_REACH) if thick else labels
    for number, found in enumerate(ndimage.find_objects(labels), start=1):
        if found is None:
            continue
        rows, columns = (slice(each.start - _RIM, each.stop + _RIM) for each in found)
        cells = labels[rows, columns] == number
        if thick:
            near = owner[rows, columns] == number
        else:
            near = ndimage.maximum_filter(cells, 3) & ~ndimage.minimum_filter(cells, 3)
        yield Region(cells, near & is_edge[rows, columns], rows.start - _RIM, columns.start - _RIM)


def split_houses(building: Region, regions: np.ndarray, min_cells: float) -> list[Region]:
    """Part a building into its watershed regions, but for those that share a long wall.

    Houses that a fence or a porch links have axes of their own. Regions under `min_cells` go
    with the nearest larger one.
    """
    own = np.unique(building.view(regions) * building.cells, return_inverse=True)[1]
    own = own.reshape(building.cells.shape)
    count = own.max() + 1
    one = np.concatenate([own[1:].ravel(), own[:, 1:].ravel()])
    other = np.concatenate([own[:-1].ravel(), own[:, :-1].ravel()])
    one, other = np.sort([one[one != other], other[one != other]], axis=0)
    rim = np.bincount(np.concatenate([one, other]), minlength=count)
    pairs, shared = np.unique(one * count + other, return_counts=True)
    one, other = np.divmod(pairs, count)
    is_large = np.bincount(own.ravel()) >= min_cells
    is_party = (one > 0) & (shared >= _PARTY_WALL * np.minimum(rim[one], rim[other]))
    is_party &= is_large[one] & is_large[other]
    houses = (components(one[is_party], other[is_party], count) + 1)[own] * (
        is_large[own] & (own > 0)
    )
    if len(np.unique(houses)) < 3:
        return [building]
    houses = label(expand_labels(houses, sum(own.shape)) * building.cells, connectivity=1)
    return [
        replace(
            house,
            first_row=house.first_row + building.first_row,
            first_column=house.first_column + building.first_column,
        )
        for house in cut_out(houses, building.edges, thick=False)
    ]
