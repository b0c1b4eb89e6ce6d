"""Vector layers as shapely geometries.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
)
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError
from ...core.progress import stop_if_cancelled
from ..host import compat
from ..host.text import tr
from ..running.job import Job


def open_source(job: Job, name: str) -> QgsProcessingFeatureSource:
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        message = tr("{name} cannot be opened as a vector layer: choose another one.")
        raise InputError(message.format(name=job.label(name)))
    return source


def read_features(
    job: Job, source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """All features, whatever Processing is set to do with invalid geometries."""
    features = source.getFeatures(request or QgsFeatureRequest(), compat.SKIP_VALIDITY_CHECKS)
    for count, feature in enumerate(features):
        if count % 500 == 0:
            stop_if_cancelled(job.progress)
        yield feature


def to_shapes(geometries: Sequence[QgsGeometry]) -> np.ndarray:
    """As `to_shape` for each, but sooner: plain polygons are read all at once."""
    plain = (compat.WkbType.Polygon, compat.WkbType.MultiPolygon)
    wkb = [each.asWkb().data() if each.wkbType() in plain else None for each in geometries]
    shapes = shapely.from_wkb(np.array(wkb, object), on_invalid="ignore")
    for position in np.flatnonzero(shapely.is_missing(shapes)):
        shapes[position] = to_shape(geometries[position])
    return shapes


def to_shape(geometry: QgsGeometry) -> BaseGeometry | None:
    """Flat, with curves as short straight lines. It may be invalid."""
    if geometry.isNull():
        return None
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    shape = shapely.from_wkb(bytes(flat.asWkb()), on_invalid="ignore")
    if shape is None:  # GEOS reads no ring that is open or too short.
        repaired = QgsGeometry(flat).makeValid()
        return shapely.from_wkb(bytes(repaired.asWkb()) or None, on_invalid="ignore")
    return shape
