"""Changing the faces of one roof."""

from __future__ import annotations

import numpy as np
import shapely

from ..roofs.edges import Edges, enclosed, segments
from ..roofs.faces import Roof

_GRID = 2.0**-27  # m; cuts are rounded to it, so that lines through one point meet there
_STRAIGHT = 1e-6  # m; a vertex this near to the line through its neighbours is no corner


def overlaid(roof: Roof, patches: np.ndarray, face: np.ndarray) -> Roof:
    """The roof with each patch of it given to the plane of a face."""
    lines = shapely.boundary(np.r_[roof.faces, patches])
    cells = enclosed(np.array([shapely.union_all(lines, grid_size=_GRID)], object))[0]
    inside, source = shapely.point_on_surface(cells), np.full(len(cells), -1)
    cell, under = shapely.STRtree(roof.faces).query(inside, "intersects")
    source[cell] = under
    cells, inside, source = cells[source >= 0], inside[source >= 0], source[source >= 0]
    cell, patch = shapely.STRtree(patches).query(inside, "intersects")
    source[cell] = face[patch]
    label = np.unique(roof.planes.centre, axis=1, return_inverse=True)[1].ravel()[source]
    faces, cell = dissolved(cells, label)
    return Roof(faces, roof.planes[source[cell]])


def dissolved(cells: np.ndarray, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The faces that touching polygons of one label make, and one of those polygons for each."""
    edges = Edges.of(cells)
    twin = edges.twins()
    border = label[edges.polygon] > np.where(twin < 0, -1, label[edges.polygon[twin]])
    lines = shapely.multilinestrings(segments(edges.start[border], edges.end[border]))
    # Lines from junction to junction are simplified once, for the faces on both sides.
    lines = shapely.simplify(shapely.line_merge([lines]), _STRAIGHT, preserve_topology=False)
    faces = enclosed(lines)[0]
    face, cell = shapely.STRtree(cells).query(shapely.point_on_surface(faces), "intersects")
    face, first = np.unique(face, return_index=True)
    return faces[face], cell[first]
