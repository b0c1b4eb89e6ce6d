"""From the share of each cell that is roof to the regions that are buildings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numeric.masks import fill_small_holes
from .evidence import RAISED
from .roofs import Roofs

_LEAST_CONFIDENCE = 0.72
_SMALLEST_YARD = 4.0  # m²
_LARGEST_ODD_PATCH = 40.0  # m²; a larger hole full of raised returns may be a yard under a tree
_LARGEST_DARK_PATCH = 400.0  # m²; a larger hole without returns may be a pond


@dataclass(frozen=True)
class Regions:
    """A mask of the buildings, and values for each of its regions in label order."""

    mask: np.ndarray
    confidence: list[float]
    is_backed: list[bool | None]  # By the delivered building class; None where there is none.


def building_regions(roofs: Roofs, min_area: float) -> Regions:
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
    backing = np.full(len(inside), np.nan) if roofs.backing is None else roofs.backing[mask]
    ayes, noes = (np.bincount(inside, votes, 1)[keep] for votes in (backing > 0.5, backing <= 0.5))
    is_backed = np.where(ayes + noes > 0, ayes > noes, None)  # type: ignore[call-overload]
    return Regions(keep[labels], confidence[keep].round(3).tolist(), is_backed.tolist())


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
