"""Roof faces that tile each footprint, which is cut along the ridges and steps between planes.

The stages follow Peters et al., "Automated 3D reconstruction of LoD2 and LoD1 models for all 10
million buildings of the Netherlands" (2022). Each is done for many buildings at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..model.features import Feature
from ..numeric.planes import Planes
from ..numeric.threads import side_by_side
from .cloud import RoofCloud
from .edges import Edges, enclosed, segments
from .labelling import Costs, choose_planes
from .lines import Lines, dividing_lines
from .samples import sample_roofs
from .segments import DENSEST
from .unseen import with_stand_ins

LEVEL = 2.0  # degrees; a flatter face has no aspect
_GRID = 2.0**-27  # m; cuts are rounded to it, so that lines through one point meet there
_STRAIGHT = 1e-6  # m; a vertex this near to the line through its neighbours is no corner


@dataclass(frozen=True)
class Roof:
    """Polygons that share their edges exactly, and the plane of each."""

    faces: np.ndarray
    planes: Planes


def find_faces(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    checkpoint: Callable[[], None],
) -> list[Roof | None]:
    """The roof of each polygon; None where its points show no plane."""
    spacing = max(spacing, DENSEST)

    def find(batch: tuple[slice, RoofCloud]) -> list[Roof | None]:
        own, points = batch
        return _roofs(footprints[own], points, ground[own], spacing, checkpoint)

    return [roof for roofs in side_by_side(find, cloud.batches(len(footprints))) for roof in roofs]


def face_features(roof: Roof, ground: float) -> list[Feature]:
    """The faces with the fields of ROOF_PLANES."""
    planes, area = roof.planes, shapely.area(roof.faces)
    x, y = shapely.get_coordinates(shapely.centroid(roof.faces)).T
    height = planes.height(np.arange(len(x)), x, y) - ground
    slope, error = planes.slope_degrees, (planes.rmse / planes.stretch).round(3)
    columns = {
        "slope_deg": slope.round(1),
        "aspect_deg": np.where(slope > LEVEL, planes.aspect_degrees.round(1) % 360, None),
        "area_m2": area.round(2),
        "true_area_m2": (area * planes.stretch).round(2),
        "height_m": height.round(2),
        "rmse_m": np.where(np.isnan(error), None, error),
    }
    rows = zip(*(values.tolist() for values in columns.values()))
    return [Feature(face, dict(zip(columns, row))) for face, row in zip(roof.faces, rows)]


def face_feature(polygon: Polygon, plane: Planes, ground: float) -> Feature:
    """A face with the fields of ROOF_PLANES. `plane` holds just its own."""
    return face_features(Roof(np.array([polygon], object), plane), ground)[0]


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
    edges, owner = Edges.of(cells), np.zeros(len(cells), np.intp)
    faces, cell = dissolved(edges, edges.twins(owner), cells, owner, label)
    return Roof(faces, roof.planes[source[cell]])


def dissolved(
    edges: Edges, twin: np.ndarray, cells: np.ndarray, owner: np.ndarray, label: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The faces that touching cells of one label make, in order of owner, and a cell of each."""
    mine, theirs = label[edges.polygon], np.where(twin < 0, -1, label[edges.polygon[twin]])
    border = np.flatnonzero(mine > theirs)
    if not len(border):
        return cells[:0], owner[:0]
    owners, group = np.unique(owner[edges.polygon[border]], return_inverse=True)
    lines = shapely.multilinestrings(
        segments(edges.start[border], edges.end[border]), indices=group
    )
    # Lines from junction to junction are simplified once, for the faces on both sides.
    faces, group = enclosed(
        shapely.simplify(shapely.line_merge(lines), _STRAIGHT, preserve_topology=False)
    )
    face, cell = shapely.STRtree(cells).query(shapely.point_on_surface(faces), "intersects")
    own = owner[cell] == owners[group[face]]
    face, first = np.unique(face[own], return_index=True)
    return faces[face], cell[own][first]


def _roofs(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    checkpoint: Callable[[], None],
) -> list[Roof | None]:
    walls = Edges.of(footprints)
    sampled = sample_roofs(footprints, walls, cloud, spacing, checkpoint)
    if sampled is None:
        return [None] * len(footprints)
    lines = dividing_lines(*sampled, walls)
    planes, samples, limits = with_stand_ins(*sampled, ground)
    checkpoint()
    cells, owner = _cut(footprints, walls, Lines.join([lines, limits]))
    edges = Edges.of(cells)
    twin = edges.twins(owner)
    label = choose_planes(Costs(cells, owner, edges, twin, planes, samples, ground), checkpoint)
    faces, cell = dissolved(edges, twin, cells, owner, label)
    starts = np.searchsorted(owner[cell], np.arange(len(footprints) + 1)).tolist()
    return [
        Roof(faces[first:last], planes.fit[label[cell[first:last]]]) if last > first else None
        for first, last in zip(starts, starts[1:])
    ]


def _cut(footprints: np.ndarray, walls: Edges, lines: Lines) -> tuple[np.ndarray, np.ndarray]:
    """The cells into which the lines cut their footprints, and the footprint of each."""
    start, end = np.c_[np.array([walls.start, walls.end]), lines.ends()]
    owner = np.r_[walls.polygon, lines.owner]
    order = np.argsort(owner, kind="stable")
    drawn = shapely.multilinestrings(segments(start[order], end[order]), indices=owner[order])
    cells, owner = enclosed(shapely.union_all(drawn[:, None], grid_size=_GRID, axis=1))
    shapely.prepare(footprints)
    inside = shapely.contains(footprints[owner], shapely.point_on_surface(cells))
    return cells[inside], owner[inside]
