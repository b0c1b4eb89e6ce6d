"""From a roof's faces to a closed shell, with a floor and upright walls."""

from __future__ import annotations

import collections
from collections.abc import Iterator

import numpy as np
import shapely

from ..roofs.faces import Roof
from .check import fault_of
from .patches import overlaid
from .plan import OUTSIDE, Plan
from .shell import GROUND, ROOF, WALL, Shell

_PATCHES = (
    0.02,
    0.03,
    0.05,
    0.08,
    0.12,
    0.2,
    0.3,
)  # m; the radius of what covers a knot, in each attempt
_BENT = 0.0025  # m; two walls that stray less from each other's line are one face

Corner = tuple[int, float]  # A vertex of the plan, and a height.
Side = tuple[int, int, int, int]


def solid_under(roof: Roof, ground: float) -> Shell | None:
    """The checked solid between a roof and the ground; None if it cannot be made valid."""
    is_careful = False
    for radius in _PATCHES:
        plan = Plan(roof, ground, closes_gaps=is_careful)
        knots = {plan.places[vertex]: face for vertex, face in plan.knots().items()}
        if not knots:
            shell = _shell(plan)
            if shell is not None and fault_of(shell) is None:
                return shell
            if is_careful:
                break
            is_careful = True
            continue
        # At an odd angle, so that its corners miss the edges.
        square = np.array(list(knots))[:, None] + radius * np.exp(0.4j) * 1j ** np.arange(4)
        patches = shapely.polygons(np.stack([square.real, square.imag], axis=-1))
        roof = overlaid(roof, patches, np.array(list(knots.values())))
    return None


def _shell(plan: Plan) -> Shell | None:
    heights = plan.heights
    floor = _floor(plan)
    if not floor:
        return None
    roofs = [
        [[(vertex, heights[vertex][number]) for vertex in ring] for ring in face]
        for number, face in enumerate(plan.faces)
        if face
    ]
    walls = [[_wall(plan, run)] for run in _runs(plan)]
    faces = [floor, *roofs, *walls]
    # A corner of only a wall and one other face lies on their straight edge.
    uses = collections.Counter(corner for face in faces for ring in face for corner in ring)
    needless = {corner for (ring,) in walls for corner in ring if uses[corner] == 2}
    numbers: dict[Corner, int] = {}
    numbered = [
        [[numbers.setdefault(c, len(numbers)) for c in ring if c not in needless] for ring in face]
        for face in faces
    ]
    vertices = np.array([(plan.places[v].real, plan.places[v].imag, z) for v, z in numbers])
    return Shell(vertices, numbered, [GROUND] + [ROOF] * len(roofs) + [WALL] * len(walls))


def _floor(plan: Plan) -> list[list[Corner]]:
    back = {end: start for start, end, _, right in plan.sides() if right == OUTSIDE}
    rings = []
    while back:
        # The outer ring comes first: it has the westernmost vertex.
        vertex, ring = min(back, key=lambda vertex: plan.places[vertex].real), []
        while vertex in back:
            ring.append((vertex, plan.ground))
            vertex = back.pop(vertex)
        rings.append(ring)
    return rings


def _runs(plan: Plan) -> Iterator[list[Side]]:
    """The edges with a drop to their right, in runs that make one flat wall."""
    heights, places = plan.heights, plan.places
    drops = [
        (start, end, face, right)
        for start, end, face, right in plan.sides()
        if any(heights[v][face] > heights[v].get(right, np.inf) for v in (start, end))
    ]
    starting = collections.defaultdict(list)
    for side in drops:
        starting[side[0]].append(side)
    following = {}
    for side in drops:
        start, end, face, right = side
        for later in starting[end]:
            one, other, at = (
                places[end] - places[start],
                places[later[1]] - places[end],
                heights[end],
            )
            turn = other * one.conjugate()
            is_straight = turn.real > 0 and abs(turn.imag) < _BENT * min(abs(one), abs(other))
            if is_straight and min(at[face], at[later[2]]) > max(at[right], at[later[3]]):
                following[side] = later
    continued = set(following.values())
    for side in drops:
        if side not in continued:
            run = [side]
            while run[-1] in following:
                run.append(following[run[-1]])
            yield run


def _wall(plan: Plan, run: list[Side]) -> list[Corner]:
    """Along its foot and back along its top. Upright edges stop at every roof that they pass."""
    heights = plan.heights
    foot = [(v, heights[v][right]) for start, end, _, right in run for v in (start, end)]
    top = [(v, heights[v][face]) for start, end, face, _ in run for v in (start, end)]
    corners, ring = foot + top[::-1], []
    for (vertex, z), (next_vertex, next_z) in zip(corners, corners[1:] + corners[:1]):
        if vertex != next_vertex:
            ring.append((vertex, z))
        elif z != next_z:
            passed = {h for h in heights[vertex].values() if min(z, next_z) < h < max(z, next_z)}
            ring += [(vertex, h) for h in [z, *sorted(passed, reverse=z > next_z)]]
    return ring
