"""The map of buildings that a survey is compared with.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from qgis.core import QgsCoordinateReferenceSystem, QgsFields

from ...core.model.features import Feature
from ...core.outline.polygons import valid_area
from ...core.progress import Progress
from ..host.crs import known_crs
from ..host.text import tr
from ..running.job import Job
from ..running.metres import reproject
from .layers import open_source, read_features, to_shape


@dataclass(frozen=True)
class BuildingMap:
    name: str
    features: list[Feature]  # In `crs`.
    ids: list[str]
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem


def read_map(job: Job, survey_crs: QgsCoordinateReferenceSystem, progress: Progress) -> BuildingMap:
    """In the survey's CRS if it has one, and otherwise in its own."""
    source = open_source(job, "REFERENCE")
    crs = known_crs(source.sourceCrs(), source.sourceExtent())
    if survey_crs.isValid() and not crs.isValid():
        message = tr("“{name}” has no CRS, and is taken to be in the survey's.")
        progress.warn(message.format(name=source.sourceName()))
    ids, shapes, attributes = [], [], []
    names = source.fields().names()
    for row in read_features(job, source):
        shape = to_shape(row.geometry())
        is_polygon = shape is not None and shape.geom_type.endswith("Polygon")
        ids.append(str(row.id()))
        shapes.append(shape if is_polygon else valid_area(shape))
        attributes.append(dict(zip(names, row.attributes())))
    placed = reproject(job, np.array(shapes, object), crs, survey_crs)
    features = [Feature(shape or shapely.Polygon(), row) for shape, row in zip(placed, attributes)]
    crs = survey_crs if survey_crs.isValid() else crs
    return BuildingMap(source.sourceName(), features, ids, source.fields(), crs)
