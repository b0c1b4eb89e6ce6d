"""The points over each footprint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..model.grid import Grid
from ..model.points import Points
from ..numeric.gridding import highest_per_cell, lowest_per_cell
from ..numeric.groups import spread_out
from ..numeric.point_index import PointIndex
from ..numeric.threads import side_by_side
from .edges import Edges

_BATCH = 100_000  # points


def points_over(
    footprints: np.ndarray, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each footprint's number, in order, with that of each point over it."""
    index = PointIndex(x, y)
    inside = side_by_side(index.inside, footprints)
    return np.repeat(np.arange(len(inside)), [len(own) for own in inside]), np.concatenate(inside)


@dataclass(frozen=True)
class RoofCloud:
    """Points in order of `owner`, their footprint's number. Overlapping footprints repeat them."""

    owner: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    @classmethod
    def over(cls, footprints: np.ndarray, points: Points) -> RoofCloud:
        owner, chosen = points_over(footprints, points.x, points.y)
        return cls(owner, points.x[chosen], points.y[chosen], points.z[chosen])

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: np.ndarray) -> RoofCloud:
        which = np.flatnonzero(which) if which.dtype == bool else which
        return RoofCloud(self.owner[which], self.x[which], self.y[which], self.z[which])

    def joined(self, other: RoofCloud) -> RoofCloud:
        both = RoofCloud(*map(np.concatenate, zip(vars(self).values(), vars(other).values())))
        return both[np.argsort(both.owner, kind="stable")]

    def batches(self, footprints: int) -> Iterator[tuple[slice, RoofCloud]]:
        """Runs of whole footprints, each with its points, whose owners count from 0."""
        starts = np.unique(np.r_[0, self.owner[::_BATCH], footprints]).tolist()
        edges = np.searchsorted(self.owner, starts).tolist()
        for first, last, own in zip(starts, starts[1:], map(slice, edges, edges[1:])):
            owner = self.owner[own] - first
            yield slice(first, last), RoofCloud(owner, self.x[own], self.y[own], self.z[own])

    def without_walls(self, footprints: np.ndarray, spacing: float) -> RoofCloud:
        """Drop the points that lie too far below the top of their cell for any roof's pitch."""
        cells = RoofCells(footprints, max(0.5, 1.5 * spacing))
        cell = cells.number(self.owner, self.x, self.y)
        return self[self.z > cells.highest(cell, self.z)[cell] - 2 * cells.size]

    def slices(self, footprints: int) -> list[slice]:
        """Where each footprint's points lie."""
        edges = np.searchsorted(self.owner, np.arange(footprints + 1)).tolist()
        return [slice(start, end) for start, end in zip(edges, edges[1:])]


class RoofCells:
    """The lattice's cells around each footprint, numbered so that no two footprints share one."""

    def __init__(self, footprints: np.ndarray, size: float) -> None:
        self.size = size
        west, south, east, north = np.floor(shapely.bounds(footprints).T / size).astype(np.intp)
        west, south = west - 1, south - 1  # A spare ring, so that every cell has neighbours.
        self._columns = east - west + 2
        counts = self._columns * (north - south + 2)
        self._first = np.cumsum(counts) - counts
        self._base = self._first - south * self._columns - west
        self._corner = west + 0.5 + 1j * (south + 0.5)
        self.owner = np.repeat(np.arange(len(counts)), counts)

    def __len__(self) -> int:
        return len(self.owner)

    def number(self, owner: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The cells of places that lie within their footprints' bounds."""
        row, column = (np.floor(v / self.size).astype(np.intp) for v in (y, x))
        return self._base[owner] + row * self._columns[owner] + column

    def centres(self, cell: np.ndarray) -> np.ndarray:
        """As complex numbers."""
        owner = self.owner[cell]
        row, column = np.divmod(cell - self._first[owner], self._columns[owner])
        return (self._corner[owner] + column + 1j * row) * self.size

    def around(self, cell: np.ndarray) -> np.ndarray:
        """The cells to the east, north, west and south of cells within the footprints."""
        columns = self._columns[self.owner[cell]]
        return np.array([cell + 1, cell + columns, cell - 1, cell - columns])

    def painted(self, edges: Edges, owner: np.ndarray) -> np.ndarray:
        """The polygon at each cell's centre, or -1. Those of one `owner` must not overlap."""
        rises = edges.end.imag > edges.start.imag
        low, high = np.where(rises, [edges.start, edges.end], [edges.end, edges.start]) / self.size
        first, last = (np.ceil(end.imag - 0.5).astype(np.intp) for end in (low, high))
        edge, row = spread_out(last - first)
        row += first[edge]
        low, run, polygon = low[edge], (high - low)[edge], edges.polygon[edge]
        column = np.ceil(low.real + (row + 0.5 - low.imag) * run.real / run.imag - 0.5)
        owner = owner[polygon]
        cell = self._base[owner] + row * self._columns[owner] + column.astype(np.intp)
        # Along a row, a polygon begins at an edge that falls and ends at one that rises.
        change = np.bincount(cell, np.where(rises[edge], -1, 1) * (polygon + 1), len(self))
        return np.cumsum(change.astype(np.intp)) - 1

    def highest(self, cell: np.ndarray, values: np.ndarray) -> np.ndarray:
        return highest_per_cell(Grid(self.size, 0, 0, len(self), 1), cell, values)[0]

    def lowest(self, cell: np.ndarray, values: np.ndarray) -> np.ndarray:
        return lowest_per_cell(Grid(self.size, 0, 0, len(self), 1), cell, values)[0]
