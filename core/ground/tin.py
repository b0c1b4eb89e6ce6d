"""A triangulated surface that reaches beyond its points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..model.grid import Bounds, Grid, Raster

_FRAME_SPACING = 16.0  # m


class Tin:
    """The Delaunay triangulation of `vertices` (rows of x, y, z) and of a frame around `bounds`.

    The frame takes the height of the nearest vertex. With it any vertices, even one, make a
    surface on which every place in `bounds` has a triangle.
    """

    def __init__(self, vertices: np.ndarray, bounds: Bounds) -> None:
        frame = _frame(bounds)
        _, nearest = cKDTree(vertices[:, :2], balanced_tree=False).query(frame)
        vertices = np.vstack([vertices, np.column_stack([frame, vertices[nearest, 2]])])
        self._low, self._high = frame.min(axis=0), frame.max(axis=0)
        # Qhull loses precision far from the origin.
        self._mesh = Delaunay(vertices[:, :2] - self._low)
        first, second, third = vertices[self._mesh.simplices.T]
        normals = np.cross(second - first, third - first)
        self._normals = normals / np.linalg.norm(normals, axis=1)[:, None]
        self._normals *= np.sign(normals[:, 2:])
        self._vertices, self._corners = vertices, first

    def distances(self, xyz: np.ndarray, triangles: np.ndarray | None = None) -> np.ndarray:
        """How far each point is above the plane of its triangle, at right angles to it."""
        return self._measure(xyz, self.triangles(xyz) if triangles is None else triangles)[0]

    def triangles(self, xyz: np.ndarray) -> np.ndarray:
        """The number of the triangle that each point lies in."""
        inside = xyz[:, :2].clip(self._low + 0.01, self._high - 0.01)
        return self._mesh.find_simplex(inside - self._low)

    def corners(self, triangles: np.ndarray) -> np.ndarray:
        """The three vertices of each of these triangles."""
        return self._vertices[self._mesh.simplices[triangles]]

    def tilts(self, triangles: np.ndarray) -> np.ndarray:
        """The slope of each of these triangles, in radians."""
        return np.arccos(self._normals[triangles, 2].clip(max=1))

    def rasterised(self, grid: Grid) -> Raster:
        """The heights at the cell centres."""
        x, y = grid.centres(*np.indices(grid.shape).reshape(2, -1))
        centres = np.column_stack([x, y, np.zeros_like(x)])
        distance, normals = self._measure(centres, self.triangles(centres))
        return Raster(grid, (-distance / normals[:, 2]).reshape(grid.shape).astype(np.float32))

    def _measure(self, xyz: np.ndarray, triangle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        normals = self._normals[triangle]
        return np.einsum("ij,ij->i", xyz - self._corners[triangle], normals), normals


def _frame(bounds: Bounds) -> np.ndarray:
    west, south, east, north = np.floor(np.divide(bounds, _FRAME_SPACING)) + (-1, -1, 2, 2)
    x, y = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    rim = (x == west) | (x == east) | (y == south) | (y == north)
    return np.column_stack([x[rim], y[rim]]) * _FRAME_SPACING
