"""The broad shape of the land, from which the ground filters start."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..model.grid import Raster
from .cells import block_minima, central_differences, extended, only
from .interpolate import fill_gaps

_BLOCK = 8.0  # m
_ON_HILLS, _ON_LEVEL_LAND = 3, 5  # Blocks across the narrowest rise that the trend follows.
_HILLY = 0.2  # A gentler steady slope comes about by chance among roofs.
_STOREY = 2.5  # m
_EVERY_OTHER = (np.indices((7, 7)) % 2 == 0).all(axis=0)  # Blocks enough to judge a slope by.
_RAISED_RIM = 0.6  # The share of an object's surroundings that lie a storey below it.


def estimate_trend(lowest: Raster, max_object_size: float) -> tuple[Raster, Raster]:
    """A smooth surface that follows hills and passes under objects; and where the wide ones are."""
    measured = block_minima(lowest, _BLOCK)
    blocks, grid = fill_gaps(measured), measured.grid
    steady = _steady_slope(blocks)
    slope = ndimage.percentile_filter(steady, 40, footprint=_EVERY_OTHER, mode="mirror")
    # What a wider window may take off a hilltop.
    planed = 2 * grid.cell * np.where(slope > _HILLY, slope, 0)
    opened = ndimage.grey_opening(blocks.values, _ON_LEVEL_LAND, mode="nearest")
    base = np.minimum(ndimage.grey_opening(blocks.values, _ON_HILLS), opened + planed)

    # As the window widens a hill is planed down little by little, but a roof falls at once.
    fallen = np.zeros(grid.shape, bool)
    for reach in range(_ON_LEVEL_LAND // 2 + 1, round(max_object_size / 2 / grid.cell) + 1):
        # Padded, so that a slope that rises to the border is not taken for an object.
        padded = np.pad(opened, reach, mode="edge")
        wider = ndimage.grey_opening(padded, 2 * reach + 1)[reach:-reach, reach:-reach]
        fallen |= opened - wider > _STOREY + planed
        opened = wider
    fallen |= ndimage.binary_closing(fallen, np.ones((3, 3)))
    # A hill goes on falling beyond its rim.
    objects = _standing_free(fallen, base, measured.values + 2 * grid.cell * steady)

    land = ~ndimage.maximum_filter(objects, 3)
    trend = fill_gaps(only(Raster(grid, base), land)).values if land.any() else opened
    return Raster(grid, ndimage.gaussian_filter(trend, 1, mode="nearest")), Raster(grid, objects)


def ruggedness(terrain: Raster) -> np.ndarray:
    """How far the true slope may be from that of `terrain`: most where that one changes."""
    up, across = central_differences(ndimage.uniform_filter(terrain.values, 5, mode="nearest"))
    change = np.hypot(*(ndimage.morphological_gradient(rise, 9) for rise in (up, across)))
    doubt = 0.7 * change + 0.25 * np.hypot(up, across)
    return ndimage.uniform_filter(doubt, 7) / (2 * terrain.grid.cell)


def _steady_slope(surface: Raster) -> np.ndarray:
    """The slope that holds on both sides of each cell: none at a wall or among mixed roofs."""
    values, wider = surface.values, extended(surface.values)
    rises = []
    for before, after in ((wider[:-2, 1:-1], wider[2:, 1:-1]), (wider[1:-1, :-2], wider[1:-1, 2:])):
        into, out = values - before, after - values
        rises.append(np.where(into * out > 0, np.minimum(np.abs(into), np.abs(out)), 0))
    return np.hypot(*rises) / surface.grid.cell


def _standing_free(raised: np.ndarray, level: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The raised patches with lower land on most sides, which a terrace or a spur has not."""
    # Padded, because what lies beyond the border is not known to be lower.
    labels, count = ndimage.label(np.pad(raised, 2))
    beside = ndimage.maximum_filter(labels, 5) * (labels == 0)
    top = ndimage.maximum_filter(
        np.pad(np.where(raised, level, -np.inf), 2, constant_values=-np.inf), 5
    )
    lower = np.pad(measured, 2, constant_values=np.nan) < top - _STOREY
    rim, low_rim = (
        np.bincount(part, minlength=count + 1) for part in (beside.ravel(), beside[lower])
    )
    return raised & (low_rim > _RAISED_RIM * rim)[labels[2:-2, 2:-2]]
