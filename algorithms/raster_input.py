"""Any raster that QGIS reads, as the core's `RasterSource`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsRasterBlockFeedback, QgsRasterLayer, QgsRectangle

from ..core.errors import InputError
from ..core.io.rasters import RasterLayout
from . import compat
from .job import Job
from .text import tr

if TYPE_CHECKING:
    import numpy as np


class LayerRaster:
    """The first band of a layer. QGIS applies its scale and offset."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name = layer.source() if layer.providerType() == "gdal" else layer.name()
        self._provider = layer.dataProvider().clone()  # The map may be drawing from the original.
        self._excluded = layer.dataProvider().userNoDataValues(1)
        columns, rows, extent = layer.width(), layer.height(), layer.extent()
        if not columns or not rows:
            message = tr("{name} is a picture with no cells of its own: use a raster of heights.")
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
            raise InputError(message.format(path=job.source_of(job.value(name)), name=name))
        return cls(layer)

    def read(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        import numpy as np

        west, width, _, north, _, height = self.layout.geotransform
        west, north = west + column * width, north + row * height
        window = QgsRectangle(west, north + rows * height, west + columns * width, north)
        values = self._band(1, window, columns, rows)
        for excluded in self._excluded:  # An open end is NaN.
            values[~((values < excluded.min()) | (values > excluded.max()))] = np.nan
        last = self._provider.bandCount()
        if last > 1 and self._provider.colorInterpretation(last) == compat.ALPHA_BAND:
            values[~(self._band(last, window, columns, rows) > 0)] = np.nan
        return values

    def _band(self, band: int, window: QgsRectangle, columns: int, rows: int) -> np.ndarray:
        import numpy as np

        feedback = QgsRasterBlockFeedback()
        block = self._provider.block(band, window, columns, rows, feedback)
        no_data = block.noDataValue() if block.hasNoDataValue() else np.nan
        is_single = block.dataType() == compat.DataType.Float32
        if feedback.errors() or not block.isValid() or not block.convert(compat.DataType.Float64):
            message = tr("{name} cannot be read as heights: it may be damaged, so copy it again.")
            raise InputError(message.format(name=self.name))
        values = np.frombuffer(bytes(block.data()), np.float64).reshape(rows, columns)
        if is_single:  # The file may give the value more exactly than its cells can hold it.
            with np.errstate(over="ignore"):
                no_data = float(np.float32(no_data))
        return np.where(np.isfinite(values) & (values != no_data), values, np.nan)
