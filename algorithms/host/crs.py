"""CRSs as QGIS holds them, where a missing one can come in several disguises."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle


def qgis_crs(wkt: str | None) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def is_undefined(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is a GeoPackage's way to have no CRS."""
    return '["undefined ' in crs.toWkt().lower()


def known_crs(
    crs: QgsCoordinateReferenceSystem, extent: QgsRectangle
) -> QgsCoordinateReferenceSystem:
    """The CRS, or an invalid one in place of what a format fills in when there is none."""
    globe = QgsRectangle(-360, -90, 360, 90)
    beyond_degrees = crs.isGeographic() and not globe.contains(extent.center())
    if (beyond_degrees and not extent.isNull()) or is_undefined(crs):
        return QgsCoordinateReferenceSystem()
    return crs
