"""From the share of each cell that is roof to the regions that are buildings."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...numeric.masks import fill_small_holes
from .evidence import RAISED
from .roofs import Roofs

_LEAST_CONFIDENCE = 0.72
_SMALLEST_YARD = 4.0  # m²
_LARGEST_ODD_PATCH = 40.0  # m²; a larger hole full of raised returns may be a yard under a tree
_LARGEST_DARK_PATCH = 400.0  # m²; a larger hole without returns may be a pond


def building_regions(roofs: Roofs, min_area: float) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the buildings, and the confidence of each of its regions in label order."""
    cell_area = roofs.grid.cell**2
    mask = fill_small_holes(roofs.share > 0.5, _SMALLEST_YARD / cell_area)
    mask |= _false_holes(mask, roofs.lowest, cell_area)
    labels, _ = ndimage.label(mask)
    inside = labels[mask]
    cells = np.bincount(inside, minlength=1)
    confidence = np.bincount(inside, roofs.share[mask].clip(0.5), 1) / cells.clip(1)
    canopy = roofs.canopy[mask]
    raised, low = (np.bincount(inside, which, 1) for which in (canopy > RAISED, canopy <= RAISED))
    keep = (raised > low) & (confidence >= _LEAST_CONFIDENCE)
    keep &= cells * cell_area >= 0.7 * min_area  # The fitted outline decides at the margin.
    return keep[labels], confidence[keep]


def _false_holes(mask: np.ndarray, lowest: np.ndarray, cell_area: float) -> np.ndarray:
    """Holes in a roof where no ground was seen: dark or glass parts, and clutter."""
    labels, count = ndimage.label(fill_small_holes(mask, _LARGEST_DARK_PATCH / cell_area) & ~mask)
    holes = labels > 0
    cells, empty, grounded = (
        np.bincount(labels[holes], weights, count + 1)
        for weights in (None, np.isnan(lowest[holes]), lowest[holes] < RAISED)
    )
    is_roof = (empty > 0.6 * cells) | (cells * cell_area < _LARGEST_ODD_PATCH)
    return holes & (is_roof & (grounded <= 0.02 * cells))[labels]
