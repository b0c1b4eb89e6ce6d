"""Shapely geometries from one CRS to another, and to true metres and back.

This module needs numpy and shapely: import it inside `compute`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsRectangle,
    QgsUnitTypes,
)
from shapely.geometry.base import BaseGeometry

from ...core.crs.units import FOOT, US_FOOT
from ...core.errors import InputError
from ..host import compat
from ..host.crs import known_crs
from ..host.text import tr
from .job import Job

Shapes = TypeVar("Shapes", np.ndarray, BaseGeometry)
_TRUE_SCALE = 0.005  # A projection that stretches lengths by less is taken as it is.
_BATCH = 200_000  # vertices that are transformed at once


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
            unit = US_FOOT if abs(unit - FOOT) < 1e-5 else unit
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


def _transform(shapes: Shapes, transform: QgsCoordinateTransform) -> Shapes:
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
        message = tr(
            "A layer's coordinates cannot be converted from {crs}: check each layer's CRS, and "
            "that QGIS can get the datum grids for it."
        )
        raise InputError(message.format(crs=crs.authid() or crs.description())) from None
