"""Elevation rasters: a DSM read as points, and any raster sampled at given places."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..crs.declared import from_wkt
from ..crs.frame import Frame
from ..crs.proj import ProjError, transform
from ..crs.settle import Claim, settle_frame, settle_second
from ..crs.units import METRE
from ..errors import InputError
from ..model.grid import Bounds
from ..model.points import UNCLASSIFIED
from ..options import RunOptions, called
from ..progress import Progress, Stage
from .checked import Window, check_raster
from .packed import make_tags
from .rasters import RasterLayout, RasterSource, Surface

_WINDOW = 1024  # cells along each side of one read
_LARGEST_SURFACE = 2e11  # cells
_LEAST_GAP = 0.1  # m between two surfaces that are different returns
_MOST_CHECKED = 16  # windows of a second raster, which may be far larger than the input
_DEGREE = 111_000  # m


def surface_frame(surface: Surface, options: RunOptions, progress: Progress) -> Frame:
    layout, name = surface.last.layout, surface.last.name
    claim = _claim(surface.last)
    if layout.columns * layout.rows > _LARGEST_SURFACE and options.extent is None:
        raise InputError(
            f"{name} has more than {_LARGEST_SURFACE:,.0f} cells: set {called('EXTENT')}."
        )
    return settle_frame(name, [claim], options, progress)


def layout_bounds(layout: RasterLayout) -> Bounds:
    corners = np.array([[0, 1, 0, 1], [0, 0, 1, 1]]) * [[layout.columns], [layout.rows]]
    x, y = layout.place(*corners)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def cell_sides(layout: RasterLayout, frame: Frame) -> tuple[float, float]:
    """The width and height of a cell in metres."""
    if frame.working_crs is None:
        t, unit = layout.geotransform, frame.xy_unit or METRE
        return math.hypot(t[1], t[4]) * unit, math.hypot(t[2], t[5]) * unit
    column, row = np.array([[0, 1, 0], [0, 0, 1]]) + [[layout.columns // 2], [layout.rows // 2]]
    x, y = frame.to_metres(*layout.place(column, row))
    return math.hypot(x[1] - x[0], y[1] - y[0]), math.hypot(x[2] - x[0], y[2] - y[0])


def surface_windows(layout: RasterLayout, within: Bounds | None) -> Iterator[Window]:
    left, top, right, bottom = 0, 0, layout.columns, layout.rows
    if within is not None:
        west, south, east, north = within
        column, row = layout.locate(np.array([west, east] * 2), np.repeat([south, north], 2))
        left, right = max(left, math.floor(column.min())), min(right, math.ceil(column.max()))
        top, bottom = max(top, math.floor(row.min())), min(bottom, math.ceil(row.max()))
    for first_row in range(top, bottom, _WINDOW):
        for first in range(left, right, _WINDOW):
            yield first, first_row, min(_WINDOW, right - first), min(_WINDOW, bottom - first_row)


def surface_points(
    last: RasterSource, first: Sampler | None, window: Window, frame: Frame
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The x, y and z in metres and the tags of the returns that a window stands for."""
    values = last.read(*window)
    row, column = np.indices(values.shape).reshape(2, -1)
    x, y = last.layout.place(column + (window[0] + 0.5), row + (window[1] + 0.5))
    low = values.ravel() * frame.z_unit
    high = low if first is None else first.nearest(x, y)
    low = np.where(np.isnan(low), high, low)
    is_split = high > low + _LEAST_GAP
    lows, highs = np.flatnonzero(~np.isnan(low)), np.flatnonzero(is_split)
    cells = np.concatenate([lows, highs])
    count = 1 + is_split[cells]
    number = np.where(np.arange(len(cells)) < len(lows), count, 1)
    z = np.concatenate([low[lows], high[highs]])
    return (*frame.to_metres(x[cells], y[cells]), z, make_tags(UNCLASSIFIED, count, number))


@dataclass(frozen=True)
class Sampler:
    """Gives a second raster's elevations in metres at places in the main input's coordinates."""

    source: RasterSource
    z_unit: float
    input_crs: str | None = None  # Set only if the raster's own CRS is another.

    @classmethod
    def beside(cls, source: RasterSource, frame: Frame, declared_crs: str | None = None) -> Sampler:
        """`declared_crs` is the main input's own, which the user may have overruled."""
        claim = _claim(source)
        if source.layout.crs == declared_crs:
            return cls(source, claim.declared.z_unit or frame.z_unit)
        z_unit, is_elsewhere = settle_second(claim, frame)
        return cls(source, z_unit, frame.crs if is_elsewhere else None)

    def checked(self, progress: Progress) -> Sampler:
        """Without the raster's undeclared no-data."""
        layout = self.source.layout
        own, t = from_wkt(layout.crs), layout.geotransform
        cell = math.hypot(t[1], t[4]) * (_DEGREE if own.in_degrees else own.xy_unit or METRE)
        windows = list(surface_windows(layout, None))
        windows = windows[:: math.ceil(len(windows) / _MOST_CHECKED)]
        quiet = Stage(progress, 0.0, 0.0)
        source = check_raster(self.source, windows, self.z_unit, cell, quiet, fills_only=True)
        return dataclasses.replace(self, source=source)

    def nearest(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._sample(x, y, order=0)

    def bilinear(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._sample(x, y, order=1)

    def _sample(self, x: np.ndarray, y: np.ndarray, order: int) -> np.ndarray:
        layout = self.source.layout
        if self.input_crs and layout.crs:
            try:
                x, y = transform(self.input_crs, layout.crs, x, y)
            except ProjError as error:
                raise InputError(
                    f"The CRS of {self.source.name} cannot be matched to the input's: reproject it."
                ) from error
        with np.errstate(invalid="ignore"):
            column, row = layout.locate(x, y)
        inside = (column >= 0) & (column <= layout.columns) & (row >= 0) & (row <= layout.rows)
        z = np.full(len(x), np.nan)
        if inside.any():
            z[inside] = self._interpolate(column[inside] - 0.5, row[inside] - 0.5, order)
        return z * self.z_unit

    def _interpolate(self, column: np.ndarray, row: np.ndarray, order: int) -> np.ndarray:
        layout = self.source.layout
        left, top = max(math.floor(column.min()), 0), max(math.floor(row.min()), 0)
        width = min(math.floor(column.max()) + 2, layout.columns) - left
        height = min(math.floor(row.max()) + 2, layout.rows) - top
        if width * height > 4 * _WINDOW**2:  # A much finer raster is read in parts.
            along = column if width > height else row
            is_before = along < (along.min() + along.max()) / 2
            z = np.empty(len(column))
            for half in (is_before, ~is_before):
                z[half] = self._interpolate(column[half], row[half], order)
            return z
        values = self.source.read(left, top, width, height)
        places = [row - top, column - left]
        return ndimage.map_coordinates(values, places, order=order, mode="nearest")


def _claim(source: RasterSource) -> Claim:
    t = source.layout.geotransform
    if not (all(map(math.isfinite, t)) and t[1] * t[5] - t[2] * t[4]):
        raise InputError(f"{source.name} has no valid cell size or position: georeference it.")
    bounds = layout_bounds(source.layout)
    return Claim(source.name, from_wkt(source.layout.crs), bounds, bounds[:2])
