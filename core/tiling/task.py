"""One task: a method run on a core and its margin, cut back to what concerns the core."""

from __future__ import annotations

import collections
from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..ground.noise import find_noise
from ..io.packed import Block, Packed
from ..methods.base import Kind, Method, Product
from ..model.boxes import padded, shared_cells, slices
from ..model.features import Building
from ..model.grid import Bounds, Grid, Raster
from ..model.points import Points
from ..model.tile import Tile, TileResult
from ..numeric.gridding import count_per_cell
from .mosaic import CELL_TYPES
from .plan import Plan
from .sorting import StoredBlock
from .store import Store, new_layer
from .terrain import without_gaps

_COVERAGE_CELL = 8.0  # m


@dataclass(frozen=True)
class Job:
    """What all the tasks of a run share."""

    method: Method
    products: tuple[Product, ...]
    plan: Plan
    store: Store
    has_returns: bool
    is_surface: bool


@dataclass
class Outcome:
    buildings: list[Building] = field(default_factory=list)  # All that touch the core.
    rasters: dict[str, Raster] = field(default_factory=dict)
    classes: dict[Block, str] = field(default_factory=dict)  # The layer that holds them.
    noise: int = 0
    notes: dict[tuple[str, bool], float] = field(default_factory=dict)  # By text and is_warning.
    lacks_terrain: bool = False


@dataclass(frozen=True)
class Task:
    job: Job
    core: Grid
    surveyed: Grid  # The cells that the survey spans.
    blocks: dict[Block, StoredBlock]
    delivered: dict[int, list[Bounds]]
    terrain: Raster | None = None  # On the window, with gaps.
    footprints: list[BaseGeometry] | None = None

    def __call__(self) -> Outcome:
        job = self.job
        window = job.plan.window(self.core)
        points = self._points(window)
        noise = find_noise(points, job.plan.density)
        is_noise = noise > 0
        outcome = Outcome()
        if is_noise.any():
            outcome.noise = np.count_nonzero(self._in_core(points.x[is_noise], points.y[is_noise]))
            points = _without(points, is_noise)
        if not len(points):
            return outcome
        tile = self._tile(points, window, outcome)
        module = job.method.load()
        if self.footprints is not None:
            result = module.process(tile, job.method, self.footprints)
            outcome.buildings, outcome.notes = result.buildings, self._sum_notes(tile)
            if not self.footprints:
                self._keep_rasters(result, tile, outcome)
            return outcome
        result = module.process(tile, job.method)
        outcome.notes = self._sum_notes(tile)
        job.store.checkpoint()
        core = shapely.box(*self.core.bounds)
        outcome.buildings = [item for item in result.buildings if core.intersects(item.geometry)]
        self._keep_rasters(result, tile, outcome)
        if result.classes is not None and any(p.kind is Kind.CLASSES for p in job.products):
            noise[~is_noise] = result.classes
            outcome.classes = self._store_classes(noise, window)
        return outcome

    def _pieces(self, window: Grid) -> list[tuple[Block, Packed]]:
        store, bounds = self.job.store, self.job.plan.on_map(window.bounds)
        store.checkpoint()
        return [
            (block, store.read(stored.layer, block).within(block, bounds))
            for block, stored in self.blocks.items()
        ]

    def _points(self, window: Grid) -> Points:
        pieces = self._pieces(window)
        total = sum(len(piece) for _, piece in pieces)
        kinds = (np.float64, np.float64, np.float32, np.uint8, np.uint8, np.uint8)
        points = Points(*(np.empty(total, kind) for kind in kinds))
        start = 0
        for block, piece in pieces:
            x, y = piece.positions(block, self.job.plan.frame.origin)
            values = x, y, piece.z, piece.return_number, piece.return_count, piece.classification
            for column, part in zip(points.columns(), values):
                column[start : start + len(piece)] = part
            start += len(piece)
        return points

    def _tile(self, points: Points, window: Grid, outcome: Outcome) -> Tile:
        job = self.job
        grid = Grid.around(points.x, points.y, window.cell)
        limits = shared_cells(window, self.surveyed) or window
        grid = shared_cells(padded(grid, job.plan.margin), limits) or grid
        terrain = None
        if self.terrain is not None:
            values = self.terrain.values[slices(grid, window)]
            terrain = without_gaps(Raster(grid, values), points)
            outcome.lacks_terrain = terrain is None
        return Tile(
            points,
            grid,
            job.plan.density,
            job.has_returns,
            job.is_surface,
            terrain=terrain,
            wanted=frozenset(product.name for product in job.products),
            checkpoint=job.store.checkpoint,
            delivered=self.delivered,
            without_returns=[job.plan.local(b.bounds) for b in self.blocks.values() if b.fault],
            core=self.core.bounds,
        )

    def _in_core(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        west, south, east, north = self.core.bounds
        return (x >= west) & (x < east) & (y >= south) & (y < north)

    def _sum_notes(self, tile: Tile) -> dict[tuple[str, bool], float]:
        sums: dict[tuple[str, bool], float] = collections.defaultdict(float)
        for note in tile.notes:
            amounts = note.amount * self._in_core(note.x, note.y)
            sums[note.text, note.is_warning] += float(amounts.sum())
        return dict(sums)

    def _keep_rasters(self, result: TileResult, tile: Tile, outcome: Outcome) -> None:
        plan = self.job.plan
        wanted = shared_cells(self.core, plan.area)
        part = wanted and shared_cells(wanted, tile.grid)
        products = [product for product in self.job.products if product.name in result.rasters]
        if part is None or not products:
            return
        is_covered = _coverage(tile.points, part, plan.margin)
        for product in products:
            values = result.rasters[product.name].values
            if product.kind is Kind.LABELS:
                values = _numbered_by_place(values, tile.grid, plan.area)
            values = values[slices(part, tile.grid)]
            if product.kind in (Kind.ELEVATION, Kind.MEASURE):
                unit = plan.frame.z_unit if product.kind is Kind.ELEVATION else 1.0
                values = np.where(is_covered, values / unit, np.nan)
            outcome.rasters[product.name] = Raster(part, values.astype(CELL_TYPES[product.kind]))

    def _store_classes(self, classes: np.ndarray, window: Grid) -> dict[Block, str]:
        """Keep the class of each point of the core as the tag of its key."""
        layer, stored, start = new_layer(), {}, 0
        core = self.job.plan.on_map(self.core.bounds)
        for block, piece in self._pieces(window):
            tags = classes[start : start + len(piece)].astype(np.uint16)
            start += len(piece)
            own = Packed(piece.keys, tags).within(block, core)
            if len(own):
                self.job.store.append(layer, block, own)
                stored[block] = layer
        return stored


def _without(points: Points, is_dropped: np.ndarray) -> Points:
    """Closes the gaps in place: a copy of a tile's points is a good part of the run's memory."""
    is_kept = ~is_dropped
    count = np.count_nonzero(is_kept)
    for column in points.columns():
        column[:count] = column[is_kept]
    return points[:count]


def _coverage(points: Points, part: Grid, margin: float) -> np.ndarray:
    """The cells with a point within the margin. Farther out, a value would depend on the tile."""
    coarse = padded(part, margin + part.cell + _COVERAGE_CELL).with_cell(_COVERAGE_CELL)
    occupied = count_per_cell(coarse, coarse.index(points.x, points.y)) > 0
    reach = int(margin / _COVERAGE_CELL) - 1
    near = ndimage.maximum_filter(occupied, 2 * reach + 1)
    row, column = coarse.locate(*part.centres(np.arange(part.rows), np.arange(part.columns)))
    return near[np.ix_(row, column)]


def _numbered_by_place(labels: np.ndarray, grid: Grid, area: Grid) -> np.ndarray:
    """Number each region by the place of its first cell, on which all tiles agree."""
    cells = np.flatnonzero(labels)
    regions, first = np.unique(labels.ravel()[cells], return_index=True)
    row, column = np.divmod(cells[first], grid.columns)
    row, column = (
        row + grid.first_row - area.first_row,
        column + grid.first_column - area.first_column,
    )
    numbers = np.zeros(labels.max(initial=0) + 1, np.int32)
    numbers[regions] = (row * area.columns + column) % np.iinfo(np.int32).max + 1
    return numbers[labels]
