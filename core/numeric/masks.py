"""Tidying boolean rasters."""

from __future__ import annotations

import numpy as np
from scipy import ndimage


def drop_small_regions(mask: np.ndarray, min_cells: float) -> np.ndarray:
    """Keep the regions (of cells that share sides) with at least `min_cells` cells."""
    labels, _ = ndimage.label(mask)
    keep = np.bincount(labels.ravel()) >= min_cells
    keep[0] = False
    return keep[labels]


def fill_small_holes(mask: np.ndarray, max_cells: float) -> np.ndarray:
    """Fill the holes of fewer than `max_cells` cells. A gap open to the border is no hole."""
    labels, _ = ndimage.label(~mask)
    fill = np.bincount(labels.ravel()) < max_cells
    fill[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    return mask | fill[labels]


def widened(mask: np.ndarray) -> np.ndarray:
    """With the eight neighbours of each of its cells."""
    padded = np.pad(mask, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    return rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]
