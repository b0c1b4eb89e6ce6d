"""Any raster that QGIS reads, as the core's `RasterSource`."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

from osgeo import gdal
from qgis.core import QgsRasterBlockFeedback, QgsRasterLayer, QgsRectangle

from ...core.errors import InputError
from ...core.io.rasters import RasterLayout
from ..host import compat
from ..host.gdal_calls import gdal_failures, unit_choice
from ..host.text import tr
from ..running.job import Job

if TYPE_CHECKING:
    import numpy as np

_ABSURD = 1e30  # Beyond this lie only no-data values, declared or not.


class LayerRaster:
    """The first band of a layer, with the CRS and the no-data values that the layer was given.

    A file is read with GDAL, because QGIS rounds scaled cells and fills the corners around a
    rotated raster with zeros. Services and virtual rasters are read through QGIS.
    """

    def __init__(self, layer: QgsRasterLayer) -> None:
        is_file = layer.providerType() == "gdal"
        self.name = layer.source() if is_file else layer.name()
        self.z_unit: str | None = None  # The choice of Z_UNIT that the band declares.
        self._excluded = layer.dataProvider().userNoDataValues(1)
        self._dataset: Any = _open(layer.source()) if is_file else None
        if self._dataset:
            columns, rows = self._dataset.RasterXSize, self._dataset.RasterYSize
            transform = self._dataset.GetGeoTransform()
            self.z_unit = unit_choice(self._dataset.GetRasterBand(1).GetUnitType())
        else:
            self._provider = layer.dataProvider().clone()  # The map may be drawing from its own.
            columns, rows, extent = layer.width(), layer.height(), layer.extent()
            if not columns or not rows:
                message = tr("{name} is a picture without cells: use a raster of heights.")
                raise InputError(message.format(name=self.name))
            width, height = extent.width() / columns, extent.height() / rows
            transform = (extent.xMinimum(), width, 0.0, extent.yMaximum(), 0.0, -height)
        self.layout = RasterLayout(columns, rows, transform, compat.wkt(layer.crs()))

    @classmethod
    def of(cls, job: Job, name: str) -> LayerRaster | None:
        """The raster given for a parameter, if any."""
        if not job.has(name):
            return None
        layer = job.algorithm.parameterAsRasterLayer(job.parameters, name, job.context)
        if layer is None or not layer.isValid():
            message = tr("QGIS cannot open {path} as a raster: check the file given for {name}.")
            path = job.source_of(job.value(name))
            raise InputError(message.format(path=path, name=job.label(name)))
        return cls(layer)

    def read(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        import numpy as np

        read = self._read_file if self._dataset else self._read_provider
        try:
            values = read(int(column), int(row), int(columns), int(rows)).reshape(rows, columns)
        except OSError:
            message = tr("{name} cannot be read as heights: it may be damaged, so copy it again.")
            raise InputError(message.format(name=self.name)) from None
        values[np.abs(values) > _ABSURD] = np.nan
        for excluded in self._excluded:  # An open end is NaN.
            values[~((values < excluded.min()) | (values > excluded.max()))] = np.nan
        return values

    def _read_file(self, *window: int) -> np.ndarray:
        import numpy as np

        band = self._dataset.GetRasterBand(1)
        with gdal_failures():
            cells = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
        values = np.where(np.frombuffer(mask, np.uint8), np.frombuffer(cells), np.nan)
        return values * (band.GetScale() or 1) + (band.GetOffset() or 0)

    def _read_provider(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        import numpy as np

        west, width, _, north, _, height = self.layout.geotransform
        west, north = west + column * width, north + row * height
        window = QgsRectangle(west, north + rows * height, west + columns * width, north)
        feedback = QgsRasterBlockFeedback()
        block = self._provider.block(1, window, columns, rows, feedback)
        no_data = block.noDataValue() if block.hasNoDataValue() else np.nan
        if feedback.errors() or not block.isValid() or not block.convert(compat.DataType.Float64):
            raise OSError
        values = np.frombuffer(bytes(block.data()))
        return np.where(np.isclose(values, no_data, rtol=1e-7, atol=0), np.nan, values)


def _open(source: str) -> Any:
    """The dataset, if GDAL can open it by its name alone and it lies on a grid."""
    with contextlib.suppress(OSError), gdal_failures():
        dataset = gdal.Open(source)
        if dataset and dataset.RasterCount and dataset.GetGeoTransform(can_return_null=True):
            return dataset
    return None
