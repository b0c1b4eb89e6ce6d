"""A raster of heights without what it falsely gives as heights, or falsely leaves out."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..crs.units import FOOT, unit_name
from ..errors import InputError
from ..options import called
from ..progress import Progress, stop_if_cancelled
from . import relief
from .rasters import RasterLayout, RasterSource

Window = tuple[int, int, int, int]  # column, row, columns, rows

# No land lies beyond these metres or feet, but -9999 and 32767 do.
_LOWEST, _HIGHEST = -2000.0, 30_000.0
_HIGH_FILLS = (255, 999, 1000, 9999, 10_000, 32_767, 65_535, 99_999)
_LEAST_RIM = 16  # sides of cells
_CLIFF_SHARE = 0.6
_MOST_SAMPLES = 8


@dataclass(frozen=True)
class CheckedRaster:
    """A `RasterSource`, with what was learnt from a look at it."""

    source: RasterSource
    z_unit: float
    fills: tuple[float, ...] = ()
    gaps_are_ground: bool = False
    broken_share: float = 1.0
    edge_width: float | None = None

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def layout(self) -> RasterLayout:
        return self.source.layout

    def read(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        values = np.asarray(self.source.read(column, row, columns, rows), np.float64)
        is_gap = ~_is_possible(values, self.z_unit) | np.isin(values, self.fills)
        return np.where(
            is_gap, 0.0 if self.gaps_are_ground and not is_gap.all() else np.nan, values
        )


def check_raster(
    source: RasterSource,
    windows: Sequence[Window],
    z_unit: float,
    cell: float,
    progress: Progress,
    *,
    fills_only: bool = False,
) -> CheckedRaster:
    """Look at these windows, and tell the user what is set aside. `cell` is in metres."""
    scan = _Scan(z_unit)
    for number, window in enumerate(windows):
        stop_if_cancelled(progress)
        scan.add(np.asarray(source.read(*window), np.float64))
        progress.advance((number + 1) / len(windows))
    name, fills = source.name, scan.suspects()
    if scan.varied_beyond > scan.varied:
        raise InputError(
            f"{name} has heights that no land has, if they are in {unit_name(z_unit)}: set "
            f"{called('Z_UNIT')} if they are in centimetres or millimetres."
        )
    if scan.beyond:
        progress.info(f"{name} has {scan.beyond:,} cells beyond any height, taken as no-data.")
    # The level ground of a normalised model has walls all along its rim too.
    fills = [v for v in fills if not relief.stands_on_gaps(scan.heights(fills, v), cell)]
    for value in fills:
        progress.warn(
            f"{name} has cells of exactly {value:g} that break off from the surface around them. "
            "They are taken as a fill value and set aside: declare it as the raster's no-data."
        )
    heights = scan.heights(fills)
    if fills_only:
        return CheckedRaster(source, z_unit, tuple(fills))
    if step := relief.impossible_step(heights, cell):
        progress.warn(
            f"{name} is far too steep for heights in {unit_name(z_unit)}: its walls and trees "
            f"would be {step:,.0f} m high. If they are in centimetres or millimetres, set "
            f"{called('Z_UNIT')}, or the result will be wrong."
        )
    if gaps_are_ground := relief.stands_on_gaps(heights, cell):
        heights = [np.nan_to_num(window) for window in heights]
        progress.warn(
            f"{name} looks like heights above the ground, with no-data where the ground is. "
            "Its no-data is taken as ground at zero."
        )
    shape = relief.broken_share(heights, cell), relief.edge_width(heights, cell)
    return CheckedRaster(source, z_unit, tuple(fills), gaps_are_ground, *shape)


class _Scan:
    """One pass over a raster: the rims of the values that may be fills, and a few windows."""

    def __init__(self, z_unit: float) -> None:
        self.beyond = 0  # Cells that cannot be heights.
        self.varied = self.varied_beyond = 0  # Cells that differ from their neighbour.
        self._z_unit = z_unit
        self._rims: dict[float, np.ndarray] = collections.defaultdict(lambda: np.zeros(2, int))
        self._samples: list[np.ndarray] = []
        self._seen, self._stride = 0, 1

    def add(self, values: np.ndarray) -> None:
        is_possible = _is_possible(values, self._z_unit)
        is_beyond = ~is_possible & np.isfinite(values)
        differs = values[:, 1:] != values[:, :-1]
        varied = np.count_nonzero(differs & is_possible[:, 1:])
        self.varied += varied
        self.varied_beyond += np.count_nonzero(differs & is_beyond[:, 1:] & is_beyond[:, :-1])
        self.beyond += np.count_nonzero(is_beyond)
        if not varied:
            return
        values = np.where(is_possible, values, np.nan)
        for value in {0.0, float(np.nanmin(values)), float(np.nanmax(values))}:
            self._rims[value] += self._rim(values, value)
        if self._seen % self._stride == 0:
            self._samples.append(values)
        if len(self._samples) > _MOST_SAMPLES:
            self._samples, self._stride = self._samples[::2], 2 * self._stride
        self._seen += 1

    def suspects(self) -> list[float]:
        """The values that have a cliff along most of their rim."""
        return sorted(
            value
            for value, (rim, cliffs) in self._rims.items()
            if rim >= _LEAST_RIM and cliffs > _CLIFF_SHARE * rim
        )

    def heights(self, fills: Sequence[float], datum: float = 0.0) -> list[np.ndarray]:
        """Windows from all over the raster without the `fills`, in metres above `datum`."""
        return [
            np.where(np.isin(values, fills), np.nan, (values - datum) * self._z_unit)
            for values in self._samples
        ]

    def _rim(self, values: np.ndarray, value: float) -> tuple[int, int]:
        """How many sides its cells share with other data, and how many of those are cliffs."""
        is_value = values == value
        if np.count_nonzero(is_value) < 2:
            return 0, 0
        steps = []
        for heights, mask in ((values, is_value), (values.T, is_value.T)):
            rim = mask[1:] != mask[:-1]
            steps.append(np.abs(heights[1:][rim] - heights[:-1][rim]) * self._z_unit)
        step = np.concatenate(steps)
        return np.count_nonzero(step >= 0), np.count_nonzero(step >= _least_cliff(value))


def _least_cliff(value: float) -> float:
    """In metres. The less a value looks like a fill, the likelier it is a lake or a flat roof."""
    if value <= 0 and value.is_integer():
        return 1.5
    # A band's scale turns -9999 into the likes of -99.99.
    return 10.0 if value in _HIGH_FILLS or value < -30 else 300.0


def _is_possible(values: np.ndarray, z_unit: float) -> np.ndarray:
    scale = max(FOOT / z_unit, 1.0)
    return (values > _LOWEST * scale) & (values < _HIGHEST * scale)
