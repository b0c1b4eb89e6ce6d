"""Raster outputs, written block by block as the tiles finish."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...core.errors import OutputError
from ...core.io.rasters import RasterBlock
from ...core.methods.base import Kind
from ..host.gdal_calls import band_unit, gdal_failures
from ..host.text import tr
from ..running.job import Job

# The cell type and the no-data value.
_FLOATS = (gdal.GDT_Float32, -9999.0)
_STORAGE = {
    Kind.ELEVATION: _FLOATS,
    Kind.MEASURE: _FLOATS,
    Kind.MASK: (gdal.GDT_Byte, None),
    Kind.LABELS: (gdal.GDT_Int32, 0),
}
_OPTIONS = ["TILED=YES", "SPARSE_OK=TRUE", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]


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
        with gdal_failures():
            if self._dataset is None:
                self._create(block, cell_type, no_data)
            # Bytes and not an array, since GDAL's numpy binding is broken in some installs.
            self._dataset.WriteRaster(block.column, block.row, columns, rows, values.tobytes())
            self._dataset.FlushCache()

    def set_unit(self, metres: float) -> None:
        self._dataset.GetRasterBand(1).SetUnitType(band_unit(metres))

    def finish(self) -> None:
        with gdal_failures():
            self._close()
            if self._tiff != self._path:
                self._dataset = gdal.Translate(
                    str(self._path), str(self._tiff), format=self._format, strict=True
                )
                self._close()
                gdal.GetDriverByName("GTiff").Delete(str(self._tiff))

    def abandon(self) -> None:
        with contextlib.suppress(OSError), gdal_failures():
            self._close()

    def _close(self) -> None:
        dataset, self._dataset = self._dataset, None
        if hasattr(dataset, "Close"):  # Before GDAL 3.8 a file closes with its last reference.
            dataset.Close()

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
