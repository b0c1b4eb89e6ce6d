"""Handing the tiles' rasters to the caller, north-up and in the input's CRS."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import IO

import numpy as np

from ..errors import SettingError
from ..io.rasters import RasterBlock, RasterLayout
from ..io.scratch import scratch_file, temporary_place
from ..methods.base import RASTER_KINDS, Kind, Product
from ..model.grid import Bounds, Grid, Raster
from ..options import called
from ..progress import Progress, stop_if_cancelled
from .plan import Plan
from .store import cannot_write_temporary

CELL_TYPES = {
    Kind.ELEVATION: np.float32,
    Kind.MEASURE: np.float32,
    Kind.MASK: np.uint8,
    Kind.LABELS: np.int32,
}
MOST_RASTER_CELLS = 10**11

_WARP_BLOCK = 512


class Mosaic:
    """Passes each raster straight on. A later block replaces an earlier one where they overlap."""

    def __init__(
        self, plan: Plan, products: Sequence[Product], on_raster: Callable[[RasterBlock], None]
    ) -> None:
        self._plan, self._on_raster = plan, on_raster
        self._products = {p.name: p for p in products if p.kind in RASTER_KINDS}
        self._unsent = set(self._products)
        if self._products and plan.area.size > MOST_RASTER_CELLS:
            raise SettingError(
                f"A raster of the whole input would have more than {MOST_RASTER_CELLS:,} cells: "
                f"set {called('EXTENT')}, raise {called('CELL_SIZE')} "
                "or leave the raster outputs out."
            )
        self._layout = _layout(plan)

    def add(self, name: str, raster: Raster) -> None:
        grid, area = raster.grid, self._plan.area
        row = area.first_row + area.rows - (grid.first_row + grid.rows)
        self._send(name, grid.first_column - area.first_column, row, raster.values[::-1])

    def finish(self, progress: Progress) -> None:
        for name in sorted(self._unsent):
            self._send(name, 0, 0, self._blank(name, (1, 1)))

    def close(self) -> None:
        """Let go of any temporary file."""

    def _send(self, name: str, column: int, row: int, values: np.ndarray) -> None:
        self._unsent.discard(name)
        values = np.ascontiguousarray(values)
        self._on_raster(RasterBlock(self._products[name], self._layout, column, row, values))

    def _blank(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        kind = CELL_TYPES[self._products[name].kind]
        return np.full(shape, np.nan if kind is np.float32 else 0, kind)


class WarpedMosaic(Mosaic):
    """For a run in another CRS than its input's: keeps the tiles on disk, then resamples them."""

    def __init__(
        self,
        plan: Plan,
        products: Sequence[Product],
        on_raster: Callable[[RasterBlock], None],
        folder: str | None,
    ) -> None:
        super().__init__(plan, products, on_raster)
        self._folder = temporary_place(folder)
        self._file: IO[bytes] | None = None
        # The tiles that each block of the output draws on, with their places in the file.
        self._sources: dict[tuple[int, int], list[tuple[str, Grid, int]]] = {}

    def add(self, name: str, raster: Raster) -> None:
        try:
            self._file = self._file or scratch_file(self._folder)
            offset = self._file.tell()
            self._file.write(raster.values.tobytes())
            self._file.flush()
        except OSError as error:
            raise cannot_write_temporary(self._folder, error) from error
        for block in self._blocks_under(raster.grid.bounds):
            self._sources.setdefault(block, []).append((name, raster.grid, offset))

    def finish(self, progress: Progress) -> None:
        for (top, left), sources in sorted(self._sources.items()):
            stop_if_cancelled(progress)
            row, column = self._cells_under(top, left)
            blocks = {name: self._blank(name, row.shape) for name, _, _ in sources}
            for name, grid, offset in sources:
                down, across = row - grid.first_row, column - grid.first_column
                inside = (down >= 0) & (down < grid.rows) & (across >= 0) & (across < grid.columns)
                values = self._read(grid, offset, blocks[name].dtype)
                blocks[name][inside] = values[down[inside], across[inside]]
            for name, values in blocks.items():
                self._send(name, left, top, values)
        super().finish(progress)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _read(self, grid: Grid, offset: int, kind: np.dtype) -> np.ndarray:
        content = b""
        if self._file is not None:
            self._file.seek(offset)
            content = self._file.read(grid.size * kind.itemsize)
        return np.frombuffer(content, kind).reshape(grid.shape)

    def _blocks_under(self, bounds: Bounds) -> list[tuple[int, int]]:
        layout, t = self._layout, self._layout.geotransform
        west, south, east, north = self._plan.frame.bounds_to_input(bounds)

        def starts(first: float, last: float, limit: int) -> range:
            start = max(int(first) // _WARP_BLOCK * _WARP_BLOCK, 0)
            return range(start, min(math.ceil(last), limit), _WARP_BLOCK)

        rows = starts((north - t[3]) / t[5], (south - t[3]) / t[5], layout.rows)
        columns = starts((west - t[0]) / t[1], (east - t[0]) / t[1], layout.columns)
        return list(itertools.product(rows, columns))

    def _cells_under(self, top: int, left: int) -> tuple[np.ndarray, np.ndarray]:
        """The lattice's row and column under the centre of each cell of an output block."""
        layout = self._layout
        columns = np.arange(left, min(left + _WARP_BLOCK, layout.columns)) + 0.5
        rows = np.arange(top, min(top + _WARP_BLOCK, layout.rows)) + 0.5
        x, y = self._plan.frame.to_metres(*layout.place(*np.meshgrid(columns, rows)))
        cell = self._plan.cell
        return np.floor(y / cell).astype(np.int64), np.floor(x / cell).astype(np.int64)


def open_mosaic(
    plan: Plan,
    products: Sequence[Product],
    on_raster: Callable[[RasterBlock], None] | None,
    folder: str | None,
) -> Mosaic:
    if on_raster is None:
        return Mosaic(plan, (), lambda block: None)
    if plan.frame.working_crs:
        return WarpedMosaic(plan, products, on_raster, folder)
    return Mosaic(plan, products, on_raster)


def _layout(plan: Plan) -> RasterLayout:
    frame, area = plan.frame, plan.area
    west, south, east, north = frame.bounds_to_input(area.bounds)
    if frame.working_crs is None:
        size = plan.cell / (frame.xy_unit or 1.0)
        return RasterLayout(area.columns, area.rows, (west, size, 0, north, 0, -size), frame.crs)
    x, y = area.centres(area.rows / 2 + np.array([0, 0, 1]), area.columns / 2 + np.array([0, 1, 0]))
    x, y = frame.to_input(x, y)
    width, height = math.hypot(x[1] - x[0], x[2] - x[0]), math.hypot(y[1] - y[0], y[2] - y[0])
    columns, rows = math.ceil((east - west) / width), math.ceil((north - south) / height)
    return RasterLayout(columns, rows, (west, width, 0, north, 0, -height), frame.crs)
