"""The boundary of Cho et al.: a chain of raw points, simplified to those at the corners."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import LinearRing, LineString, Polygon

from .polygons import largest_polygon

_LEAST_CORNER = math.radians(15)


@dataclass(frozen=True)
class Boundary:
    outline: Polygon
    chains: list[np.ndarray]  # For each ring, the outer one first, the numbers of its points.


def extract_boundary(group: Polygon, nearest: cKDTree, cell: float, tolerance: float) -> Boundary:
    """A polygon whose corners are raw points. A group too thin for that keeps its cells' edge."""
    chains = [linearize(ring, nearest, cell) for ring in shapely.get_rings(group)]
    shell, *holes = (extract_corners(simplify(nearest.data[chain], tolerance)) for chain in chains)
    if len(shell) < 3:
        return Boundary(group, chains)
    polygon = Polygon(shell, [hole for hole in holes if len(hole) >= 3])
    return Boundary(largest_polygon(polygon.buffer(0)), chains)


def linearize(ring: LinearRing, nearest: cKDTree, cell: float) -> np.ndarray:
    """The chain of the raw points that are nearest to the edge of the group's cells."""
    chain = nearest.query(shapely.get_coordinates(shapely.segmentize(ring, cell))[:-1])[1]
    is_new = chain != np.roll(chain, 1)
    return chain[is_new] if is_new.any() else chain[:1]


def simplify(chain: np.ndarray, tolerance: float) -> np.ndarray:
    """Douglas and Peucker's method. It keeps its first point, so it starts at a sure corner."""
    start = int(((chain - chain.mean(axis=0)) ** 2).sum(axis=1).argmax())
    closed = LineString(np.concatenate([chain[start:], chain[: start + 1]]))
    return shapely.get_coordinates(closed.simplify(tolerance, preserve_topology=False))[:-1]


def extract_corners(vertices: np.ndarray) -> np.ndarray:
    """The interest points: drop the straightest vertex until the boundary turns at every one."""
    while len(vertices) > 3:
        sides = (np.roll(vertices, -1, axis=0) - vertices) @ np.array([1, 1j])
        turns = np.abs(np.angle(sides * np.roll(sides, 1).conj()))
        if turns.min() >= _LEAST_CORNER:
            break
        vertices = np.delete(vertices, turns.argmin(), axis=0)
    return vertices
