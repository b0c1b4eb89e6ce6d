"""A triangulated surface that reaches beyond its points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..grid import Bounds, Grid, Raster

_FRAME_SPACING = 16.0  # m


class Tin:
    """The Delaunay triangulation of `vertices` (rows of x, y, z) and of a frame around `bounds`.

    The frame takes the height of the nearest vertex. With it any vertices, even one, make a
    surface on which every place in `bounds` has a triangle.
    """

    def __init__(self, vertices: np.ndarray, bounds: Bounds) -> None:
        frame = _frame(bounds)
        _, nearest = cKDTree(vertices[:, :2], balanced_tree=False).query(frame)
        self.vertices = np.vstack([vertices, np.column_stack([frame, vertices[nearest, 2]])])
        self._low, self._high = frame.min(axis=0), frame.max(axis=0)
        # Qhull loses precision far from the origin.
        self._mesh = Delaunay(self.vertices[:, :2] - self._low)

    def triangles_at(self, xy: np.ndarray) -> np.ndarray:
        """The number of the triangle under each place; fastest when neighbours follow each other."""
        inside = xy.clip(self._low + 0.01, self._high - 0.01)
        return self._mesh.find_simplex(inside - self._low)

    def corners(self, triangles: np.ndarray) -> np.ndarray:
        """Indexed by triangle, corner and coordinate."""
        return self.vertices[self._mesh.simplices[triangles]]

    def rasterised(self, grid: Grid) -> Raster:
        """The heights at the cell centres."""
        x, y = grid.centres(*np.indices(grid.shape).reshape(2, -1))
        triangle = self.triangles_at(np.column_stack([x, y]))
        corners = self.vertices[self._mesh.simplices]
        a, b, c = upward_normals(corners).T
        x0, y0, z0 = corners[:, 0].T
        fall = (x - x0[triangle]) * a[triangle] + (y - y0[triangle]) * b[triangle]
        heights = z0[triangle] - fall / c[triangle]
        return Raster(grid, heights.reshape(grid.shape).astype(np.float32))


def upward_normals(corners: np.ndarray) -> np.ndarray:
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return normal / np.copysign(np.linalg.norm(normal, axis=1), normal[:, 2])[:, None]


def _frame(bounds: Bounds) -> np.ndarray:
    west, south, east, north = np.floor(np.divide(bounds, _FRAME_SPACING)) + (-1, -1, 2, 2)
    x, y = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    rim = (x == west) | (x == east) | (y == south) | (y == north)
    return np.column_stack([x[rim], y[rim]]) * _FRAME_SPACING
