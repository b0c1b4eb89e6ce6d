"""Buildings by the planar roof model of Silván-Cárdenas and Wang (their section 3.2)."""

from __future__ import annotations

import numpy as np

from ..methods.dht_buildings import ENERGY, DhtBuildings
from ..model.grid import Raster
from ..model.tile import Tile, TileResult
from ..numeric.hermite import Transform, residual_energy
from ..numeric.masks import drop_small_regions
from .raised_cells import form_footprints, height_map


def process(tile: Tile, method: DhtBuildings) -> TileResult:
    heights = height_map(tile, method)
    energy = energy_map(heights.height, method.order)
    roofs = planar_roofs(heights.height, energy, method)
    result = form_footprints(roofs, heights, tile, method)
    result.rasters[ENERGY.name] = Raster(tile.grid, energy)
    return result


def energy_map(height: np.ndarray, order: int) -> np.ndarray:
    """E of eq. 11 around each cell. Gaps count as ground, and have no energy of their own."""
    transform = Transform((height.shape[0], height.shape[1]), order, step=1)
    energy = transform.centred(residual_energy(transform.analyse(np.nan_to_num(height))))
    return np.where(np.isnan(height), height, energy)


def planar_roofs(height: np.ndarray, energy: np.ndarray, method: DhtBuildings) -> np.ndarray:
    """The raised cells of little energy, without the chance patches in tree crowns."""
    planar = (height >= method.min_height) & (energy <= method.max_energy)
    return drop_small_regions(planar, method.min_segment_cells)
