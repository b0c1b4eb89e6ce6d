"""The multiscale Hermite ground filter of Silván-Cárdenas and Wang (their section 3.1)."""

from __future__ import annotations

import numpy as np

from ..methods.dht_ground_filter import HermiteGround
from ..model.grid import Raster
from ..numeric.gridding import highest_around, lowest_around
from .cells import block_minima, only, slope_of, spread
from .erosion import ground_mask, pyramid_levels
from .finishing import spikes, with_lips, without_pits
from .interpolate import fill_gaps, refitted
from .screening import screen
from .smooth_regions import SmoothRegions
from .trend import estimate_trend, ruggedness
from .walls import between_walls

_DEFAULTS = HermiteGround()

_SCREENING_CELL = 2.0  # m
_COARSE_CELL = 4.0  # m; nearly every such cell of a forest has a return from the ground
_COARSE_PASSES = 2
_EROSIONS = 2  # In each coarse pass: where objects outnumber the ground, one does not reach it.
_LEVEL_SLOPE = 0.05  # The bounds of eq. 8 on level land; both grow with the land's ruggedness.
_LEVEL_RELIEF = 2.0  # m
_RELIEF_RUN = 30.0  # m
_COARSE_ROUGHNESS = 3  # Times the tolerance: coarse cells are less like their neighbours.
_BANK_STEP = 1.3  # m between screening cells
_WOODED_STEP = 1.6  # m between coarse cells
_GENTLE = 0.3  # of those steps, on level land
_HILLY = 0.6  # rise over run
_COARSE_TOLERANCE = 0.5  # m
_FINE_SLOPE = 0.15
_FINE_OBJECT_SIZE = 4.0  # m
_FINE_HEIGHT = 1.5  # m above the coarse terrain, beyond which a cell is no candidate
_FINE_STEP, _FINE_STEP_SLOPE = 0.35, 0.2  # m, and rise over run, between cells of one surface
_HIGHEST_STEP = 1.5  # m
_FINAL_TOLERANCE = 0.3  # m
_SITE_REACH = 4  # cells of the trend


def hermite_ground(
    lowest: Raster, settings: HermiteGround = _DEFAULTS, *, may_be_blurred: bool = False
) -> tuple[np.ndarray, Raster]:
    """The ground cells and a terrain without gaps, from each cell's lowest point or NaN.

    Large objects are eroded on coarse cells and small ones on the raster's own. Each pass works
    on heights above the terrain of the pass before, so that a hillside does not count as an edge.
    If walls `may_be_blurred`, as image matching leaves them, only gentle banks are recovered.
    """
    if np.isnan(lowest.values).all():
        return np.zeros(lowest.grid.shape, bool), lowest
    if settings.as_published:
        return published_ground(lowest, settings)
    screened = screen(block_minima(lowest, _SCREENING_CELL), settings.wall_height)
    terrain, objects = estimate_trend(screened, settings.max_object_size)
    bank_step: np.ndarray | float = _BANK_STEP
    if may_be_blurred:
        slope = Raster(terrain.grid, slope_of(terrain) + ruggedness(terrain))
        bank_step = _gentle(_BANK_STEP, slope.resampled(screened.grid).values)
    banks = SmoothRegions(screened, bank_step)
    for _ in range(_COARSE_PASSES):
        terrain = _coarse_pass(banks, terrain, objects, settings, may_be_blurred)
    return _fine_pass(lowest, terrain.resampled(lowest.grid), settings)


def published_ground(lowest: Raster, settings: HermiteGround) -> tuple[np.ndarray, Raster]:
    """One erosion of the surface itself, the mask within ε of it, and interpolation."""
    grid = lowest.grid
    max_slope, max_relief = site_bounds(lowest, settings.max_object_size)
    ground = ground_mask(
        lowest,
        ~np.isnan(lowest.values),
        pyramid_levels(settings.max_object_size, grid.cell),
        (settings.max_slope or max_slope, settings.max_relief or max_relief),
        settings.ground_tolerance,
    )
    return ground, fill_gaps(only(lowest, ground))


def site_bounds(lowest: Raster, max_object_size: float) -> tuple[np.ndarray, np.ndarray]:
    """The steepest slope and the relief of the land around each cell, which the paper is given."""
    land, _ = estimate_trend(lowest, max_object_size)
    # Banks are about twice as steep as the broad shape of the land.
    steepest = _FINE_SLOPE + 2 * highest_around(slope_of(land), _SITE_REACH)
    relief = highest_around(land.values, _SITE_REACH) - lowest_around(land.values, _SITE_REACH)
    return (
        Raster(land.grid, steepest).resampled(lowest.grid).values,
        Raster(land.grid, _LEVEL_RELIEF + relief).resampled(lowest.grid).values,
    )


def recover_banks(banks: SmoothRegions, eroded_cells: np.ndarray, ground: Raster) -> np.ndarray:
    """The coarse cells that join `ground` smoothly: erosion takes the top of every bank too.

    `eroded_cells` marks the screening cell that stood for each coarse one.
    """
    lowest = banks.surface
    seeds = eroded_cells & spread(ground, lowest.grid)
    joined = banks.joining(seeds, eroded_cells) & eroded_cells
    return ~np.isnan(block_minima(only(lowest, joined), _COARSE_CELL).values)


def _gentle(step: float, slope: np.ndarray) -> np.ndarray:
    """Less than half of `step` on level land, where a steep bank is more likely a wall."""
    return step * np.clip(_GENTLE + slope / _HILLY, None, 1)


def _coarse_pass(
    banks: SmoothRegions,
    trend: Raster,
    objects: Raster,
    settings: HermiteGround,
    may_be_blurred: bool,
) -> Raster:
    lowest = banks.surface
    above = Raster(lowest.grid, lowest.values - trend.resampled(lowest.grid).values)
    heights = block_minima(above, _COARSE_CELL)
    grid = heights.grid
    trend = trend.resampled(grid)
    rugged = ruggedness(trend)
    bounds = (
        settings.max_slope or _LEVEL_SLOPE + rugged,
        settings.max_relief or _LEVEL_RELIEF + _RELIEF_RUN * rugged,
    )
    levels = pyramid_levels(settings.max_object_size, grid.cell)
    tolerance = _COARSE_ROUGHNESS * settings.ground_tolerance
    ground = ~np.isnan(heights.values) & ~spread(objects, grid)
    for _ in range(_EROSIONS):
        ground = ground_mask(heights, ground, levels, bounds, tolerance)

    eroded_cells = above.values <= spread(heights, lowest.grid)
    ground |= recover_banks(banks, eroded_cells, Raster(grid, ground))
    surface = Raster(grid, heights.values + trend.values)
    # Under trees only the coarse cells are smooth.
    step = _gentle(_WOODED_STEP, slope_of(trend) + rugged) if may_be_blurred else _WOODED_STEP
    ground |= SmoothRegions(surface, step).joining(ground)
    ground |= surface.values - fill_gaps(only(surface, ground)).values <= _COARSE_TOLERANCE
    return fill_gaps(only(surface, ground))


def _fine_pass(lowest: Raster, trend: Raster, settings: HermiteGround) -> tuple[np.ndarray, Raster]:
    grid = lowest.grid
    heights = Raster(grid, lowest.values - trend.values)
    slope = slope_of(trend)
    # On a slope a cell's lowest point strays further from the terrain, so the limits widen.
    reach = _FINE_HEIGHT + 2 * slope
    ground = ground_mask(
        heights,
        np.abs(heights.values) <= reach,
        pyramid_levels(_FINE_OBJECT_SIZE, grid.cell),
        (settings.max_slope or _FINE_SLOPE, settings.max_relief or _LEVEL_RELIEF),
        settings.ground_tolerance + 0.3 * grid.cell * slope,
    )
    step = min(_FINE_STEP + _FINE_STEP_SLOPE * grid.cell, _HIGHEST_STEP)
    ground = SmoothRegions(lowest, step).made_whole(ground)
    ground = with_lips(only(lowest, ground | (heights.values >= -reach)), ground)
    ground &= ~between_walls(lowest, ground, settings.wall_height)
    if not ground.any():
        return ground, trend
    terrain = fill_gaps(only(lowest, ground))
    tolerance = _FINAL_TOLERANCE + grid.cell / 2 * np.minimum(slope, 1)
    terrain = Raster(grid, without_pits(terrain.values))
    ground = (np.abs(lowest.values - terrain.values) <= tolerance) & ~spikes(terrain, slope)
    return ground, refitted(terrain, only(lowest, ground))
