"""A closed surface of planar faces that share their vertices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry import MultiPolygon

GROUND, ROOF, WALL = "ground", "roof", "wall"

Face = list[list[int]]  # Rings of vertex numbers: the outer one, then the holes.


@dataclass(frozen=True)
class Shell:
    """The first face is the floor. Seen from outside, every face runs anticlockwise."""

    vertices: np.ndarray  # (n, 3)
    faces: list[Face]
    kinds: list[str]

    @cached_property
    def corners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each corner of each ring: its vertex, the next one, its ring and its face."""
        rings = [ring for face in self.faces for ring in face]
        ring = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        face = np.repeat(np.arange(len(self.faces)), [len(face) for face in self.faces])
        vertex = np.array([v for ring in rings for v in ring])
        return (
            vertex,
            np.array([v for ring in rings for v in ring[1:] + ring[:1]]),
            ring,
            face[ring],
        )

    @cached_property
    def vectors(self) -> np.ndarray:
        """Each face's outward normal, as long as its area."""
        vertex, following, _, face = self.corners
        local = self.vertices - self.vertices[0]
        return self._sum_by_face(_cross(local[vertex], local[following]) / 2)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.linalg.norm(self.vectors, axis=1)

    @cached_property
    def normals(self) -> np.ndarray:
        return self.vectors / self.areas.clip(1e-30)[:, None]

    @cached_property
    def centres(self) -> np.ndarray:
        """The mean of each face's corners."""
        vertex, _, _, face = self.corners
        return self._sum_by_face(self.vertices[vertex]) / np.bincount(face)[:, None]

    @property
    def volume(self) -> float:
        return float((self.vectors * (self.centres - self.vertices[0])).sum() / 3)

    def is_kind(self, kind: str) -> np.ndarray:
        return np.array([own == kind for own in self.kinds])

    def polygons(self, places: np.ndarray | None = None) -> np.ndarray:
        """The faces; with `places`, drawn with those for the corners."""
        vertex, _, ring, face = self.corners
        rings = shapely.linearrings(
            self.vertices[vertex] if places is None else places, indices=ring
        )
        return shapely.polygons(rings, indices=face[np.searchsorted(ring, range(len(rings)))])

    def flattened(self) -> np.ndarray:
        """Each corner's place in the plane of its face, as seen from outside."""
        vertex, _, _, face = self.corners
        x, y, _ = self.normals.T
        level = np.exp(1j * np.angle(x + 1j * y)) * 1j
        right = np.column_stack([level.real, level.imag, 0 * x])
        axes = np.stack([right, _cross(self.normals, right)], axis=1)
        return np.einsum("ijk,ik->ij", axes[face], self.vertices[vertex] - self.centres[face])

    def _sum_by_face(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, np.searchsorted(self.corners[3], range(len(self.faces))))


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Several times quicker than numpy's on so few."""
    (ax, ay, az), (bx, by, bz) = a.T, b.T
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]).T


def as_geometry(shells: Sequence[Shell]) -> MultiPolygon:
    if not shells:
        return MultiPolygon()
    return shapely.multipolygons(np.concatenate([shell.polygons() for shell in shells]))


def shells_of(geometry: MultiPolygon, kinds: Sequence[str]) -> list[Shell]:
    """The reverse of `as_geometry`, given the kind of each face."""
    rings, face = shapely.get_rings(shapely.get_parts(geometry), return_index=True)
    corners = list(map(tuple, shapely.get_coordinates(rings, include_z=True).tolist()))
    ends = np.cumsum(shapely.get_num_coordinates(rings)).tolist()
    places: list[list[list[tuple[float, ...]]]] = [[] for _ in kinds]
    for own, start, end in zip(face.tolist(), [0, *ends], ends):
        places[own].append(corners[start : end - 1])
    floors = [number for number, kind in enumerate(kinds) if kind == GROUND]
    shells = []
    for own in map(slice, floors, [*floors[1:], None]):
        numbers: dict[tuple[float, ...], int] = {}
        faces = [
            [[numbers.setdefault(corner, len(numbers)) for corner in ring] for ring in rings]
            for rings in places[own]
        ]
        shells.append(Shell(np.array(list(numbers)), faces, list(kinds[own])))
    return shells
