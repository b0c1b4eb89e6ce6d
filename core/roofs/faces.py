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
from .arrangement import Arrangement
from .borders import dividing_lines
from .cloud import RoofCloud
from .edges import Edges
from .labelling import Costs, choose_planes
from .lines import Lines
from .regions import face_points
from .samples import sample_roofs
from .segments import DENSEST
from .unseen import with_stand_ins

LEVEL = 2.0  # degrees; a flatter face has no aspect
NULL = np.array(None)
_STEP, _FINE_STEP = 0.8, 0.65  # spacings between the samples that place the borders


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
    is_detailed: bool = True,
) -> list[Roof | None]:
    """The roof of each polygon; None where it shows no face.

    A detailed roof takes longer. It has finer borders, and the rough faces that are no true planes.
    """
    spacing = max(spacing, DENSEST)

    def find(batch: tuple[slice, RoofCloud]) -> list[Roof | None]:
        own, points = batch
        return _roofs(footprints[own], points, ground[own], spacing, checkpoint, is_detailed)

    return [roof for roofs in side_by_side(find, cloud.batches(len(footprints))) for roof in roofs]


def face_features(roof: Roof, ground: float) -> list[Feature]:
    """The faces with the fields of ROOF_PLANES."""
    planes, area = roof.planes, shapely.area(roof.faces)
    x, y = shapely.get_coordinates(shapely.centroid(roof.faces)).T
    height = planes.height(np.arange(len(x)), x, y) - ground
    slope, error = planes.slope_degrees, (planes.rmse / planes.stretch).round(3)
    columns = {
        "slope_deg": slope.round(1),
        "aspect_deg": np.where(slope > LEVEL, planes.aspect_degrees.round(1) % 360, NULL),
        "area_m2": area.round(2),
        "true_area_m2": (area * planes.stretch).round(2),
        "height_m": height.round(2),
        "rmse_m": np.where(np.isnan(error), NULL, error),
    }
    rows = zip(*(values.tolist() for values in columns.values()))
    return [Feature(face, dict(zip(columns, row))) for face, row in zip(roof.faces, rows)]


def face_feature(polygon: Polygon, plane: Planes, ground: float) -> Feature:
    """A face with the fields of ROOF_PLANES. `plane` holds just its own."""
    return face_features(Roof(np.array([polygon], object), plane), ground)[0]


def _roofs(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    checkpoint: Callable[[], None],
    is_detailed: bool,
) -> list[Roof | None]:
    walls = Edges.of(footprints)
    cloud, face = face_points(footprints, cloud, ground, spacing, checkpoint, is_detailed)
    if not len(cloud):
        return [None] * len(footprints)
    sampled = sample_roofs(
        footprints, walls, cloud, face, spacing, _FINE_STEP if is_detailed else _STEP
    )
    checkpoint()
    lines = dividing_lines(*sampled, walls)
    planes, samples, limits = with_stand_ins(*sampled, ground)
    checkpoint()
    cells = Arrangement.of(walls, Lines.join([lines, limits]))
    label = choose_planes(Costs(cells, planes, samples, ground), checkpoint)
    faces, cell = cells.faces(label)
    starts = np.searchsorted(cells.owner[cell], np.arange(len(footprints) + 1)).tolist()
    return [
        Roof(faces[first:last], planes.fit[label[cell[first:last]]]) if last > first else None
        for first, last in zip(starts, starts[1:])
    ]
