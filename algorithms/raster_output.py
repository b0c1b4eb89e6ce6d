"""Raster outputs, written block by block as the tiles finish."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ..core.errors import OutputError
from ..core.io.rasters import RasterBlock
from ..core.methods.base import Kind
from .job import Job
from .text import tr

# The cell type and the no-data value.
_FLOATS = (gdal.GDT_Float32, -9999.0)
_STORAGE = {
    Kind.ELEVATION: _FLOATS,
    Kind.MEASURE: _FLOATS,
    Kind.MASK: (gdal.GDT_Byte, None),
    Kind.LABELS: (gdal.GDT_Int32, 0),
}
RASTER_KINDS = frozenset(_STORAGE)
_OPTIONS = ["TILED=YES", "SPARSE_OK=TRUE", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
# A band's unit as GDAL names it, by the choice of Z_UNIT, with its length in metres.
_UNITS = {
    "metre": ("metre", 1.0),
    "foot": ("foot", 0.3048),
    "us_foot": ("US survey foot", 1200 / 3937),
}
_UNIT_NAMES = {"m": "metre", "meter": "metre", "ft": "foot", "feet": "foot", "ftus": "us_foot"} | {
    name.lower(): choice for choice, (name, _) in _UNITS.items()
}


def declared_unit(path: str) -> str | None:
    """The choice of Z_UNIT that a raster file gives for its first band, if any."""
    with contextlib.suppress(OSError), _gdal_failures():
        dataset = gdal.Open(path)
        if dataset is not None and dataset.RasterCount:
            return _UNIT_NAMES.get(dataset.GetRasterBand(1).GetUnitType().lower())
    return None


class RasterWriter:
    """A GeoTIFF, which is converted at the end if another format was asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._format = (
            QgsRasterFileWriter.driverForExtension(path.suffix) if path.suffix else "GTiff"
        )
        if self._format in ("", "VRT"):
            message = tr("{name} is in no raster format that can be written: name it .tif.")
            raise OutputError(message.format(name=path.name))
        self._tiff = path if self._format == "GTiff" else path.with_name(f"{path.name}.tif")
        self._dataset: Any = None

    def write(self, block: RasterBlock) -> None:
        import numpy as np

        cell_type, no_data = _STORAGE[block.product.kind]
        values = block.values
        if values.dtype.kind == "f":
            values = np.where(np.isnan(values), np.float32(no_data), values)
        rows, columns = values.shape
        with _gdal_failures():
            if self._dataset is None:
                self._create(block, cell_type, no_data)
            # Bytes and not an array, since GDAL's numpy binding is broken in some installs.
            self._dataset.WriteRaster(block.column, block.row, columns, rows, values.tobytes())
            self._dataset.FlushCache()

    def set_unit(self, metres: float) -> None:
        for name, length in _UNITS.values():
            if math.isclose(metres, length, rel_tol=1e-7):
                self._dataset.GetRasterBand(1).SetUnitType(name)

    def finish(self) -> None:
        with _gdal_failures():
            self._dataset = None
            if self._tiff != self._path:
                gdal.Translate(str(self._path), str(self._tiff), format=self._format)
                gdal.GetDriverByName("GTiff").Delete(str(self._tiff))

    def abandon(self) -> None:
        with contextlib.suppress(OSError), _gdal_failures():
            self._dataset = None

    def _create(self, block: RasterBlock, cell_type: int, no_data: float | None) -> None:
        layout = block.layout
        has_world_file = block.product.kind is Kind.MASK and self._tiff == self._path
        options = [*_OPTIONS, "TFW=YES"] if has_world_file else _OPTIONS
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(str(self._tiff), layout.columns, layout.rows, 1, cell_type, options)
        if dataset is None:
            raise OSError(gdal.GetLastErrorMsg())
        dataset.SetGeoTransform(layout.geotransform)
        if layout.crs:
            dataset.SetProjection(layout.crs)
        if no_data is not None:
            dataset.GetRasterBand(1).SetNoDataValue(no_data)
        self._dataset = dataset


@contextlib.contextmanager
def raster_writer(job: Job, name: str) -> Iterator[RasterWriter]:
    with job.file(name) as path:
        writer = RasterWriter(path)
        try:
            yield writer
            writer.finish()
        finally:
            writer.abandon()
    for stale in (".aux.xml", ".ovr"):  # The statistics and overviews of a file that was replaced.
        sidecar = Path(job.results[name] + stale)
        if all(place.path != sidecar for place in job.written):
            sidecar.unlink(missing_ok=True)


@contextlib.contextmanager
def _gdal_failures() -> Iterator[None]:
    """Raises GDAL's failures as OSError, whether or not its exceptions are switched on."""
    failures = []

    def note(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])
