"""Which watershed regions are roofs. The thesis needs no such tests in its tidy suburb."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .edges import DIRECTIONS, KERNEL_REACH, shifted, vegetation_mask

_SURROUNDINGS = 8.0  # m
_LEAST_SMOOTH = 0.1  # Of a roof's cells.
_LEAST_WING = 0.25  # The share that is both high and smooth. A hedge along a wall has less.
_TELLING_DENSITY = 2.0  # Pulses per m².
_GREATEST_BEND = 0.5  # The change of slope across a smooth cell.


def raised_regions(
    regions: np.ndarray, edges: np.ndarray, counted: np.ndarray | bool = True
) -> np.ndarray:
    """For each region, whether its `counted` rim is the top of a wall more than the foot of one.

    Open ground with a few cliffs may pass that, so a third of the rim must be such a top.
    """
    padded = np.pad(regions, 1)
    rim = np.any([shifted(padded, 1, *step) != regions for step in DIRECTIONS[:4]], axis=0)
    length, top, foot = (
        np.bincount(regions[rim & counted & cells], minlength=regions.max() + 1)
        for cells in (True, edges > 0, edges < 0)
    )
    is_raised = (top > foot) & (3 * top >= length)
    is_raised[0] = False
    return is_raised


def solid_regions(basins: np.ndarray, is_penetrated: np.ndarray) -> np.ndarray:
    """For each region, whether pulses stop at most of its basin. Crowns let them in."""
    penetrated = np.bincount(basins.ravel(), is_penetrated.ravel())
    solid = 2 * penetrated < np.bincount(basins.ravel())
    solid[0] = False
    return solid


def smooth_cells(surface: np.ndarray, cell: float, density: float) -> np.ndarray:
    """Where the surface hardly bends, over a distance at which cells have different pulses."""
    step = max(1, round(1.5 * density**-0.5 / cell))
    padded = np.pad(surface, step, constant_values=np.nan)
    bends = [
        shifted(padded, step, down, across) + shifted(padded, step, -down, -across) - 2 * surface
        for down, across in ((0, step), (step, 0))
    ]
    return np.abs(bends).max(axis=0) < _GREATEST_BEND * step * cell


def rough_groups(
    groups: np.ndarray, is_smooth: np.ndarray, vegetation: np.ndarray, cell: float, density: float
) -> np.ndarray:
    """For each group of regions, whether it is dense crowns that the erosion laid bare.

    In a sparse survey small roofs are rough too, so there only groups in a wood are judged.
    """
    is_rough = _share(groups, is_smooth) < _LEAST_SMOOTH
    if density >= _TELLING_DENSITY:
        return is_rough
    in_wood = vegetation_mask(vegetation, round(_SURROUNDINGS / cell), 0.5)
    return is_rough & (_share(groups, in_wood) > 0.5)


def lower_wings(
    regions: np.ndarray, edges: np.ndarray, roofs: np.ndarray, is_roof_like: np.ndarray
) -> np.ndarray:
    """For each region, whether it is raised but for the walls of the `roofs` beside it."""
    is_free = ~ndimage.maximum_filter(roofs, 2 * KERNEL_REACH + 1)
    return (_share(regions, is_roof_like) >= _LEAST_WING) & raised_regions(regions, edges, is_free)


def high_cells(surface: np.ndarray, step: float, cell: float) -> np.ndarray:
    """Where the surface is a `step` above the lowest of its surroundings."""
    width = 2 * round(_SURROUNDINGS / cell) + 1
    return surface - ndimage.minimum_filter(np.nan_to_num(surface, nan=np.inf), width) >= step


def _share(regions: np.ndarray, cells: np.ndarray) -> np.ndarray:
    total = np.bincount(regions.ravel())
    return np.bincount(regions[cells], minlength=len(total)) / total.clip(1)
