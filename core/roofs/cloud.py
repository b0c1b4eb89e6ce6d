"""The points over each footprint."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..model.grid import Grid
from ..model.points import Points
from ..numeric.gridding import highest_per_cell, lowest_per_cell
from ..numeric.point_index import PointIndex


@dataclass(frozen=True)
class RoofCloud:
    """Points in order of `owner`, their footprint's number. Overlapping footprints repeat them."""

    owner: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    @classmethod
    def over(cls, footprints: np.ndarray, points: Points) -> RoofCloud:
        index = PointIndex(points.x, points.y)
        inside = [index.inside(footprint) for footprint in footprints]
        owner = np.repeat(np.arange(len(inside)), [len(own) for own in inside])
        chosen = np.concatenate(inside)
        return cls(owner, points.x[chosen], points.y[chosen], points.z[chosen])

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: np.ndarray) -> RoofCloud:
        which = np.flatnonzero(which) if which.dtype == bool else which
        return RoofCloud(self.owner[which], self.x[which], self.y[which], self.z[which])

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
        self._columns = east - west + 1
        counts = self._columns * (north - south + 1)
        first = np.cumsum(counts) - counts
        self._base = first - south * self._columns - west
        self.owner = np.repeat(np.arange(len(counts)), counts)

    def __len__(self) -> int:
        return len(self.owner)

    def number(self, owner: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The cells of places that lie within their footprints' bounds."""
        row, column = (np.floor(v / self.size).astype(np.intp) for v in (y, x))
        return self._base[owner] + row * self._columns[owner] + column

    def highest(self, cell: np.ndarray, values: np.ndarray) -> np.ndarray:
        return highest_per_cell(Grid(self.size, 0, 0, len(self), 1), cell, values)[0]

    def lowest(self, cell: np.ndarray, values: np.ndarray) -> np.ndarray:
        return lowest_per_cell(Grid(self.size, 0, 0, len(self), 1), cell, values)[0]
