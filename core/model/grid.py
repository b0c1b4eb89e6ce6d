"""Square cells on the run's one lattice, and values on them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

Bounds = tuple[float, float, float, float]  # west, south, east, north

_BATCH = 32_768  # Points that stay in the processor's cache while they are worked on.


@dataclass(frozen=True)
class Grid:
    """A window on the lattice that has a corner at (0, 0). Row 0 is the southernmost.

    Grids of one cell size share their cell edges, whichever tile they come from.
    """

    cell: float
    first_column: int
    first_row: int
    columns: int
    rows: int

    @classmethod
    def covering(cls, bounds: Bounds, cell: float) -> Grid:
        """The smallest grid that has a cell for every point of `bounds`, edges included."""
        west, south, east, north = (math.floor(edge / cell) for edge in bounds)
        return cls(cell, west, south, east - west + 1, north - south + 1)

    @classmethod
    def around(cls, x: np.ndarray, y: np.ndarray, cell: float) -> Grid:
        return cls.covering((x.min(), y.min(), x.max(), y.max()), cell)

    def with_cell(self, cell: float) -> Grid:
        """The same ground in cells of another size."""
        west, south, east, north = self.bounds
        hair = 1e-6 * min(cell, self.cell)
        return Grid.covering((west + hair, south + hair, east - hair, north - hair), cell)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def bounds(self) -> Bounds:
        return (
            self.first_column * self.cell,
            self.first_row * self.cell,
            (self.first_column + self.columns) * self.cell,
            (self.first_row + self.rows) * self.cell,
        )

    def locate(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of each point; one outside gets the nearest cell."""
        return (
            self._number(y, self.first_row, self.rows).astype(np.intp),
            self._number(x, self.first_column, self.columns).astype(np.intp),
        )

    def index(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The position of each point's cell in the flattened grid."""
        if np.ndim(x) != 1:
            return self.index(x.ravel(), y.ravel()).reshape(x.shape)
        index = np.empty(len(x), np.intp)
        for start in range(0, len(x), _BATCH):
            part = slice(start, start + _BATCH)
            row = self._number(y[part], self.first_row, self.rows)
            row *= self.columns
            row += self._number(x[part], self.first_column, self.columns)
            index[part] = row
        return index

    def _number(self, place: np.ndarray, first: int, count: int) -> np.ndarray:
        """The row or column, still as a float."""
        number = np.floor(place / self.cell).astype(float, copy=False)
        number -= first
        if number.size and not 0 <= number.min() <= number.max() < count:
            return np.fmin(np.fmax(number, 0), count - 1)
        return number

    def cells_in(self, rectangles: Iterable[Bounds]) -> np.ndarray:
        """A mask of the cells that any of the rectangles touches."""
        mask = np.zeros(self.shape, bool)
        for bounds in rectangles:
            part = Grid.covering(bounds, self.cell)
            row, column = part.first_row - self.first_row, part.first_column - self.first_column
            rows = slice(max(row, 0), max(row + part.rows, 0))
            mask[rows, max(column, 0) : max(column + part.columns, 0)] = True
        return mask

    def centres(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of cell centres; fractional rows and columns lie between them."""
        return (
            (column + (self.first_column + 0.5)) * self.cell,
            (row + (self.first_row + 0.5)) * self.cell,
        )


@dataclass(frozen=True)
class Raster:
    """Values of shape `grid.shape`. In a float raster NaN means no data."""

    grid: Grid
    values: np.ndarray

    def sample(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Bilinear values at points; beyond the outer centres, the edge's values."""
        row = y / self.grid.cell - (self.grid.first_row + 0.5)
        column = x / self.grid.cell - (self.grid.first_column + 0.5)
        return ndimage.map_coordinates(self.values, [row, column], order=1, mode="nearest")

    def resampled(self, grid: Grid) -> Raster:
        """Bilinear values at the centres of another grid."""
        if grid == self.grid:
            return self
        x, y = grid.centres(np.arange(grid.rows), np.arange(grid.columns))
        rows = _between(self.values, y / self.grid.cell - (self.grid.first_row + 0.5), axis=0)
        return Raster(grid, _between(rows, x / self.grid.cell - (self.grid.first_column + 0.5), 1))


def _between(values: np.ndarray, positions: np.ndarray, axis: int) -> np.ndarray:
    last = values.shape[axis] - 1
    positions = positions.clip(0, last)
    before = positions.astype(np.intp)
    share = np.expand_dims((positions - before).astype(np.float32), 1 - axis)
    start = values.take(before, axis)
    return start + share * (values.take(np.minimum(before + 1, last), axis) - start)
