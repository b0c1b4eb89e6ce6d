"""Polygons that share walls, as one outline and the party walls that divide it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiPoint, Polygon
from shapely.geometry.base import BaseGeometry

from ...numeric.groups import components, ends_of_runs, positions_by, sum_by
from .. import subdivision
from ..polygons import edges_of, largest_polygon, without_hairlines
from .tolerance import Tolerance

_CRACK = 0.02  # Of the tolerance; polygons nearer than this share a wall.
_SLIVER = 0.25  # Of the tolerance; a thinner overlap is a shared wall, badly drawn.
_STAY = 0.02  # m of wall; the weight of a junction's old place


class Block(NamedTuple):
    members: np.ndarray  # The numbers of its polygons.
    source: BaseGeometry  # Their union.
    outline: Polygon  # The same, with the cracks between them closed.
    party_walls: list[LineString]


def find_blocks(
    polygons: np.ndarray, tolerance: Tolerance, checkpoint: Callable[[], None]
) -> list[Block]:
    """Each polygon is in one block, perhaps alone."""
    crack = _CRACK * tolerance.metres
    grown = shapely.buffer(polygons, crack, join_style="mitre")
    one, other = shapely.STRtree(polygons).query(grown, "intersects")
    one, other = one[one < other], other[one < other]
    checkpoint()
    common = shapely.intersection(polygons[one], polygons[other])
    deep = shapely.area(common) > 0.5 * _SLIVER * tolerance.metres * shapely.length(common)
    # Of two that truly overlap, one stays out of every block, where each place has one owner.
    loner = np.where(shapely.area(polygons[one]) < shapely.area(polygons[other]), one, other)[deep]
    may_share = ~np.isin(one, loner) & ~np.isin(other, loner)
    one, other = one[may_share], other[may_share]
    checkpoint()
    contact = shapely.intersection(shapely.boundary(polygons[one]), grown[other])
    share = shapely.length(contact) > 5 * crack
    one, other, contact = one[share], other[share], contact[share]

    label = components(one, other, len(polygons))
    party_walls: dict[int, list[LineString]] = defaultdict(list)
    for number, lines in zip(label[one], shapely.line_merge(contact)):
        party_walls[number] += [
            line for line in shapely.get_parts(lines) if line.length > 5 * crack
        ]
    blocks = []
    for number, members in enumerate(positions_by(label)):
        checkpoint()
        source = outline = polygons[members[0]]
        if len(members) > 1:
            source = shapely.union_all(polygons[members])
            joined = source.buffer(crack / 2, join_style="mitre")
            whole = joined.buffer(-crack / 2, join_style="mitre")
            outline = largest_polygon(whole) or outline
        blocks.append(Block(members, source, outline, party_walls[number]))
    return blocks


def divide(
    block: Block, outline: Polygon, lines: np.ndarray, members: np.ndarray, tolerance: Tolerance
) -> tuple[np.ndarray, np.ndarray] | None:
    """The block's new outline cut along its new party walls, and which pieces are regular.

    A member that loses out is cut along its own old walls too. None if even that fails.
    """
    lines, junctions = _rejoined(block, outline, lines, tolerance)
    outline = shapely.snap(outline, junctions, 1e-6)
    regular = np.ones(len(members), bool)
    while True:
        old_walls = shapely.boundary(shapely.simplify(members[~regular], tolerance.plain))
        pieces = _pieces(
            subdivision.cut(outline, [*lines, *old_walls]), members, regular, tolerance
        )
        area = shapely.area(pieces)
        change = shapely.symmetric_difference(pieces, members)
        sound = (area > 0) & (
            shapely.area(change) < 0.6 * tolerance.metres * shapely.length(members)
        )
        # A corner that is little to a block can be half of one member.
        is_large = shapely.area(change) > 0.2 * shapely.area(members)
        sound[is_large] &= shapely.is_empty(
            shapely.buffer(change[is_large], -0.6 * tolerance.metres)
        )
        if sound.all():
            return pieces, regular
        # Those that grew are mended with the neighbours that they swallowed.
        failed = regular & ~sound & (area < shapely.area(members))
        if not failed.any():
            return None
        regular &= ~failed


def _pieces(
    cells: np.ndarray, members: np.ndarray, regular: np.ndarray, tolerance: Tolerance
) -> np.ndarray:
    """One polygon for each member, perhaps empty."""
    cell, member = shapely.STRtree(members).query(cells, "intersects")
    support = shapely.area(shapely.intersection(cells[cell], members[member]))
    support[~regular[member] & (support > 0.5 * shapely.area(cells[cell]))] *= 100
    pieces = {}
    if len(cell):
        choice = subdivision.share_out(cells, (cell, member, support), 0.1 * tolerance.metres)
        pieces = subdivision.dissolve(cells, choice)
    largest = [largest_polygon(pieces.get(own)) for own in range(len(members))]
    return without_hairlines(np.array(largest, object), 1e-7)


def _rejoined(
    block: Block, outline: Polygon, lines: np.ndarray, tolerance: Tolerance
) -> tuple[np.ndarray, MultiPoint]:
    """The new party walls, meeting each other and the outline where the old ones did."""
    near = 5 * _CRACK * tolerance.metres
    xy, line = shapely.get_coordinates(block.party_walls, return_index=True)
    old = xy[np.concatenate(ends_of_runs(line))]
    one, other = cKDTree(old).query_pairs(near, output_type="ndarray").T
    junction = components(one, other, len(old))
    count = np.bincount(junction)
    old_place = sum_by(junction, old @ [1, 1j], len(count)) / count

    xy, line = shapely.get_coordinates(lines, return_index=True)
    corner, (first, last) = xy @ [1, 1j], ends_of_runs(line)
    end, inner = np.concatenate([first, last]), np.concatenate([first + 1, last - 1])
    through, along, own = corner[end], corner[end] - corner[inner], junction

    # A junction on the outline stays on it: the nearest wall there counts as a very long one.
    outer = np.flatnonzero(shapely.distance(_points(old_place), block.outline.boundary) < near)
    start, stop = _nearest_walls(outline, old_place[outer])
    weight = np.concatenate([np.abs(along).clip(0.5, 10), np.full(len(outer), 1e3)])
    through, along = np.concatenate([through, start]), np.concatenate([along, stop - start])
    place = _crossings(np.concatenate([own, outer]), through, along, weight, old_place)
    place[outer] = _onto_wall(place[outer], start, stop, 0.5 * tolerance.shortest_wall)

    is_loop = np.tile(shapely.is_ring(block.party_walls), 2)
    corner[end[~is_loop]] = place[junction[~is_loop]]
    joined = shapely.linestrings(corner.real, corner.imag, indices=line)
    return joined, shapely.multipoints(_points(place[outer]))


def _points(place: np.ndarray) -> np.ndarray:
    return shapely.points(place.real, place.imag)


def _nearest_walls(outline: Polygon, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and stop of the outline's wall that is nearest to each place."""
    start, stop, _ = edges_of(np.array([outline]))
    walls = np.stack([start, stop], axis=1)[(start != stop).any(axis=1)]
    nearest = walls[shapely.STRtree(shapely.linestrings(walls)).nearest(_points(place))] @ [1, 1j]
    return nearest[:, 0], nearest[:, 1]


def _crossings(
    junction: np.ndarray,
    through: np.ndarray,
    along: np.ndarray,
    weight: np.ndarray,
    old: np.ndarray,
) -> np.ndarray:
    """The least-squares meeting of each junction's lines, near its old place if in doubt."""
    normal = 1j * np.exp(1j * np.angle(along))
    pull = sum_by(
        junction, weight * normal * ((through - old[junction]) * normal.conj()).real, len(old)
    )
    even = np.bincount(junction, weight) / 2 + _STAY
    skew = sum_by(junction, weight * normal**2, len(old)) / 2
    return old + (even * pull - skew * pull.conj()) / (even**2 - np.abs(skew) ** 2)


def _onto_wall(place: np.ndarray, start: np.ndarray, stop: np.ndarray, snap: float) -> np.ndarray:
    """The nearest point of each wall, or its corner if that is within `snap`."""
    share, length = ((place - start) / (stop - start)).real, np.abs(stop - start)
    at_corner = np.minimum(share, 1 - share) * length < snap
    return np.where(at_corner, np.where(share < 0.5, start, stop), start + share * (stop - start))
