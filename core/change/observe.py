"""What one survey shows of each cell: a method of its own, run like any other."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..detect.combined import pipeline
from ..methods.base import CLASSIFIED, DTM, Kind, Product
from ..methods.extract_buildings import ExtractBuildings
from ..model.grid import Raster
from ..model.points import BUILDING
from ..model.tile import Tile, TileResult
from ..numeric.gridding import (
    fill_small_gaps,
    highest_around,
    highest_per_cell,
    lowest_around,
    lowest_per_cell,
)

# What covers a cell. Hidden ground lies under something that is no roof, such as a closed canopy.
OPEN, ROOF, HIDDEN = 1, 2, 3
LOW = 1.6  # m; pulses that come this near the ground, as on a parked car, met no building
_SHEET = 0.8  # m of relief over three cells; a top so even that lets pulses through is glass

LAYERS = ("ground", "low", "top", "roof", "cover", "hit")


@dataclass(frozen=True)
class Observe(ExtractBuildings):
    id = "observe"
    title = "Detect changes"
    module = "change.observe"
    products = tuple(Product(name, Kind.MEASURE, name, "") for name in LAYERS)  # type: ignore[assignment]


def process(tile: Tile, method: Observe) -> TileResult:
    """The buildings, and a raster for each of `LAYERS`. Elevations are in metres."""
    found = pipeline.process(dataclasses.replace(tile, wanted=frozenset({CLASSIFIED.name})), method)
    grid, points, ground = tile.grid, tile.points, found.rasters[DTM.name].values
    cell, on_roof = grid.index(points.x, points.y), found.classes == BUILDING
    low, top = lowest_per_cell(grid, cell, points.z), highest_per_cell(grid, cell, points.z)
    roof = highest_per_cell(grid, cell[on_roof], points.z[on_roof])
    hit = ~np.isnan(low)
    tile.checkpoint()

    # A cell without a return takes all its values from one neighbour.
    own = np.where(hit, np.arange(grid.size).reshape(grid.shape), np.nan)
    nearest = fill_small_gaps(Raster(grid, own), tile.density).values
    is_gap = np.isnan(nearest)
    source = np.where(is_gap, 0, nearest).astype(np.intp)
    low, top, roof = (np.where(is_gap, np.nan, each.ravel()[source]) for each in (low, top, roof))

    raised = np.where(top - ground >= LOW, top, np.nan)
    is_glass = (highest_around(raised) - lowest_around(raised) < _SHEET) & ~np.isnan(raised)
    is_open = (low - ground < LOW) & ~is_glass
    cover = np.select([is_gap, ~np.isnan(roof), is_open], [np.nan, ROOF, OPEN], HIDDEN)
    layers = zip(LAYERS, (ground, low, top, roof, cover, hit))
    return TileResult(found.buildings, {name: Raster(grid, values) for name, values in layers})
