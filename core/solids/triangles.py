"""Cutting faces into triangles that use every vertex, so that a mesh stays closed."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from .shell import Shell

_FLAT = 1e-9  # m²; twice the area of three corners that are in line

Corner = tuple[int, complex]  # A vertex, and its place in the plane of the face.


def convex_pieces(shell: Shell) -> Iterator[list[list[int]]]:
    """For each face: itself if it is convex with no three corners in line, else its triangles."""
    places = iter((shell.flattened() @ [1, 1j]).tolist())
    for face in shell.faces:
        outer, *holes = ([(vertex, next(places)) for vertex in ring] for ring in face)
        if not holes and all(_turn(*corners) > _FLAT for corners in _threes(outer)):
            yield [face[0]]
        else:
            yield list(_clip_ears(_bridged(outer, holes)))


def _threes(ring: list[Corner]) -> Iterator[tuple[Corner, Corner, Corner]]:
    return zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1])


def _turn(a: Corner, b: Corner, c: Corner) -> float:
    return ((b[1] - a[1]).conjugate() * (c[1] - a[1])).imag


def _bridged(outer: list[Corner], holes: list[list[Corner]]) -> list[Corner]:
    """One ring that goes in to each hole and back. From its east, the outside is always in view."""
    holes = sorted(holes, key=lambda hole: max(place.real for _, place in hole))
    while holes:
        rings = [shapely.linearrings([(p.real, p.imag) for _, p in r]) for r in (outer, *holes)]
        drawn, hole = shapely.multilinestrings(rings), holes.pop()
        east = max(range(len(hole)), key=lambda number: hole[number][1].real)
        start, threes = hole[east], list(_threes(outer))
        for at in sorted(range(len(outer)), key=lambda number: abs(outer[number][1] - start[1])):
            before, end, after = threes[at]
            sides = _turn(before, end, start) > 0, _turn(end, after, start) > 0
            looks_at_it = all(sides) if _turn(before, end, after) > 0 else any(sides)
            ends = [start[1] + share * (end[1] - start[1]) for share in (1e-4, 1 - 1e-4)]
            bridge = shapely.linestrings([(place.real, place.imag) for place in ends])
            if looks_at_it and not shapely.intersects(drawn, bridge):
                break
        outer = outer[: at + 1] + hole[east:] + hole[: east + 1] + outer[at:]
    return outer


def _clip_ears(ring: list[Corner]) -> Iterator[list[int]]:
    at = tried = 0
    while len(ring) > 3:
        at %= len(ring)
        a, b, c = ring[at - 1], ring[at], ring[(at + 1) % len(ring)]
        # If rounding leaves no ear, any corner still closes the mesh.
        if tried > len(ring) or _is_ear(a, b, c, ring):
            yield [a[0], b[0], c[0]]
            del ring[at]
            tried = -1
        at, tried = at + 1, tried + 1
    yield [vertex for vertex, _ in ring]


def _is_ear(a: Corner, b: Corner, c: Corner, ring: list[Corner]) -> bool:
    own, hair = (a[0], b[0], c[0]), 1e-5 * abs(c[1] - a[1])
    return _turn(a, b, c) > hair and not any(
        _turn(c, a, p) > -hair and _turn(a, b, p) > -_FLAT and _turn(b, c, p) > -_FLAT
        for p in ring
        if p[0] not in own
    )
