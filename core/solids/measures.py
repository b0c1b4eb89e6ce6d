"""What is measured on a shell: its fit to the points, its eaves and ridge, and its party walls."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from .shell import ROOF, WALL, Shell

PARTY_GAP = 0.3  # m; walls that face each other across less are shared
_EAVE_PERCENTILE = 20  # Of the outline's length: under gables, over a small porch.
_SMALLEST_RIDGE = 4.0  # m² of a face; smaller ones may be chimneys
_PAIRS = 200_000  # of a point and an edge, at once


def distances(shell: Shell, points: np.ndarray) -> np.ndarray:
    """From each point to the roof above or below it, or to any other face that is nearer."""
    vertex, following, _, face = shell.corners
    is_roof = shell.is_kind(ROOF)[face]
    start, end, face = (
        shell.vertices[vertex[is_roof]],
        shell.vertices[following[is_roof]],
        face[is_roof],
    )
    a, b = start[:, 0] + 1j * start[:, 1], end[:, 0] + 1j * end[:, 1]
    # A wall reaches from each edge to the roof across it, or else to the floor.
    number = {edge: n for n, edge in enumerate(zip(a.tolist(), b.tolist()))}
    twin = np.array([number.get(edge, -1) for edge in zip(b.tolist(), a.tolist())])
    feet = np.where(twin < 0, shell.centres[0, 2], [end[twin, 2], start[twin, 2]])
    rise = np.where(a.imag == b.imag, 1, (b - a).imag)
    found = []
    for some in np.array_split(points, 1 + len(points) * len(a) // _PAIRS):
        x, y, z = some.T[:, :, None]
        crosses = ((a.imag <= y) != (b.imag <= y)) & (
            a.real + (y - a.imag) * (b - a).real / rise > x
        )
        over = (crosses @ (np.sign(rise) * face)).astype(np.intp).clip(0, face.max())
        distance = np.abs(((some - shell.centres[over]) * shell.normals[over]).sum(axis=1))
        far = distance > 0.1
        along = (x[far] + 1j * y[far] - a) / (b - a)
        share = along.real.clip(0, 1)
        top, foot = (p + share * (q - p) for p, q in [(start[:, 2], end[:, 2]), tuple(feet)])
        beyond = np.maximum(z[far] - np.maximum(top, foot), np.minimum(top, foot) - z[far]).clip(0)
        to_walls = np.hypot(np.abs(along - share) * np.abs(b - a), beyond).min(axis=1)
        distance[far] = np.minimum(distance[far], to_walls)
        found.append(distance)
    return np.minimum(np.concatenate(found), np.abs(points[:, 2] - shell.centres[0, 2]))


def eaves_and_ridge(shells: Sequence[Shell]) -> tuple[float, float]:
    """Their elevations."""
    heights, lengths, tops, areas = [], [], [], []
    for shell in shells:
        vertex, following, _, face = shell.corners
        start, end = shell.vertices[vertex], shell.vertices[following]
        outer = _is_outer_wall(shell)[face] & (np.minimum(start, end)[:, 2] > shell.centres[0, 2])
        heights.append((start + end)[outer, 2] / 2)
        lengths.append(np.hypot(*(end - start)[outer, :2].T))
        is_roof = shell.is_kind(ROOF)[face]
        tops.append(start[is_roof, 2])
        areas.append(shell.areas[face[is_roof]])
    height, length, top, area = map(np.concatenate, (heights, lengths, tops, areas))
    order = np.argsort(height)
    eaves = height[order][np.cumsum(length[order]) >= length.sum() * _EAVE_PERCENTILE / 100][0]
    return float(eaves), float(top[area >= min(_SMALLEST_RIDGE, area.max())].max(initial=eaves))


def party_areas(shells: Sequence[Shell], owner: np.ndarray, group: np.ndarray) -> list[np.ndarray]:
    """How much of each face of each shell stands against another owner's in its group."""
    if not shells:
        return []
    walls = [np.flatnonzero(_is_outer_wall(shell)) for shell in shells]
    shell_of = np.repeat(np.arange(len(shells)), [len(own) for own in walls])
    polygons = np.concatenate([shell.polygons()[own] for shell, own in zip(shells, walls)])
    normal = np.concatenate([shell.normals[own, :2] for shell, own in zip(shells, walls)]) @ [1, 1j]
    centre = np.concatenate([shell.centres[own, :2] for shell, own in zip(shells, walls)]) @ [1, 1j]
    boxes = shapely.box(*(shapely.bounds(polygons) + PARTY_GAP / 2 * np.array([-1, -1, 1, 1])).T)
    one, other = shapely.STRtree(boxes).query(boxes)
    facing = (normal[one] * normal[other].conj()).real < -np.cos(np.radians(10))
    facing &= owner[shell_of[one]] != owner[shell_of[other]]
    facing &= group[shell_of[one]] == group[shell_of[other]]
    one, other = one[facing], other[facing]

    def seen_from_one(wall: np.ndarray) -> np.ndarray:
        """With X along the first wall of each pair, Y up, and Z out of that wall."""
        xyz, pair = shapely.get_coordinates(polygons[wall], include_z=True, return_index=True)
        place = (xyz[:, :2] @ [1, 1j] - centre[one[pair]]) * normal[one[pair]].conj()
        return shapely.set_coordinates(
            polygons[wall], np.column_stack([place.imag, xyz[:, 2], place.real])
        )

    shared = shapely.intersection(
        *(shapely.make_valid(shapely.force_2d(seen_from_one(w))) for w in (one, other))
    )
    area = shapely.area(shared)
    one, other, shared, area = (values[area > 0] for values in (one, other, shared, area))
    middle = centre[one] + 1j * normal[one] * shapely.get_x(shapely.centroid(shared))
    is_near = np.abs(((middle - centre[other]) * normal[other].conj()).real) < PARTY_GAP
    total = np.bincount(one, area * is_near, len(polygons))
    areas = [np.zeros(len(shell.faces)) for shell in shells]
    for number, own in enumerate(np.split(total, np.cumsum([len(own) for own in walls])[:-1])):
        areas[number][walls[number]] = np.minimum(own, shells[number].areas[walls[number]])
    return areas


def _is_outer_wall(shell: Shell) -> np.ndarray:
    vertex, _, _, face = shell.corners
    on_floor = shell.vertices[vertex, 2] == shell.vertices[0, 2]
    return shell.is_kind(WALL) & (np.bincount(face, on_floor) > 0)
