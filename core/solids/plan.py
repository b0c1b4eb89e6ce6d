"""A roof seen from above: faces that share numbered vertices, and their heights at each."""

from __future__ import annotations

import cmath
import collections
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..roofs.faces import Roof
from .shell import Face

OUTSIDE = -1  # The face beyond the footprint, whose height is the floor's.
_SHORTEST = 0.002  # m; the ends of a shorter edge become one vertex
_LOWEST_STEP = 0.012  # m; heights that are nearer at a vertex become one

Edge = tuple[int, int]


class Plan:
    """Each face lies to the left of its rings. Places are complex numbers."""

    def __init__(self, roof: Roof, ground: float, closes_gaps: bool = False) -> None:
        self.ground, planes = ground, roof.planes
        self._slopes = list(zip(planes.slope_x.tolist(), planes.slope_y.tolist()))
        self._centres = planes.centre.T.tolist()
        self.places, self.faces = _numbered(roof.faces)
        self._weld()
        if closes_gaps:
            self._close_gaps()
        self._split_at_crossings()
        self.left = self._left()
        self.heights = self._heights()

    def height(self, face: int, vertex: int) -> float:
        (x, y, z), (slope_x, slope_y), at = (
            self._centres[face],
            self._slopes[face],
            self.places[vertex],
        )
        return z + slope_x * (at.real - x) + slope_y * (at.imag - y)

    def sides(self) -> Iterator[tuple[int, int, int, int]]:
        """The start and end of each edge of each face, the face, and the one to its right."""
        for (start, end), face in self.left.items():
            yield start, end, face, self.left.get((end, start), OUTSIDE)

    def knots(self) -> dict[int, int]:
        """The vertices where a solid would touch itself, each with a face that should cover it.

        That is where one face comes twice, or where the faces around rise and fall twice, so that
        four walls share an upright edge.
        """
        around, falls = collections.defaultdict(list), collections.defaultdict(list)
        for start, end, face, right in self.sides():
            around[start].append(face)
            for vertex in (start, end):
                top, foot = self.heights[vertex][face], self.heights[vertex][right]
                if top > foot:
                    falls[vertex].append((foot, top))
        knots = {}
        for vertex, faces in around.items():
            heights = self.heights[vertex]
            rise = max(heights.values()) - min(heights.values())
            is_wavy = sum(top - foot for foot, top in falls[vertex]) > 2 * rise + 1e-6
            if is_wavy or len(set(faces)) < len(faces):
                knots[vertex] = max(faces, key=lambda face: (faces.count(face), heights[face]))
        return knots

    def _left(self) -> dict[Edge, int]:
        return {
            edge: number
            for number, face in enumerate(self.faces)
            for ring in face
            for edge in zip(ring, ring[1:] + ring[:1])
        }

    def _weld(self) -> None:
        places, left = self.places, self._left()
        short = [(a, b) for a, b in left if abs(places[a] - places[b]) < _SHORTEST]
        if not short:
            return
        # The footprint's corners stay where they are, and then its other vertices.
        ahead = {a: b for a, b in left if (b, a) not in left}
        turn = {
            b: abs(cmath.phase((places[ahead[b]] - places[b]) / (places[b] - places[a])))
            for a, b in ahead.items()
            if b in ahead
        }
        kept = list(range(len(places)))
        for a, b in short:
            stays, goes = sorted((kept[a], kept[b]), key=lambda vertex: -turn.get(vertex, -1))
            kept = [stays if vertex == goes else vertex for vertex in kept]
        self.faces = [[[kept[v] for v in ring] for ring in face] for face in self.faces]
        self._insert({})

    def _close_gaps(self) -> None:
        """An edge goes through each vertex of its face that all but touches it. Needles vanish."""
        places, touching = np.array(self.places), collections.defaultdict(set)
        for face in filter(None, self.faces):
            edges = np.array([edge for ring in face for edge in zip(ring, ring[1:] + ring[:1])])
            start, end = places[edges.T]
            at = (start[:, None] - start) / (end - start)
            is_near = np.abs(at.imag * np.abs(end - start)) < _SHORTEST
            for corner, edge in np.argwhere(
                is_near & (np.abs(at.real - 0.5) < 0.5 - 1e-9)
            ).tolist():
                touching[tuple(sorted(edges[edge].tolist()))].add(int(edges[corner, 0]))
        self._insert(
            {
                (a, b): sorted(own, key=lambda v: abs(places[v] - places[a]))
                for (a, b), own in touching.items()
            }
        )
        self._weld()

    def _insert(self, between: dict[Edge, list[int]]) -> None:
        """Puts vertices into edges, for the faces on both sides, and drops what has collapsed."""
        between = between | {(b, a): own[::-1] for (a, b), own in between.items()}
        for face in self.faces:
            edges = (zip(ring, ring[1:] + ring[:1]) for ring in face)
            rings = (
                [v for edge in own for v in [edge[0], *between.get(edge, ())]] for own in edges
            )
            face[:] = [ring for ring in map(_without_spurs, rings) if len(ring) > 2]

    def _split_at_crossings(self) -> None:
        """Where two roofs change order along an edge, the wall between them turns around."""
        left, between = self._left(), {}
        for (a, b), face in left.items():
            right = left.get((b, a), OUTSIDE)
            if a < b and right != OUTSIDE:
                near, far = (self.height(face, end) - self.height(right, end) for end in (a, b))
                if near * far < 0 and min(abs(near), abs(far)) >= _LOWEST_STEP:
                    between[a, b] = [len(self.places)]
                    run = self.places[b] - self.places[a]
                    self.places.append(self.places[a] + run * near / (near - far))
        if between:
            self._insert(between)

    def _heights(self) -> dict[int, dict[int, float]]:
        """At each vertex, the height of each face there."""
        own: dict[int, dict[int, float]] = collections.defaultdict(dict)
        for (vertex, _), face in self.left.items():
            own[vertex][face] = self.height(face, vertex)
        for heights in own.values():
            for group in _levels(heights):
                middle = (heights[group[0]] + heights[group[-1]]) / 2
                heights.update(dict.fromkeys(group, middle))
        for start, _, _, right in self.sides():
            if right == OUTSIDE:
                own[start][OUTSIDE] = self.ground
        return own


def _levels(heights: dict[int, float]) -> list[list[int]]:
    """The faces from the lowest up, in groups that are nearly as high."""
    groups: list[list[int]] = []
    for face in sorted(heights, key=heights.__getitem__):
        if not groups or heights[face] - heights[groups[-1][-1]] >= _LOWEST_STEP:
            groups.append([])
        groups[-1].append(face)
    return groups


def _numbered(polygons: np.ndarray) -> tuple[list[complex], list[Face]]:
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    numbers: dict[complex, int] = {}
    corners = (shapely.get_coordinates(rings) @ [1, 1j]).tolist()
    vertices = [numbers.setdefault(corner, len(numbers)) for corner in corners]
    ends = np.cumsum(shapely.get_num_coordinates(rings)).tolist()
    faces: list[Face] = [[] for _ in polygons]
    for own, is_ccw, start, end in zip(polygon, shapely.is_ccw(rings), [0, *ends], ends):
        ring, is_outer = vertices[start : end - 1], not faces[own]
        faces[own].append(ring if is_ccw == is_outer else ring[::-1])
    return list(numbers), faces


def _without_spurs(ring: Sequence[int]) -> list[int]:
    """Without repeated vertices, and without edges that run out and straight back."""
    ring = [vertex for number, vertex in enumerate(ring) if vertex != ring[number - 1]]
    for number in range(len(ring) if len(ring) > 2 else 0):
        if ring[number - 2] == ring[number]:
            del ring[number - 1]
            return _without_spurs(ring)
    return ring
