"""Dividing a polygon into pieces that share their edges exactly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

_STRAIGHT = 1e-6  # m; a vertex this near to the line through its neighbours is no corner


def cut(polygon: BaseGeometry, lines: Sequence[BaseGeometry]) -> np.ndarray:
    """The cells into which lines cut a polygon. Loose ends cut nothing."""
    cells = _faces(shapely.union_all([polygon.boundary, *lines]))
    return cells[shapely.contains(polygon, shapely.point_on_surface(cells))]


def shared_edges(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells on either side of each inner edge, both ways round, and its length."""
    rings, cell = shapely.get_rings(cells, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    place, real = xy @ [1, 1j], ring[1:] == ring[:-1]
    start, end, cell = place[:-1][real], place[1:][real], cell[ring[1:][real]]
    order = np.argsort(start + end)
    twin = np.diff((start + end)[order]) == 0
    one, other = order[:-1][twin], order[1:][twin]
    return cell[np.r_[one, other]], cell[np.r_[other, one]], np.tile(np.abs(end - start)[one], 2)


def dissolve(cells: np.ndarray, label: np.ndarray) -> dict[int, Polygon | MultiPolygon]:
    """The cells of each label as one shape, without the vertices that the cuts left behind."""
    labels = np.unique(label)
    pieces = [shapely.union_all(cells[label == own]) for own in labels]
    # Lines from junction to junction are simplified once, for the pieces on both sides.
    borders = shapely.line_merge(shapely.union_all(shapely.boundary(pieces)))
    faces = _faces(shapely.union_all(shapely.simplify(shapely.get_parts(borders), _STRAIGHT)))
    face, piece = shapely.STRtree(pieces).query(shapely.point_on_surface(faces), "within")
    return {int(labels[own]): shapely.union_all(faces[face[piece == own]]) for own in set(piece)}


def _faces(lines: BaseGeometry) -> np.ndarray:
    return shapely.get_parts(shapely.polygonize([lines]))
