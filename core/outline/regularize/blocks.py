"""Polygons that share walls, as one outline and the party walls that divide it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry import LineString, Polygon

from .. import mosaic
from ..polygons import largest_polygon, polygon_parts
from .tolerance import Tolerance

_CRACK = 0.02  # Of the tolerance; polygons nearer than this share a wall.
_SLIVER = 0.25  # Of the tolerance; a thinner overlap is a shared wall, badly drawn.


class Block(NamedTuple):
    members: np.ndarray  # The numbers of its polygons.
    outline: Polygon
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

    graph = coo_matrix((np.ones(len(one)), (one, other)), (len(polygons), len(polygons)))
    label = connected_components(graph, directed=False)[1]
    party_walls = defaultdict(list)
    for number, lines in zip(label[one], shapely.line_merge(contact)):
        party_walls[number] += [
            line for line in shapely.get_parts(lines) if line.length > 5 * crack
        ]
    order = np.argsort(label, kind="stable")
    blocks = []
    for number, members in enumerate(np.split(order, np.cumsum(np.bincount(label))[:-1])):
        checkpoint()
        outline = polygons[members[0]]
        if len(members) > 1:
            whole = shapely.union_all(grown[members]).buffer(-crack, join_style="mitre")
            outline = largest_polygon(whole) or outline
        blocks.append(Block(members, outline, party_walls[number]))
    return blocks


def divide(
    outline: Polygon, party_walls: list[LineString], members: np.ndarray, tolerance: Tolerance
) -> list[Polygon] | None:
    """A block's new outline, shared out among its members' old polygons; None if one loses out."""
    cells = mosaic.cut(outline, [_lengthened(wall, tolerance.corner_reach) for wall in party_walls])
    cell, member = shapely.STRtree(members).query(cells, "intersects")
    if not len(cell):
        return None
    support = shapely.area(shapely.intersection(cells[cell], members[member]))
    choice = mosaic.share_out(cells, (cell, member, support), 0.2 * tolerance.metres)
    pieces = mosaic.dissolve(cells, choice)
    if len(pieces) < len(members) or any(len(polygon_parts(p)) != 1 for p in pieces.values()):
        return None
    divided = [pieces[number] for number in range(len(members))]
    change = shapely.area(shapely.symmetric_difference(divided, members))
    return divided if (change < 0.6 * tolerance.metres * shapely.length(members)).all() else None


def _lengthened(line: LineString, metres: float) -> LineString:
    """So that it reaches the walls that it ended on, wherever they have moved."""
    place = shapely.get_coordinates(line) @ [1, 1j]
    place[[0, -1]] += metres * np.exp(1j * np.angle(place[[0, -1]] - place[[1, -2]]))
    return line if line.is_closed else LineString(np.column_stack([place.real, place.imag]))
