"""Equations 7 to 9 of Silván-Cárdenas and Wang, and their ground mask."""

from __future__ import annotations

import math

import numpy as np

from ..model.grid import Raster
from ..numeric.hermite import pyramid
from .cells import only
from .interpolate import fill_gaps


def pyramid_levels(max_object_size: float, cell: float) -> int:
    """K of eq. 9."""
    return max(1, math.ceil(math.log2(max_object_size / (2 * cell))))


def gradient_threshold(
    spacing: float, max_slope: np.ndarray | float, max_relief: np.ndarray | float
) -> np.ndarray:
    """T of eq. 8, for a level whose samples are `spacing` metres apart."""
    rise = spacing * max_slope
    return rise / np.sqrt(2 + 2 * math.pi * (rise / max_relief) ** 2)


def erode(
    surface: Raster, levels: int, max_slope: np.ndarray | float, max_relief: np.ndarray | float
) -> np.ndarray:
    """The surface rebuilt from the coefficients of eq. 7. The bounds may vary from cell to cell."""
    grid = surface.grid
    transforms = pyramid(grid.shape, levels, (grid.first_row, grid.first_column))
    image, details = surface.values, []
    for level, transform in enumerate(transforms):
        max_slope, max_relief = (
            transform.coefficient(bound, 0, 0) if isinstance(bound, np.ndarray) else bound
            for bound in (max_slope, max_relief)
        )
        low_pass, gradient = transform.low_pass_and_gradient(image)
        if level:
            gradient /= math.sqrt(0.75)  # A slope then gives the same gradient per sample as at 0.
        kept = gradient <= gradient_threshold(2**level * grid.cell, max_slope, max_relief)
        details.append(transform.detail(image, low_pass, kept))
        image = low_pass - ~kept * gradient / math.sqrt(2)
    for transform, detail in zip(reversed(transforms), reversed(details)):
        image = transform.expand(image) + detail
    return image


def ground_mask(
    heights: Raster,
    candidates: np.ndarray,
    levels: int,
    bounds: tuple[np.ndarray | float, np.ndarray | float],
    tolerance: np.ndarray | float,
) -> np.ndarray:
    """The candidates that lie within `tolerance` of their own eroded surface."""
    if not candidates.any():
        return candidates
    eroded = erode(fill_gaps(only(heights, candidates)), levels, *bounds)
    ground = candidates & (heights.values - eroded <= tolerance)
    return ground if ground.any() else candidates
