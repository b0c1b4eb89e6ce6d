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
