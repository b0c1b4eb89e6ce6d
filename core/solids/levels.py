"""The roofs of the simpler levels of detail."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..numeric.groups import components, distinct_pairs
from ..numeric.planes import Planes
from ..roofs.attributes import ROOF_PERCENTILE
from ..roofs.cloud import RoofCells
from ..roofs.edges import Edges
from ..roofs.faces import Roof
from .patches import dissolved

_LOWEST_STEP = 3.0  # m, about a storey
_SMALLEST_PART = 6.0  # m²; a chimney or a lift's housing is no part of its own
_SAMPLE = 0.5  # m


def flat_roof(footprint: Polygon, top: float) -> Roof:
    """Level of detail 1.2."""
    return Roof(np.array([footprint], object), _level(np.array([top])))


def stepped_roof(footprint: Polygon, roof: Roof) -> Roof:
    """Level of detail 1.3: flat parts, each at its 70th percentile, a storey or more apart."""
    edges = Edges.of(roof.faces)
    twin = edges.twins()
    face, z = _samples(footprint, roof, edges)
    one, other = edges.polygon[twin >= 0], edges.polygon[twin[twin >= 0]]
    middle, height = (edges.start + edges.end)[twin >= 0] / 2, roof.planes.height
    gap = height(one, middle.real, middle.imag) - height(other, middle.real, middle.imag)
    is_ridge = (np.abs(gap) < 0.01) & (edges.length[twin >= 0] > 1)
    part = components(one[is_ridge], other[is_ridge], len(roof.faces))
    tops = np.array(
        [np.percentile(z[part[face] == p], ROOF_PERCENTILE) for p in range(part.max() + 1)]
    )
    while True:
        low, high = distinct_pairs(part[one], part[other])
        area, step = np.bincount(part, shapely.area(roof.faces)), np.abs(tops[low] - tops[high])
        may = np.flatnonzero(
            (step < _LOWEST_STEP) | (np.minimum(area[low], area[high]) < _SMALLEST_PART)
        )
        if not len(may):
            break
        pair = may[step[may].argmin()]
        part[part == high[pair]] = low[pair]
        tops[low[pair]] = np.percentile(z[part[face] == low[pair]], ROOF_PERCENTILE)
    faces, cell = dissolved(roof.faces, part)
    return Roof(faces, _level(tops[part[cell]]))


def _samples(footprint: Polygon, roof: Roof, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """The face and the height at even places, and at one more in each face."""
    cells, every = RoofCells(np.array([footprint], object), _SAMPLE), np.arange(len(roof.faces))
    face = cells.painted(edges, 0 * every)
    inside = np.flatnonzero(face >= 0)
    within = shapely.get_coordinates(shapely.point_on_surface(roof.faces)) @ [1, 1j]
    face, place = np.r_[face[inside], every], np.r_[cells.centres(inside), within]
    return face, roof.planes.height(face, place.real, place.imag)


def _level(tops: np.ndarray) -> Planes:
    zero = np.zeros(len(tops))
    return Planes(np.array([zero, zero, tops]), zero, zero, zero)
