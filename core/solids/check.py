"""The rules of ISO 19107 for a solid that has no overhangs."""

from __future__ import annotations

import numpy as np
import shapely

from ..numeric.groups import components
from .shell import ROOF, WALL, Shell

_CLEARANCE = 0.0006  # m between a vertex and its face's other edges; files round to 0.1 mm
_WARP = 0.009  # m from a face's plane; validators allow 1 cm


def fault_of(shell: Shell) -> str | None:
    """The first rule that a shell breaks, or None if it bounds a valid solid."""
    rings = [ring for face in shell.faces for ring in face]
    if any(len(set(ring)) != len(ring) or len(ring) < 3 for ring in rings):
        return "bad ring"
    vertex, following, ring, face = shell.corners
    forth, back = (
        a * len(shell.vertices) + b for a, b in [(vertex, following), (following, vertex)]
    )
    order = np.argsort(forth)
    if (np.diff(forth[order]) == 0).any() or (forth[order] != np.sort(back)).any():
        return "open"
    # Around a vertex, each corner leads to the one that follows its edge's twin.
    after = np.arange(1, len(vertex) + 1)
    first = np.flatnonzero(np.diff(ring, prepend=-1))
    after[np.r_[first[1:], len(ring)] - 1] = first
    around = after[order[np.searchsorted(forth[order], back)]]
    if components(np.arange(len(vertex)), around, len(vertex)).max() + 1 != len(
        set(vertex.tolist())
    ):
        return "pinched"
    offset = shell.vertices[vertex] - shell.centres[face]
    if not np.abs((offset * shell.normals[face]).sum(axis=1)).max() < _WARP:
        return "warped"
    flat = shell.polygons(shell.flattened())
    if not shapely.is_valid(flat).all() or shapely.minimum_clearance(flat).min() < _CLEARANCE:
        return "bad ring"
    if shell.volume <= 0:
        return "inside out"
    # A closed shell of one floor, upright walls and faces that look up cannot cross itself.
    up, is_roof = shell.normals[:, 2], shell.is_kind(ROOF)
    lowest = shell.vertices[vertex[is_roof[face]], 2].min(initial=np.inf)
    is_upright = np.abs(up[shell.is_kind(WALL)]) < 0.01
    if not (up[0] < 0 and is_upright.all() and (up[is_roof] > 0.1).all()):
        return "folded"
    return "folded" if lowest <= shell.centres[0, 2] else None
