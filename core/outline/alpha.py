"""The alpha shape: what remains of the plane when a disc has swept all that it can reach."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import Delaunay
from shapely.geometry import Polygon

from ..model.grid import Grid
from ..numeric.gridding import count_per_cell, lowest_per_cell


def alpha_shape(x: np.ndarray, y: np.ndarray, radius: float) -> list[Polygon]:
    """The union of the Delaunay triangles whose circumscribed circle is within `radius`."""
    if len(x) < 3:
        return []
    xy = np.column_stack([x, y])[_thin_interior(x, y, radius / 2)]
    try:
        mesh = Delaunay(xy - xy.min(axis=0))
    except RuntimeError:  # The points are in one line. QhullError is public only from scipy 1.8.
        return []
    inside = _circle_within(mesh.points[mesh.simplices], radius)
    # Side k of a triangle faces its corner k; a neighbour of -1 is the outside.
    triangle, side = np.nonzero(inside[:, None] & ~np.append(inside, False)[mesh.neighbors])
    if not len(triangle):
        return []
    ends = mesh.simplices[triangle[:, None], (side[:, None] + [1, 2]) % 3]
    return list(shapely.get_parts(shapely.build_area(shapely.multilinestrings(xy[ends]))))


def _thin_interior(x: np.ndarray, y: np.ndarray, cell: float) -> np.ndarray:
    """The points worth triangulating: one suffices in a cell with points on every side."""
    grid = Grid.around(x, y, cell)
    if grid.size > 20 * len(x):  # Too sparse to have an interior.
        return np.ones(len(x), bool)
    index = grid.index(x, y)
    interior = ndimage.binary_erosion(count_per_cell(grid, index) > 0, np.ones((3, 3)))
    return ~interior.ravel()[index] | (x == lowest_per_cell(grid, index, x).ravel()[index])


def _circle_within(corners: np.ndarray, radius: float) -> np.ndarray:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    twice_area = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    sides = (a**2).sum(axis=1) * (b**2).sum(axis=1) * ((a - b) ** 2).sum(axis=1)
    return sides <= (2 * radius * twice_area) ** 2


def fill_holes(polygon: Polygon, below: float) -> Polygon:
    """The polygon without the holes whose area is under `below`."""
    return Polygon(
        polygon.exterior, [ring for ring in polygon.interiors if Polygon(ring).area >= below]
    )
