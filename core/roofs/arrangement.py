"""The cells into which lines cut many footprints, and the faces that labelled cells make."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..numeric.groups import components, ends_of_runs, spread_out
from .edges import Edges, enclosed, segments
from .lines import Lines, crossings

_SAME_PLACE = 1e-6  # m; crossings that are nearer along a line are one vertex


@dataclass(frozen=True)
class Arrangement:
    """`edges` runs around the cells. Each has its `twin` or -1, and lies on a numbered `line`."""

    edges: Edges
    twin: np.ndarray
    line: np.ndarray
    heading: np.ndarray
    owner: np.ndarray  # The footprint of each cell.
    area: np.ndarray

    @classmethod
    def of(cls, walls: Edges, lines: Lines) -> Arrangement:
        lines = Lines.join([Lines.of(walls), lines])
        place, start, end, line = _pieces(walls, lines)
        # Each piece is an edge both ways. Edge n has the twin n ^ 1.
        start, end = np.column_stack([start, end]).ravel(), np.column_stack([end, start]).ravel()
        line, every = np.repeat(line, 2), np.arange(len(start))
        heading = lines.direction[line] * np.where(every % 2, -1, 1)
        ring = components(every, _following(start, heading), len(every))
        cell, area = _cells(ring, place, start, end, lines.owner[line])

        is_wall = line < len(walls)
        zone = components(cell[~is_wall], cell[every[~is_wall] ^ 1], len(area))
        is_inside = np.isin(zone, zone[cell[is_wall & (every % 2 == 0)]]) & (area >= 0)
        kept = np.flatnonzero(is_inside[cell])
        kept = kept[np.argsort(cell[kept], kind="stable")]
        number = np.full(len(every), -1)
        number[kept] = np.arange(len(kept))
        cell = (np.cumsum(is_inside) - 1)[cell[kept]]
        edges, line = Edges(place[start[kept]], place[end[kept]], cell), line[kept]
        owner = lines.owner[line[ends_of_runs(cell)[0]]]
        return cls(edges, number[kept ^ 1], line, heading[kept], owner, area[is_inside])

    def faces(self, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In order of owner, the polygons that cells of one label make, and a cell of each."""
        edges = self.edges
        theirs = np.where(self.twin < 0, -1, label[edges.polygon[self.twin]])
        border = np.flatnonzero(label[edges.polygon] != theirs)
        if not len(border):
            return np.empty(0, object), border
        start, end, cell = edges.start[border], edges.end[border], edges.polygon[border]
        owner, drawn = self.owner[cell], np.flatnonzero(self.twin[border] < border)
        begin, finish, own = _straightened(
            start[drawn], end[drawn], owner[drawn], self.line[border[drawn]]
        )
        group = np.unique(own, return_inverse=True)
        faces, which = enclosed(shapely.multilinestrings(segments(begin, finish), indices=group[1]))
        # A face has the cell of the edge that sets out as its longest does. A courtyard has none.
        sides = Edges.of(faces)
        longest = np.lexsort((sides.length, sides.polygon))[ends_of_runs(sides.polygon)[1]]
        corner = _numbers(np.r_[owner, group[0][which]], np.r_[start, sides.start[longest]])
        order = np.argsort(corner[: len(start)], kind="stable")
        first, last = (
            np.searchsorted(corner[order], corner[len(start) :], side) for side in ("left", "right")
        )
        face, step = spread_out(last - first)
        edge = order[first[face] + step]
        turn = np.abs(
            np.angle(self.heading[border[edge]] / (sides.end - sides.start)[longest[face]])
        )
        best = np.lexsort((turn, face))[ends_of_runs(face)[0]]
        best = best[turn[best] < 1e-3]
        return faces[face[best]], cell[edge[best]]


def _numbers(owner: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The same number for the same place in the same footprint."""
    order = np.lexsort((place.imag, place.real, owner))
    is_new = (np.diff(owner[order], prepend=-1) != 0) | (np.diff(place[order], prepend=np.inf) != 0)
    numbers = np.empty(len(order), np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers


def _pieces(walls: Edges, lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The vertices, and the start, end and line of each piece between two. The walls come first."""
    one, other, mine, theirs = crossings(lines, lines, _SAME_PLACE)
    once = one < other
    one, other, mine, theirs = one[once], other[once], mine[once], theirs[once]
    # A mark is a place on a line. Those of a corner, of a crossing or of one place are a vertex.
    wall, corners = np.arange(len(walls)), np.r_[walls.start, walls.end]
    corner = _numbers(np.tile(walls.polygon, 2), corners)
    line, along = np.r_[wall, wall, one, other], np.r_[0 * wall, walls.length, mine, theirs]
    node = np.r_[corner, np.tile(len(corners) + np.arange(len(one)), 2)]
    order = np.lexsort((along, line))
    line, along, node = line[order], along[order], node[order]
    goes_on = line[1:] == line[:-1]
    same = goes_on & (np.diff(along) < _SAME_PLACE)
    vertex = components(node[:-1][same], node[1:][same], len(corners) + len(one))
    place = np.zeros(vertex.max() + 1, complex)
    place[vertex[node]] = lines.origin[line] + along * lines.direction[line]
    place[vertex[corner]] = corners
    start, end, line = vertex[node[:-1]][goes_on], vertex[node[1:]][goes_on], line[1:][goes_on]
    low, high = np.minimum(start, end).astype(np.int64), np.maximum(start, end)
    kept = np.unique(low * 2**32 + high, return_index=True)[1]  # Lines may lie on each other.
    kept = np.sort(kept[start[kept] != end[kept]])
    return place, start[kept], end[kept], line[kept]


def _following(start: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """For each edge, the next around the cell on its left: the first clockwise from its twin."""
    order = np.lexsort((np.angle(heading), start))
    first, last = ends_of_runs(start[order])
    clockwise = np.roll(order, 1)
    clockwise[first] = order[last]
    following = np.empty(len(start), np.intp)
    following[order ^ 1] = clockwise
    return following


def _cells(
    ring: np.ndarray, place: np.ndarray, start: np.ndarray, end: np.ndarray, owner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each edge, and the cells' areas, which are negative for all that is no cell.

    The outside of an island of lines belongs to the cell that a ray to the west meets first.
    """
    a, b = place[start], place[end]
    near = np.zeros(ring.max() + 1, complex)
    near[ring] = a
    area = np.bincount(ring, ((a - near[ring]).conj() * (b - near[ring])).imag) / 2
    island = components(start, end, len(place))[start]
    first = ends_of_runs(np.sort(island))[0]
    outside = ring[np.lexsort((area[ring], island))[first]]
    western = np.lexsort((a.real, island))[first]
    falls = np.flatnonzero(a.imag > b.imag)
    falls = falls[np.argsort(owner[falls], kind="stable")]
    low, high = (np.searchsorted(owner[falls], owner[western], side) for side in ("left", "right"))
    ray, step = spread_out(high - low)
    edge, y = falls[low[ray] + step], a.imag[western][ray]
    met = (b.imag[edge] <= y) & (y < a.imag[edge]) & (island[edge] != island[western][ray])
    ray, edge, y = ray[met], edge[met], y[met]
    x = b[edge].real + (y - b[edge].imag) * (a - b)[edge].real / (a - b)[edge].imag
    met = np.flatnonzero(x < a.real[western][ray])
    met = met[np.lexsort((x[met], ray[met]))][ends_of_runs(ray[met])[1]]
    cell = components(outside[ray[met]], ring[edge[met]], len(area))
    total = np.bincount(cell, area).clip(0)
    total[cell[np.delete(outside, ray[met])]] = -1
    return cell[ring], total


def _straightened(
    start: np.ndarray, end: np.ndarray, owner: np.ndarray, line: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ends and the owner of each run of edges along one line, from junction to junction."""
    place, edge = np.r_[start, end], np.tile(np.arange(len(start)), 2)
    vertex = _numbers(owner[edge], place)
    order = np.argsort(vertex, kind="stable")
    first, last = ends_of_runs(vertex[order])
    one, other = order[first], order[last]
    passes = (last == first + 1) & (line[edge[one]] == line[edge[other]])
    run = components(edge[one[passes]], edge[other[passes]], len(start))
    ends = np.flatnonzero(~passes[vertex])
    ends = ends[np.lexsort((run[edge[ends]], owner[edge[ends]]))]
    return place[ends[::2]], place[ends[1::2]], owner[edge[ends[::2]]]
