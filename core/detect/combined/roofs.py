"""Which cells and which points are roof."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...model.grid import Grid, Raster
from ...model.points import BUILDING
from ...model.tile import Tile
from ...numeric.gridding import count_per_cell, highest_around, lowest_around
from ...numeric.network import STRIDE, run_network
from .evidence import RAISED, Evidence, gather_evidence
from .planarity import checked_share

WEIGHTS = Path(__file__).with_name("weights") / "wide.json"

_FINEST_CELL = 0.5  # m; the network has seen no finer
_OVERLAP_CLASS = 12  # Points that a supplier set aside, whatever they hit.


@dataclass(frozen=True)
class Roofs:
    grid: Grid
    share: np.ndarray  # How much of each cell is under a roof, or how likely: 0 to 1.
    lowest: np.ndarray  # The height of each cell's lowest last return, NaN without one.
    canopy: np.ndarray  # The height of its highest return.
    is_roof: np.ndarray  # For each point; false for the trees above a roof.


def find_roofs(tile: Tile, terrain: Raster, use_classes: bool) -> Roofs:
    grid = _network_grid(tile)
    evidence = gather_evidence(
        tile.points,
        terrain.resampled(grid),
        has_returns=tile.has_returns & ~grid.cells_in(tile.without_returns),
        is_surface=tile.is_surface and grid.cell == tile.grid.cell,
    )
    tile.checkpoint()
    # A second opinion is worth its time only on dense points, whose detail is hardest to simulate.
    is_dense = grid.cell < 1.5 * _FINEST_CELL and not tile.is_surface
    networks = ("wide", "narrow") if is_dense else ("wide",)
    share, shade = np.mean(
        [
            run_network(WEIGHTS.with_stem(name), evidence.layers, tile.checkpoint)
            for name in networks
        ],
        axis=0,
    )
    share = checked_share(share, evidence, grid.cell, tile.density)
    is_roof = _roof_points(evidence, tile.points.is_last, share, shade, grid.cell)
    if use_classes and BUILDING in tile.delivered:
        trusted = grid.cells_in(tile.delivered[BUILDING])
        share = np.where(trusted, _delivered_share(tile, grid, evidence, share), share)
        is_delivered = tile.points.classification == BUILDING
        is_roof = np.where(trusted.ravel()[evidence.point_cell], is_delivered, is_roof)
    return Roofs(grid, share, evidence.lowest, evidence.canopy, is_roof)


def _network_grid(tile: Tile) -> Grid:
    """Cells no finer than the data bear, pooled at the same places whatever the tile."""
    finest = max(_FINEST_CELL, 0.55 / math.sqrt(max(tile.density, 0.07)))
    grid = tile.grid.with_cell(tile.grid.cell * math.ceil(0.98 * finest / tile.grid.cell))
    west, south = grid.first_column % STRIDE, grid.first_row % STRIDE
    columns, rows = (
        STRIDE * math.ceil(n / STRIDE) for n in (grid.columns + west, grid.rows + south)
    )
    return Grid(grid.cell, grid.first_column - west, grid.first_row - south, columns, rows)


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
    ceilings = np.stack([near_solid, np.where(is_shaded, near_solid, np.inf)], axis=-1)
    ceilings[share < 0.15] = 0
    height = evidence.point_height
    return (height > RAISED) & (height < ceilings.ravel()[2 * evidence.point_cell + is_last])


def _delivered_share(tile: Tile, grid: Grid, evidence: Evidence, guess: np.ndarray) -> np.ndarray:
    """A vote of the delivered classes. The network's `guess` decides where nobody votes."""
    points, cell = tile.points, evidence.point_cell
    is_building = points.classification == BUILDING
    is_other = ~is_building & points.is_last & (points.classification != _OVERLAP_CLASS)
    is_low = evidence.point_height < RAISED
    ayes, low, raised = (
        count_per_cell(grid, cell[which]).astype(np.float32)
        for which in (is_building, is_other & is_low, is_other & ~is_low)
    )
    # A crown says little of what is beneath it.
    noes = low + raised * (ayes == 0) * np.float32(0.3)
    spread = max(0.5, 0.5 / math.sqrt(tile.density) / grid.cell)
    ayes, noes = (ndimage.gaussian_filter(votes, spread) for votes in (ayes, noes))
    return (ayes + 0.02 * guess) / (ayes + noes + 0.02)
