"""From the share of each cell that is roof to the regions that are buildings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numeric.groups import sum_by
from ...numeric.masks import fill_small_holes
from .evidence import RAISED
from .roofs import Roofs

_LEAST_CONFIDENCE = 0.76
_SURE = 0.92  # What it takes for a region of the shape of a vehicle.
_WIDEST_VEHICLE, _SHORTEST_LORRY = 3.1, 7.0  # m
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
    ayes, noes = (np.bincount(inside, votes, 1) for votes in (backing > 0.5, backing <= 0.5))
    keep &= (confidence >= _SURE) | (ayes > noes) | ~_are_narrow(labels, cells, roofs.grid.cell)
    is_backed = np.where(ayes + noes > 0, ayes > noes, None)[keep]  # type: ignore[call-overload]
    return Regions(keep[labels], confidence[keep].round(3).tolist(), is_backed.tolist())


def _are_narrow(labels: np.ndarray, cells: np.ndarray, cell: float) -> np.ndarray:
    """For each label, whether its region is as long and narrow as a lorry."""
    inside = labels > 0
    row, column = np.nonzero(inside)
    label, place, count = labels[inside], (column + 1j * row) * cell, cells.clip(1)
    place -= (sum_by(label, place, len(cells)) / count)[label]
    spread = np.bincount(label, np.abs(place) ** 2, 1) + np.abs(sum_by(label, place**2, len(cells)))
    length = np.sqrt(6 * spread / count)  # That of a rectangle with the same moments.
    return (length > _SHORTEST_LORRY) & (cells * cell**2 < _WIDEST_VEHICLE * length)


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
