"""A grid of a block's own, square to its walls, so that neither north nor the tiling matters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..model.grid import Grid
from ..numeric.groups import spread_out
from ..numeric.network import STRIDE
from ..outline.polygons import edges_of

CELL = 0.5  # m
_BORDER = 2  # cells around the block, at least


def walls_of(shapes: Sequence[Polygon] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the polygons' edges, as complex numbers."""
    start, end, _ = _edges(shapes)
    return start[start != end], end[start != end]


def _edges(shapes: Sequence[Polygon] | np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if len(shapes) == 1 and not shapely.get_num_interior_rings(shapes[0]):  # Most, and far quicker.
        ring = shapely.get_coordinates(shapes[0]) @ (1, 1j)
        return ring[:-1], ring[1:], np.zeros(len(ring) - 1, np.intp)
    start, end, shape = edges_of(np.array(shapes, object))
    return start @ (1, 1j), end @ (1, 1j), shape


def main_direction(walls: np.ndarray) -> complex:
    """The direction that most of the walls' length runs along or across."""
    length, fourfold = np.abs(walls), np.exp(4j * np.angle(walls))
    longest = np.argsort(-length.round(3), kind="stable")[:64]
    agreement = np.exp(8 * ((fourfold[longest, None] * fourfold.conj()).real - 1)) * length
    best = agreement[agreement.sum(axis=1).argmax()]
    return complex(np.exp(1j * np.angle((best * length) @ fourfold) / 4))


@dataclass(frozen=True)
class Sheet:
    """Places are complex numbers. On the sheet they are in metres from its corner."""

    corner: complex
    direction: complex
    grid: Grid

    @classmethod
    def under(cls, block: Polygon, turn: float = 0.0) -> Sheet:
        """The rows run along the block's length, or `turn` radians off it."""
        start, end = walls_of([block])
        direction = main_direction(end - start) * np.exp(1j * turn)
        if np.ptp((start / direction).imag) > np.ptp((start / direction).real) + 1e-3:
            direction *= 1j
        along, across = (start / direction).real, (start / direction).imag
        columns, rows = (
            STRIDE * math.ceil((np.ptp(side) / CELL + 2 * _BORDER - 1e-3) / STRIDE)
            for side in (along, across)
        )
        middle = complex(along.min() + along.max(), across.min() + across.max()) / 2
        # Off centre by a hair, lest round coordinates lie on the very edges of cells.
        corner = (middle - complex(columns + 0.0137, rows + 0.0137) * CELL / 2) * direction
        return cls(corner, direction, Grid(CELL, 0, 0, columns, rows))

    def from_map(self, place: np.ndarray) -> np.ndarray:
        return (place - self.corner) / self.direction

    def to_map(self, place: np.ndarray) -> np.ndarray:
        return place * self.direction + self.corner

    def index(self, place: np.ndarray) -> np.ndarray:
        """The flattened cells of places on the map."""
        own = self.from_map(place)
        return self.grid.index(own.real, own.imag)

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """The places on the map of flattened cells."""
        x, y = self.grid.centres(*np.divmod(cells, self.grid.columns))
        return self.to_map(x + 1j * y)

    def cells_in(self, shape: BaseGeometry) -> np.ndarray:
        """The flattened cells whose centres a shape on the map holds."""
        own = self.from_map(shapely.get_coordinates(shape) @ (1, 1j))
        rows, columns = self.grid.locate(own.real, own.imag)
        near = np.add.outer(
            np.arange(rows.min(), rows.max() + 1) * self.grid.columns,
            np.arange(columns.min(), columns.max() + 1),
        ).ravel()
        place = self.centres(near)
        shapely.prepare(shape)
        return near[shapely.contains_xy(shape, place.real, place.imag)]

    def labels(self, tiles: Sequence[Polygon] | np.ndarray) -> np.ndarray:
        """For each cell the number, from 1, of the polygon that holds it. They must not overlap."""
        start, end, tile = _edges(shapely.normalize(tiles))
        start, end = (self.from_map(tip) / CELL - (0.5 + 0.5j) for tip in (start, end))
        first, last = np.ceil(start.imag).astype(np.intp), np.ceil(end.imag).astype(np.intp)
        edge, step = spread_out(np.abs(last - first))
        row, run = np.minimum(first, last)[edge] + step, (end - start)[edge]
        column = np.ceil(start.real[edge] + (row - start.imag[edge]) * run.real / run.imag)
        # Normalised rings run clockwise, so a row enters a polygon where an edge rises.
        change = np.sign(run.imag) * (tile[edge] + 1)
        cell = row * self.grid.columns + column.astype(np.intp)
        labels = np.bincount(cell, change, self.grid.size).cumsum().astype(np.intp)
        return labels.clip(0, len(tiles)).reshape(self.grid.shape)

    def mask(self, shape: Polygon) -> np.ndarray:
        return self.labels([shape]) > 0
