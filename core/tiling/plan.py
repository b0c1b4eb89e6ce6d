"""The values chosen once for a run: its origin, its cell size and its tiles."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from ..crs.frame import Frame
from ..errors import SettingError
from ..ground import noise
from ..methods.base import CELL_SIZES, Method
from ..model.boxes import grown, padded, shared_cells, shifted
from ..model.grid import Bounds, Grid
from ..options import RunOptions, called
from ..progress import Progress
from .census import Census
from .loading import Loader, SurfaceLoader

# What a tile holds with its margin, if the tile size is not set.
WINDOW_POINTS = 3_000_000
WINDOW_CELLS = 2_600_000
# No window is ever larger than this, whatever the settings and the buildings.
MOST_WINDOW_CELLS = 40_000_000

_ORIGIN_STEP = 3072.0  # m; every round cell size divides it by a multiple of 128.
_LEAST_TILE_IN_MARGINS = 3


@dataclass(frozen=True)
class Plan:
    """All in metres about the origin of `frame`."""

    frame: Frame
    margin: float
    density: float
    area: Grid  # The cells that results are wanted for.
    first_tile: Grid

    @property
    def cell(self) -> float:
        return self.area.cell

    def on_map(self, bounds: Bounds) -> Bounds:
        return shifted(bounds, *self.frame.origin)

    def local(self, bounds: Bounds) -> Bounds:
        return shifted(bounds, -self.frame.origin[0], -self.frame.origin[1])

    def window(self, core: Grid) -> Grid:
        return padded(core, self.margin)

    def tile_at(self, x: float, y: float) -> tuple[int, int]:
        """The row and column of a tile."""
        first = self.first_tile
        return (
            (math.floor(y / self.cell) - first.first_row) // first.rows,
            (math.floor(x / self.cell) - first.first_column) // first.columns,
        )

    def tiles(self, census: Census) -> list[Grid]:
        """The tiles that have points within their margin, row by row from the north."""
        near: set[tuple[int, int]] = set()
        for block in census.blocks.values():
            west, south, east, north = grown(self.local(block.bounds), self.margin)
            low, high = self.tile_at(west, south), self.tile_at(east, north)
            near.update(itertools.product(range(low[0], high[0] + 1), range(low[1], high[1] + 1)))
        tiles = (self._tile(*place) for place in sorted(near, key=lambda at: (-at[0], at[1])))
        return [tile for tile in tiles if tile is not None]

    def _tile(self, row: int, column: int) -> Grid | None:
        first = self.first_tile
        start = first.first_column + column * first.columns, first.first_row + row * first.rows
        return shared_cells(Grid(self.cell, *start, first.columns, first.rows), self.area)


def margin_for(method: Method) -> float:
    return max(method.margin(), noise.REACH)


def check_window(cell: float | None, tile: float | None, margin: float) -> None:
    """Refuse a cell size, or a tile size, that no ordinary memory would hold."""
    if cell is not None and (((tile or margin) + 2 * margin) / cell) ** 2 > MOST_WINDOW_CELLS:
        raise SettingError(
            f"A tile of {tile or margin:g} m with its margin of {margin:g} m has more than "
            f"{MOST_WINDOW_CELLS:,} cells of {cell:g} m: "
            f"raise {called('CELL_SIZE')} or lower {called('TILE_SIZE')}."
        )


def make_plan(
    loader: Loader,
    census: Census,
    wanted: Bounds,
    method: Method,
    options: RunOptions,
    progress: Progress,
) -> Plan:
    """`wanted` is the part of the survey to process, in metres on the map."""
    margin = margin_for(method)
    if isinstance(loader, SurfaceLoader):
        density = 1 / math.prod(loader.cell_sides)
        cell = _surface_cell(max(loader.cell_sides), options.cell_size, progress)
        origin = loader.corner
    else:
        density = census.pulse_density
        cell = options.cell_size or method.cell_size(density)
        step = _ORIGIN_STEP if cell in CELL_SIZES else cell * 4096
        origin = step * (census.bounds[0] // step), step * (census.bounds[1] // step)
    area = Grid.covering(shifted(wanted, -origin[0], -origin[1]), cell)
    if options.tile_size:
        columns = rows = max(round(options.tile_size / cell), 1)
        check_window(cell, min(options.tile_size, max(area.shape) * cell), margin)
    else:
        check_window(cell, None, margin)
        columns, rows = _tile_shape(area, margin, census)
    first_tile = Grid(cell, area.first_column, area.first_row, columns, rows)
    return Plan(loader.frame.at(origin), margin, density, area, first_tile)


def _surface_cell(own: float, chosen: float | None, progress: Progress) -> float:
    if chosen is None:
        return own * math.ceil(CELL_SIZES[0] / own - 1e-6)
    if chosen < own * 0.999:
        progress.warn(
            f"{called('CELL_SIZE')} is finer than the surface model, whose {own:.3g} m is used."
        )
    return max(chosen, own)


def _tile_shape(area: Grid, margin: float, census: Census) -> tuple[int, int]:
    """Columns and rows of the fewest equal tiles whose windows keep to the budget.

    A small survey stays whole: margins and buildings on seams would eat what a second worker won.
    """
    cells = min(WINDOW_POINTS / (census.point_density * area.cell**2), WINDOW_CELLS)
    rim = margin / area.cell

    def split(length: int, longest_window: float) -> int:
        if length <= longest_window:
            return length
        if length / 2 + rim <= longest_window:  # Two tiles have one inner margin each.
            return math.ceil(length / 2)
        longest = max(longest_window - 2 * rim, _LEAST_TILE_IN_MARGINS * rim)
        longest = min(longest, math.sqrt(MOST_WINDOW_CELLS) - 2 * rim)
        return math.ceil(length / math.ceil(length / longest))

    short, long = sorted(area.shape)
    across = split(short, math.sqrt(cells))
    along = split(long, max(cells / min(across + 2 * rim, short), math.sqrt(cells)))
    return (along, across) if area.columns >= area.rows else (across, along)
