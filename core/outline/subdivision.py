"""Dividing a polygon into pieces that share their edges exactly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from ..numeric.groups import components, ends_of_runs
from .polygons import edges_of

_MOST_ROUNDS = 50
_STRAIGHT = 1e-6  # m; a vertex this near to the line through its neighbours is no corner


def cut(polygon: BaseGeometry, lines: Sequence[BaseGeometry]) -> np.ndarray:
    """The cells into which lines cut a polygon. Loose ends cut nothing."""
    cells = _faces(shapely.union_all([polygon.boundary, *lines]))
    return cells[shapely.contains(polygon, shapely.point_on_surface(cells))]


def _shared_edges(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells on either side of each inner edge, both ways round, and its length."""
    start, end, cell = edges_of(cells)
    start, end = start @ [1, 1j], end @ [1, 1j]
    order = np.argsort(start + end)
    twin = np.diff((start + end)[order]) == 0
    one, other = order[:-1][twin], order[1:][twin]
    return cell[np.r_[one, other]], cell[np.r_[other, one]], np.tile(np.abs(end - start)[one], 2)


def share_out(
    cells: np.ndarray, votes: tuple[np.ndarray, np.ndarray, np.ndarray], pull: float
) -> np.ndarray:
    """A label for each cell, by `votes`: cells, labels and weights in m², at least one.

    Each metre of edge shared with a neighbour is `pull` more for that neighbour's label, which
    decides for slivers.
    """
    one, other, length = _shared_edges(cells)
    rank = np.argsort(np.argsort(shapely.area(cells)))
    choice = _winners(*votes, len(cells))
    for _ in range(_MOST_ROUNDS):
        known = choice[other] >= 0
        pulls = one[known], choice[other[known]], pull * length[known]
        cell, label, weight = map(np.concatenate, zip(votes, pulls))
        best = _winners(cell, label, weight, len(cells))
        wants = best != choice
        if not wants.any():
            break
        # Neighbours take turns, or they could swap labels for ever.
        wants[one[wants[one] & wants[other] & (rank[other] < rank[one])]] = False
        choice[wants] = best[wants]
    return np.where(choice < 0, votes[1][0], choice)


def without_crumbs(cells: np.ndarray, label: np.ndarray, least_area: float) -> np.ndarray:
    """The labels, after each piece smaller than `least_area` has gone to its neighbours."""
    one, other, _ = _shared_edges(cells)
    same, area = label[one] == label[other], shapely.area(cells)
    piece = components(one[same], other[same], len(cells))
    kept = np.flatnonzero(np.bincount(piece, area)[piece] >= least_area)
    if len(kept) in (0, len(cells)):
        return label
    return share_out(cells, (kept, label[kept], np.ones(len(kept))), 1e-6)


def dissolve(cells: np.ndarray, label: np.ndarray) -> dict[int, Polygon | MultiPolygon]:
    """The cells of each label as one shape, without the vertices that the cuts left behind."""
    labels = np.unique(label)
    pieces = [shapely.union_all(cells[label == own]) for own in labels]
    # Lines from junction to junction are simplified once, for the pieces on both sides.
    borders = shapely.line_merge(shapely.union_all(shapely.boundary(pieces)))
    faces = _faces(shapely.union_all(shapely.simplify(shapely.get_parts(borders), _STRAIGHT)))
    face, piece = shapely.STRtree(pieces).query(shapely.point_on_surface(faces), "within")
    return {int(labels[own]): shapely.union_all(faces[face[piece == own]]) for own in set(piece)}


def _winners(cell: np.ndarray, label: np.ndarray, weight: np.ndarray, cells: int) -> np.ndarray:
    pairs, pair = np.unique(cell.astype(np.int64) * 2**32 + label, return_inverse=True)
    cell, label = np.divmod(pairs[np.lexsort((np.bincount(pair, weight), pairs >> 32))], 2**32)
    winner, last = np.full(cells, -1), ends_of_runs(cell)[1]
    winner[cell[last]] = label[last]
    return winner


def _faces(lines: BaseGeometry) -> np.ndarray:
    return shapely.get_parts(shapely.polygonize([lines]))
