"""The multiscale Hermite ground filter."""

from __future__ import annotations

import math

import numpy as np

from ..grid import Raster
from ..hermite import pyramid
from ..methods.dht_ground_filter import HermiteGround
from .interpolate import fill_gaps
from .walls import walled_regions

_DEFAULTS = HermiteGround()


def hermite_ground(
    lowest: Raster, settings: HermiteGround = _DEFAULTS
) -> tuple[np.ndarray, Raster]:
    """The ground cells and the terrain, from the lowest last return of each cell (NaN: none)."""
    grid = lowest.grid
    values = np.where(walled_regions(lowest, settings.wall_height), np.nan, lowest.values)
    surface = fill_gaps(Raster(grid, values))
    eroded = erode(surface, settings)
    ground = values - eroded <= settings.ground_tolerance
    for _ in range(2):
        terrain = fill_gaps(Raster(grid, np.where(ground, values, np.nan)))
        ground |= values - terrain.values <= 0.3
    return ground, fill_gaps(Raster(grid, np.where(ground, values, np.nan)))


def erode(surface: Raster, settings: HermiteGround) -> np.ndarray:
    grid = surface.grid
    levels = max(1, math.ceil(math.log2(settings.max_object_size / (2 * grid.cell))))
    transforms = pyramid(grid.shape, levels, (grid.first_row, grid.first_column))
    image = surface.values
    details = []
    for level, transform in enumerate(transforms):
        low_pass = transform.coefficient(image, 0, 0)
        gradient = np.hypot(transform.coefficient(image, 1, 0), transform.coefficient(image, 0, 1))
        if level:
            gradient /= math.sqrt(0.75)
        rise = 2**level * grid.cell * (settings.max_slope or 0.25)
        kept = gradient <= rise / math.sqrt(
            2 + 2 * math.pi * (rise / (settings.max_relief or 20)) ** 2
        )
        details.append(transform.detail(image, low_pass, kept))
        image = np.where(kept, low_pass, low_pass - gradient / math.sqrt(2))
    for transform, detail in zip(reversed(transforms), reversed(details)):
        image = transform.expand(image) + detail
    return image
