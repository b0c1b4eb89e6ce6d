"""How rasters enter and leave the core, which has no raster library of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np

    from ..methods.base import Product

# As in GDAL: x = t[0] + column * t[1] + row * t[2] and y = t[3] + column * t[4] + row * t[5].
GeoTransform = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class RasterLayout:
    """The size and place of a whole raster. `crs` is WKT, or None if unknown."""

    columns: int
    rows: int
    geotransform: GeoTransform
    crs: str | None

    def place(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of positions in cells; whole numbers are the cells' corners."""
        t = self.geotransform
        return t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5]

    def locate(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The column and row of places, with their fractions."""
        t = self.geotransform
        x, y, determinant = x - t[0], y - t[3], t[1] * t[5] - t[2] * t[4]
        return (x * t[5] - y * t[2]) / determinant, (y * t[1] - x * t[4]) / determinant


class RasterSource(Protocol):
    """A band of elevations. It is read only from the thread that started the run."""

    @property
    def name(self) -> str:
        """What messages call it."""

    @property
    def layout(self) -> RasterLayout: ...

    def read(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        """A window inside the raster, as floats: scale and offset applied, NaN for no data."""


@dataclass(frozen=True)
class Surface:
    """A last-return (or only) surface model, with a first-return one if there is one."""

    last: RasterSource
    first: RasterSource | None = None


@dataclass(frozen=True)
class RasterBlock:
    """A north-up part of a product; `column` and `row` place its north-west cell in `layout`."""

    product: Product
    layout: RasterLayout
    column: int
    row: int
    values: np.ndarray
