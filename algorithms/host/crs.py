"""CRSs as QGIS holds them, where a missing one can come in several disguises."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from .gdal_calls import gdal_failures


def qgis_crs(wkt: str | None) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def is_undefined(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is a GeoPackage's way to have no CRS."""
    return '["undefined ' in crs.toWkt().lower()


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """False for a site grid, which programs also write where they know no CRS."""
    return crs.isValid() and not crs.toWkt().startswith(("LOCAL_CS", "ENGCRS"))


def known_crs(
    crs: QgsCoordinateReferenceSystem, extent: QgsRectangle
) -> QgsCoordinateReferenceSystem:
    """The CRS, or an invalid one in place of what a format fills in when there is none."""
    globe = QgsRectangle(-360, -90, 360, 90)
    beyond_degrees = crs.isGeographic() and not globe.contains(extent.center())
    if (beyond_degrees and not extent.isNull()) or is_undefined(crs):
        return QgsCoordinateReferenceSystem()
    return crs


def leave_without_crs(geopackage: Path) -> None:
    """Makes the tables that were written without a CRS open without one.

    The format's own ways to say so open as CRSs that nothing can be transformed to. So these
    tables got a stand-in, and every version of GDAL reads its emptied definition as none.
    """
    with gdal_failures():
        database = gdal.OpenEx(str(geopackage), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if database is not None:
            database.ExecuteSQL(
                "UPDATE gpkg_spatial_ref_sys SET definition = '' WHERE srs_name = 'Undefined SRS'"
            )
