"""A survey's rasters in a temporary folder, where they wait for the comparison."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import OutputError
from ..io.rasters import RasterBlock, RasterLayout
from ..tiling.store import cannot_write_temporary

_SIDE = 256  # cells along each side of a sheet
_SHEET_BYTES = _SIDE * _SIDE * 4

Sheet = tuple[int, int]  # The row and column of a square of cells.


@dataclass
class Shelf:
    """A file for each sheet, with its layers one after another. Workers may read it at once."""

    folder: Path
    names: Sequence[str]
    layout: RasterLayout = field(
        default_factory=lambda: RasterLayout(0, 0, (0, 1, 0, 0, 0, -1), None)
    )

    def add(self, block: RasterBlock) -> None:
        """A later block replaces an earlier one where they overlap."""
        self.layout = block.layout
        (rows, columns), layer = block.values.shape, self.names.index(block.product.name)
        for sheet in itertools.product(_span(block.row, rows), _span(block.column, columns)):
            top, left = block.row - sheet[0] * _SIDE, block.column - sheet[1] * _SIDE
            part = block.values[max(-top, 0) : _SIDE - top, max(-left, 0) : _SIDE - left]
            path = self._path(sheet)
            try:
                if not path.exists():
                    self.folder.mkdir(exist_ok=True)
                    np.full((len(self.names), _SIDE, _SIDE), np.nan, np.float32).tofile(path)
                values = self._read(sheet, layer)
                values[max(top, 0) :, max(left, 0) :][: part.shape[0], : part.shape[1]] = part
                with path.open("r+b") as stream:
                    stream.seek(layer * _SHEET_BYTES)
                    stream.write(values.tobytes())
            except OSError as error:
                raise cannot_write_temporary(self.folder.parents[1], error) from error

    def sheets(self) -> list[Sheet]:
        names = (path.name.split("_") for path in self.folder.glob("*"))
        return sorted((int(row), int(column)) for row, column in names)

    def cells_of(self, sheet: Sheet, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """The columns and rows of a sheet's cells, as two tables."""
        top, left = sheet[0] * _SIDE, sheet[1] * _SIDE
        rows = np.arange(top, min(top + _SIDE, self.layout.rows), step)
        columns = np.arange(left, min(left + _SIDE, self.layout.columns), step)
        column, row = np.meshgrid(columns, rows)
        return column, row

    def sample(self, x: np.ndarray, y: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """A row for each layer, of its values at places in the survey's own coordinates."""
        with np.errstate(invalid="ignore"):
            column, row = self.layout.locate(x.ravel(), y.ravel())
        layout = self.layout
        inside = np.flatnonzero(
            (column >= 0) & (column < layout.columns) & (row >= 0) & (row < layout.rows)
        )
        sheet_row, row = np.divmod(row[inside].astype(np.intp), _SIDE)
        sheet_column, column = np.divmod(column[inside].astype(np.intp), _SIDE)
        across = layout.columns // _SIDE + 1
        number, within = sheet_row * across + sheet_column, row * _SIDE + column
        values = np.full((len(names), x.size), np.nan, np.float32)
        for each in np.unique(number[np.diff(number, prepend=-1) != 0]).tolist():
            sheet = divmod(each, across)
            if self._path(sheet).exists():
                own = np.flatnonzero(number == each)
                for layer, name in zip(values, names):
                    stored = self._read(sheet, self.names.index(name))
                    layer[inside[own]] = stored.ravel()[within[own]]
        return values.reshape(len(names), *x.shape)

    def sample_table(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """All the layers, with a row for each `y` and a column for each `x`. It is much quicker."""
        west, width, _, north, _, height = self.layout.geotransform
        sheet_column, column = np.divmod(np.floor((x - west) / width).astype(np.intp), _SIDE)
        sheet_row, row = np.divmod(np.floor((y - north) / height).astype(np.intp), _SIDE)
        values = np.full((len(self.names), len(y), len(x)), np.nan, np.float32)
        for sheet in itertools.product(np.unique(sheet_row), np.unique(sheet_column)):
            if self._path(sheet).exists():
                down, across = (
                    np.flatnonzero(sheet_row == sheet[0]),
                    np.flatnonzero(sheet_column == sheet[1]),
                )
                for number, layer in enumerate(values):
                    stored = self._read(sheet, number)[row[down]][:, column[across]]
                    layer[down[0] : down[-1] + 1, across[0] : across[-1] + 1] = stored
        return values

    def _read(self, sheet: Sheet, layer: int) -> np.ndarray:
        try:
            values = np.fromfile(
                self._path(sheet), np.float32, _SIDE**2, offset=layer * _SHEET_BYTES
            )
            return values.reshape(_SIDE, _SIDE)
        except (OSError, ValueError) as error:
            raise OutputError(
                f"The temporary files in {self.folder} were lost during the run: "
                "set “Temporary folder” (TEMP_FOLDER) to another disk."
            ) from error

    def _path(self, sheet: Sheet) -> Path:
        return self.folder / f"{sheet[0]}_{sheet[1]}"


def _span(first: int, count: int) -> range:
    return range(first // _SIDE, (first + count - 1) // _SIDE + 1)
