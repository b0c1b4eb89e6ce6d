"""The rules of ISO 19107 for a solid that has no overhangs."""

from __future__ import annotations

import numpy as np
import shapely

from .shell import ROOF, WALL, Shell

_CLEARANCE = 0.0006  # m between a vertex and its face's other edges; files round to 0.1 mm
_WARP = 0.009  # m from a face's plane; validators allow 1 cm


def fault_of(shell: Shell) -> str | None:
    """The first rule that a shell breaks, or None if it bounds a valid solid."""
    rings = [ring for face in shell.faces for ring in face]
    if any(len(set(ring)) != len(ring) or len(ring) < 3 for ring in rings):
        return "bad ring"
    # Around a vertex, each face leads from the edge by which it comes to that by which it goes.
    turns = {
        (a, b): c for ring in rings for a, b, c in zip(ring[-1:] + ring, ring, ring[1:] + ring[:1])
    }
    if len(turns) != sum(map(len, rings)) or any((b, a) not in turns for a, b in turns):
        return "open"
    fans = 0
    while turns:
        (_, middle), onward = turns.popitem()
        while (onward, middle) in turns:
            onward = turns.pop((onward, middle))
        fans += 1
    if fans != len(shell.vertices):
        return "pinched"
    vertex, _, _, face = shell.corners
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
