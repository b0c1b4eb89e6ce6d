"""The cells of the surveys around some buildings, and what they prove."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..evaluate.outlines import ring_edges
from ..methods.detect_changes import DetectChanges
from ..model.boxes import grown, shared_cells, slices
from ..model.grid import Bounds, Grid
from ..numeric.gridding import fill_nearest
from ..numeric.groups import spread_out
from ..outline.trace import trace_mask
from .epoch import View
from .parts import wide_parts

Cells = tuple[np.ndarray, np.ndarray]  # Rows and columns.

SURROUNDINGS = 4.0  # m around a building that are looked at
REACH = 25.0  # m around a building within which the ground has about its level
_DARK_PATCH = 2.5  # m into a patch without returns that a change is carried
SAME_LEVEL = 1.0  # m
MOST, SOME = 0.5, 0.25  # The shares of its cells that prove a change, and that a building stands.


@dataclass(frozen=True)
class Scene:
    grid: Grid
    now: View
    then: View | None
    settings: DetectChanges
    hit_share: float  # The share of the later survey's cells that have a return on open ground.
    checkpoint: Callable[[], None]

    def area(self, chosen: np.ndarray) -> float:
        return np.count_nonzero(chosen) * self.grid.cell**2

    def cells(self, shape: BaseGeometry) -> Cells:
        """The cells whose centres lie in a shape, or else the one under it."""
        bounds = shape.bounds
        if math.isnan(bounds[0]):
            return np.empty(0, np.intp), np.empty(0, np.intp)
        window = self._window(bounds)
        rows, columns = slices(window, self.grid)
        x, y = window.centres(np.arange(window.rows)[:, None], np.arange(window.columns))
        shapely.prepare(shape)
        row, column = np.nonzero(shapely.contains_xy(shape, x, y))
        if not len(row):
            return self.grid.locate(*shapely.get_coordinates(shape.point_on_surface()).T)
        return row + rows.start, column + columns.start

    def cells_of_each(self, shapes: np.ndarray) -> list[Cells]:
        """As `cells` for each shape, but at once: by rows, between the crossings of its edges."""
        grid = self.grid
        start, end, owner = ring_edges(shapes)
        origin = np.array([grid.first_column, grid.first_row]) + 0.5
        start, end = start / grid.cell - origin, end / grid.cell - origin
        low, high = np.ceil(np.sort([start[:, 1], end[:, 1]], axis=0)).astype(np.intp)
        edge, step = spread_out(high - low)
        row, along = low[edge] + step, (end - start)[edge]
        x = start[edge, 0] + (row - start[edge, 1]) * along[:, 0] / along[:, 1]
        order = np.lexsort((x, row, owner[edge]))
        entry, leave = np.ceil(x[order]).astype(np.intp).reshape(-1, 2).T
        run, step = spread_out(leave - entry)
        ends = np.searchsorted(owner[edge][order[::2]][run], np.arange(1, len(shapes)))
        found = zip(np.split(row[order[::2]][run], ends), np.split(entry[run] + step, ends))
        return [own if len(own[0]) else self.cells(shape) for shape, own in zip(shapes, found)]

    def height_share(self, view: View, part: BaseGeometry) -> float:
        """A part's height over that of the roofs beside it."""
        own, beside = (
            median(view.roof[cells] - view.ground[cells]) or 0
            for cells in map(self.cells, (part, part.buffer(SURROUNDINGS, quad_segs=1) - part))
        )
        return own / max(beside, 1)

    def regions(
        self,
        shape: BaseGeometry,
        cells: Cells,
        chosen: np.ndarray,
        unknown: np.ndarray | None = None,
    ) -> list[Polygon]:
        """The wide regions of a shape in which most of its `cells` are `chosen`.

        An `unknown` cell goes with its nearest neighbour, so that a dark patch cuts no roof in two.
        """
        least_area = self.settings.min_area
        if self.area(chosen) < MOST * least_area:
            return []
        window = self._window(shape.bounds)
        rows, columns = slices(window, self.grid)
        votes = np.zeros(window.shape, np.float32)
        own = cells[0] - rows.start, cells[1] - columns.start
        votes[own] = np.where(chosen, 1, -1)
        if unknown is not None and unknown.any():
            known = np.full_like(votes, np.nan)
            known[own] = np.where(unknown, np.nan, votes[own])
            votes[own] = np.nan_to_num(fill_nearest(known, _DARK_PATCH / window.cell)[own], nan=-1)
        votes = ndimage.gaussian_filter(votes, 0.6 / window.cell, truncate=2)
        labels, _ = ndimage.label(votes > 0)
        is_large = np.bincount(labels.ravel()) * window.cell**2 >= 0.8 * least_area
        is_large[0] = False
        if not is_large.any():
            return []
        traced = shapely.multipolygons(trace_mask(is_large[labels], window))
        return wide_parts(traced.simplify(0.4 * window.cell).buffer(0) & shape, least_area)

    def _window(self, bounds: Bounds) -> Grid:
        wanted = Grid.covering(grown(bounds, self.grid.cell), self.grid.cell)
        return shared_cells(wanted, self.grid) or self.grid


def median(values: np.ndarray) -> float | None:
    """Of the known values. It is several times quicker than numpy's on a building's few cells."""
    known = np.sort(values[values == values])
    return float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if len(known) else None


def share(chosen: np.ndarray) -> float:
    return np.count_nonzero(chosen) / max(len(chosen), 1)
