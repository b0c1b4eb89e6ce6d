"""Vector layers as shapely geometries, and those in true metres and back.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsProcessingFeatureSource,
    QgsRectangle,
    QgsUnitTypes,
)
from shapely.geometry.base import BaseGeometry

from ..core.errors import InputError
from ..core.progress import stop_if_cancelled
from . import compat
from .job import Job
from .text import tr

_TRUE_SCALE = 0.005  # A projection that stretches lengths by less is taken as it is.
_BATCH = 200_000  # vertices that are transformed at once


def open_source(job: Job, name: str) -> QgsProcessingFeatureSource:
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        message = tr("{name} cannot be opened as a vector layer: choose another one.")
        raise InputError(message.format(name=name))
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


def known_crs(
    crs: QgsCoordinateReferenceSystem, extent: QgsRectangle
) -> QgsCoordinateReferenceSystem:
    """The CRS, or an invalid one in place of what a format fills in when there is none."""
    globe = QgsRectangle(-360, -90, 360, 90)
    beyond_degrees = crs.isGeographic() and not globe.contains(extent.center())
    if (beyond_degrees and not extent.isNull()) or '["undefined ' in crs.toWkt().lower():
        return QgsCoordinateReferenceSystem()
    return crs


def reproject(
    job: Job,
    shapes: np.ndarray,
    crs: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> np.ndarray:
    """The shapes in `target`. Without both CRSs they stay as they are."""
    if crs == target or not crs.isValid() or not target.isValid():
        return shapes
    return _transform(shapes, QgsCoordinateTransform(crs, target, job.context.transformContext()))


@dataclass(frozen=True)
class Metres:
    """Takes a geometry, or an array of them, from a layer's CRS to true metres and back."""

    crs: QgsCoordinateReferenceSystem
    unit: float = 1.0  # metres per unit
    local: QgsCoordinateReferenceSystem | None = None  # For degrees and stretched projections.

    @classmethod
    def around(cls, crs: QgsCoordinateReferenceSystem, extent: QgsRectangle) -> Metres:
        """For data in `extent`. Without a CRS, the coordinates are taken to be metres."""
        if not known_crs(crs, extent).isValid():
            return cls(crs)
        unit = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), compat.METRES)
        if "US survey foot" in crs.toWkt():  # Before QGIS 3.40 all feet are international.
            unit = 1200 / 3937 if abs(unit - 0.3048) < 1e-5 else unit
        centre = shapely.Point(extent.center().x(), extent.center().y())
        degrees = QgsCoordinateReferenceSystem.fromProj("+proj=longlat +ellps=WGS84")
        if not _between(crs, degrees).isValid():  # A site grid, which has no place on the Earth.
            return cls(crs, unit)
        place = _transform(centre, _between(crs, degrees))
        local = QgsCoordinateReferenceSystem.fromProj(
            f"+proj=tmerc +lat_0={place.y:.3f} +lon_0={place.x:.3f} +ellps=WGS84 +units=m"
        )
        if not crs.isGeographic():
            x, y = centre.x, centre.y
            steps = shapely.linestrings([[(x, y), (x + 100, y)], [(x, y), (x, y + 100)]])
            scales = shapely.length(_transform(steps, _between(crs, local))) / (100 * unit)
            if np.abs(scales - 1).max() < _TRUE_SCALE:
                return cls(crs, unit)
        return cls(crs, local=local)

    def to_metres(self, shapes: np.ndarray) -> np.ndarray:
        if self.local is not None:
            return _transform(shapes, _between(self.crs, self.local))
        return shapes if self.unit == 1 else shapely.transform(shapes, lambda xy: xy * self.unit)

    def from_metres(self, shapes: np.ndarray) -> np.ndarray:
        if self.local is not None:
            return _transform(shapes, _between(self.local, self.crs))
        return shapes if self.unit == 1 else shapely.transform(shapes, lambda xy: xy / self.unit)


def _between(
    crs: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsCoordinateTransform:
    transform = QgsCoordinateTransform(crs, target, QgsCoordinateTransformContext())
    transform.setBallparkTransformsAreAppropriate(True)  # Only lengths matter, not the datum.
    return transform


def _transform(shapes: np.ndarray, transform: QgsCoordinateTransform) -> np.ndarray:
    def move(coordinates: np.ndarray) -> np.ndarray:
        moved = coordinates.copy()
        finite = np.flatnonzero(np.isfinite(coordinates).all(axis=1))
        for start in range(0, len(finite), _BATCH):
            batch = finite[start : start + _BATCH]
            line = QgsLineString(*coordinates[batch].T.tolist())
            line.transform(transform)
            # The vertices follow nine bytes of WKB header.
            moved[batch] = np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(-1, 2)
        if not np.isfinite(moved[finite]).all():
            raise QgsCsException("")
        return moved

    try:
        return shapely.transform(shapes, move)
    except QgsCsException:
        crs = transform.sourceCrs()
        message = tr("A layer's coordinates do not fit {crs}: check each layer's CRS.")
        raise InputError(message.format(crs=crs.authid() or crs.description())) from None
