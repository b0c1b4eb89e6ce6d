"""How likely a part is to be exactly one building."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .regions import borders
from .sheet import CELL
from .walls import Walls, wholeness

# The share of the roof's doubt that is left where the town's own data agree with a part.
_ONE_ADDRESS, _ONE_PARCEL = 0.3, 0.1


def split_confidences(
    labels: np.ndarray, walls: Walls, addresses: np.ndarray, has_parcel: np.ndarray
) -> np.ndarray:
    """From 0 to 1 for the parts numbered from 1 in `labels`.

    It is high if a part's own walls show, no other wall does, and it has one building's size.
    """
    flat, count = labels.ravel(), len(has_parcel) + 1
    cells = np.bincount(flat, minlength=count).clip(1)
    one, other = borders(labels)
    strength = np.maximum(walls.chance.ravel()[one], walls.chance.ravel()[other])
    sides = flat[np.concatenate([one, other])]
    length = np.bincount(sides, minlength=count)
    faint = np.bincount(sides, np.tile(1 - strength, 2), count) / length.clip(1)

    is_border = np.zeros(labels.shape, bool)
    is_border.ravel()[one] = is_border.ravel()[other] = True
    uncut = np.where(ndimage.maximum_filter(is_border, 3), 0, walls.chance)
    missed = np.bincount(flat, uncut.ravel(), count) * CELL / np.sqrt(cells)  # walls across it

    buildings = wholeness(np.bincount(flat, walls.share.ravel(), count), cells)
    misfit = np.log(buildings.clip(0.01)) ** 2
    doubt = 1 - np.exp(-0.8 * faint**2 - 0.5 * missed - misfit)
    doubt[np.bincount(flat[addresses], minlength=count) == 1] *= _ONE_ADDRESS
    return 1 - doubt[1:] * np.where(has_parcel, _ONE_PARCEL, 1)
