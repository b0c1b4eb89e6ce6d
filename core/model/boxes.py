"""Arithmetic on rectangles and on windows of the lattice."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .grid import Bounds, Grid


def grown(bounds: Bounds, distance: float) -> Bounds:
    west, south, east, north = bounds
    return west - distance, south - distance, east + distance, north + distance


def shifted(bounds: Bounds, x: float, y: float) -> Bounds:
    return bounds[0] + x, bounds[1] + y, bounds[2] + x, bounds[3] + y


def envelope(boxes: Iterable[Bounds]) -> Bounds:
    west, south, east, north = zip(*boxes)
    return min(west), min(south), max(east), max(north)


def overlap(first: Bounds, second: Bounds) -> Bounds | None:
    west, south = max(first[0], second[0]), max(first[1], second[1])
    east, north = min(first[2], second[2]), min(first[3], second[3])
    return (west, south, east, north) if west <= east and south <= north else None


def area(bounds: Bounds) -> float:
    return (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])


def clearance(inner: Bounds, outer: Bounds) -> float:
    """How far `inner` keeps inside the sides of `outer`; negative if it sticks out."""
    return min(inner[0] - outer[0], inner[1] - outer[1], outer[2] - inner[2], outer[3] - inner[3])


def padded(grid: Grid, distance: float) -> Grid:
    cells = math.ceil(distance / grid.cell)
    return Grid(
        grid.cell,
        grid.first_column - cells,
        grid.first_row - cells,
        grid.columns + 2 * cells,
        grid.rows + 2 * cells,
    )


def shared_cells(first: Grid, second: Grid) -> Grid | None:
    column, row = (
        max(first.first_column, second.first_column),
        max(first.first_row, second.first_row),
    )
    columns = min(grid.first_column + grid.columns for grid in (first, second)) - column
    rows = min(grid.first_row + grid.rows for grid in (first, second)) - row
    return Grid(first.cell, column, row, columns, rows) if columns > 0 and rows > 0 else None


def slices(part: Grid, whole: Grid) -> tuple[slice, slice]:
    row, column = part.first_row - whole.first_row, part.first_column - whole.first_column
    return slice(row, row + part.rows), slice(column, column + part.columns)
