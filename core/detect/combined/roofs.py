"""Which cells and which points are roof."""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...ground.interpolate import fill_gaps
from ...model.grid import Grid, Raster
from ...model.tile import Tile
from ...numeric.gridding import highest_around, lowest_around, winners
from ...numeric.network import STRIDE, run_network
from ...numeric.threads import together
from .bridges import bridge_decks
from .delivered import weigh_classes
from .evidence import RAISED, Evidence, gather_evidence

WEIGHTS = Path(__file__).with_name("weights.json")

_FINEST_CELL = 0.5  # m; the network has seen no finer
_DOUBTFUL, _SURE = 0.1, 0.9  # shares
_LEAST_CLIMB = 1.0  # m


@dataclass(frozen=True)
class Roofs:
    grid: Grid
    share: np.ndarray  # How much of each cell is under a roof, or how likely: 0 to 1.
    lowest: np.ndarray  # The height of each cell's lowest last return, NaN without one.
    canopy: np.ndarray  # The height of its highest return.
    is_roof: np.ndarray  # For each point; false for the trees above a roof.
    terrain: Raster  # On the tile's grid; lowered where it had climbed a roof.
    backing: np.ndarray | None  # The share by the delivered classes alone, NaN without them.


def find_roofs(tile: Tile, terrain: Raster, use_classes: bool) -> Roofs:
    grid = _network_grid(tile)
    ground = terrain.resampled(grid)
    evidence = gather_evidence(
        tile.points,
        ground,
        has_returns=tile.has_returns & ~grid.cells_in(tile.without_returns),
        is_surface=tile.is_surface and grid.cell == tile.grid.cell,
    )
    tile.checkpoint()
    share, shade = run_network(WEIGHTS, evidence.layers, tile.checkpoint)
    share, is_deck = together(
        functools.partial(_with_even_wings, share, evidence),
        functools.partial(bridge_decks, evidence.lowest, ground.values, grid.cell),
    )
    share[is_deck] = 0
    climb = _climb(ground, share > 0.5) if tile.terrain is None else None
    if climb is not None:
        evidence = _lifted(evidence, climb)
        terrain = Raster(
            tile.grid, terrain.values - Raster(grid, climb).resampled(tile.grid).values
        )
    is_roof = _roof_points(evidence, tile.points.is_last, share, shade, grid.cell)
    backing = None
    if use_classes:
        share, is_roof, backing = weigh_classes(tile, grid, evidence, share, is_roof)
    return Roofs(grid, share, evidence.lowest, evidence.canopy, is_roof, terrain, backing)


def _network_grid(tile: Tile) -> Grid:
    """Cells no finer than the data bear, pooled at the same places whatever the tile."""
    finest = max(_FINEST_CELL, 0.55 / math.sqrt(max(tile.density, 0.07)))
    grid = tile.grid.with_cell(tile.grid.cell * math.ceil(0.98 * finest / tile.grid.cell))
    west, south = grid.first_column % STRIDE, grid.first_row % STRIDE
    columns, rows = (
        STRIDE * math.ceil(n / STRIDE) for n in (grid.columns + west, grid.rows + south)
    )
    return Grid(grid.cell, grid.first_column - west, grid.first_row - south, columns, rows)


def _with_even_wings(share: np.ndarray, evidence: Evidence) -> np.ndarray:
    """An even surface that the network doubts, such as glass, is roof beside a larger roof."""
    is_doubtful = (share > _DOUBTFUL) & (share < _SURE) & (evidence.canopy > RAISED)
    # A roof's own edge is doubtful too, but only one cell wide.
    is_wing = ndimage.grey_opening(is_doubtful & evidence.has_even_top, 3)
    if not is_wing.any():
        return share
    wings, count = ndimage.label(is_wing)
    roofs, _ = ndimage.label(share > _SURE)
    roof_size = np.bincount(roofs.ravel()).astype(np.float32)
    roof_size[0] = 0
    beside = winners(
        count + 1, wings[is_wing], highest_around(roof_size[roofs], 3)[is_wing], np.greater
    )
    is_attached = beside > 2 * np.bincount(wings[is_wing])
    return np.where(is_attached[wings], np.float32(_SURE), share)


def _climb(terrain: Raster, is_roofed: np.ndarray) -> np.ndarray | None:
    """How far the terrain stands above the ground around the roofs that it has climbed."""
    unknown = highest_around(is_roofed.astype(np.float32), 2) > 0
    around = fill_gaps(Raster(terrain.grid, np.where(unknown, np.nan, terrain.values)))
    climb = np.fmax(terrain.values - around.values, 0)
    is_climbed = is_roofed & (climb > _LEAST_CLIMB)
    if not is_climbed.any():
        return None
    labels, _ = ndimage.label(climb > _LEAST_CLIMB / 10)
    return climb * np.isin(labels, np.unique(labels[is_climbed]))


def _lifted(evidence: Evidence, climb: np.ndarray) -> Evidence:
    return dataclasses.replace(
        evidence,
        lowest=evidence.lowest + climb,
        canopy=evidence.canopy + climb,
        point_height=evidence.point_height + climb.ravel()[evidence.point_cell],
    )


def _roof_points(
    evidence: Evidence, is_last: np.ndarray, share: np.ndarray, shade: np.ndarray, cell: float
) -> np.ndarray:
    """The raised points of roof cells, less the leaves above them."""
    solid = np.where((share > 0.3) & (evidence.lowest > RAISED), evidence.lowest, np.nan)
    is_shaded = highest_around(shade) > 0.4
    # Under a tree, a cell's lowest return may be a branch, which its neighbours give away.
    floor = np.fmin(solid, lowest_around(solid) + cell)
    floor = np.fmin(floor, lowest_around(floor) + cell)
    near_solid = np.where(is_shaded, floor, highest_around(solid)) + 0.2 + cell / 2
    # In the open, what stops a pulse is roof, however far it stands out: a chimney, a spire.
    near = np.flatnonzero((share >= 0.15).ravel()[evidence.point_cell])
    cells, height = evidence.point_cell[near], evidence.point_height[near]
    is_stopped = is_last[near] & ~is_shaded.ravel()[cells]
    is_roof = np.zeros(len(is_last), bool)
    is_roof[near] = (height > RAISED) & (is_stopped | (height < near_solid.ravel()[cells]))
    return is_roof
