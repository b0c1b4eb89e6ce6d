"""Bridges, which within the network's view look like long flat roofs."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...numeric.gridding import highest_around, lowest_around, winners
from ...numeric.groups import sum_by

_STEEPEST_ROAD = 0.2  # rise over run
_KERB = 0.15  # m
_STEP = 0.65  # m; more may be a blurred wall
_SHORTEST = 12.0  # m
_ALOFT = 0.5  # m above the terrain
_END = 0.6  # Of a deck's reach from its middle; its landings lie beyond this.


def bridge_decks(height: np.ndarray, terrain: np.ndarray, cell: float) -> np.ndarray:
    """The raised cells of each road that meets the ground at two opposite ends, and only there.

    A roof that is flush with a hillside meets it on one side.
    """
    z = height + terrain
    is_road = highest_around(z) - lowest_around(z) < min(3 * cell * _STEEPEST_ROAD + _KERB, _STEP)
    is_low = height <= _ALOFT
    labels, count = ndimage.label(is_road & (highest_around(height) > _ALOFT))
    cells = np.flatnonzero(labels)
    deck, place = labels.ravel()[cells], cells % z.shape[1] + 1j * (cells // z.shape[1])

    def mean(which: np.ndarray | slice) -> np.ndarray:
        total = sum_by(deck[which], place[which], count + 1)
        return total / np.bincount(deck[which], minlength=count + 1).clip(1)

    place -= mean(slice(None))[deck]
    away, lands = np.abs(place), is_low.ravel()[cells]
    reach = winners(count + 1, deck, away, np.greater)
    nearest = winners(count + 1, deck[lands], away[lands], np.less)
    is_bridge = (nearest > _END * reach) & (np.abs(mean(lands)) < _END * nearest)
    is_bridge &= 2 * nearest * cell > _SHORTEST
    if not is_bridge.any():
        return np.zeros(z.shape, bool)
    return highest_around(is_bridge[labels].astype(np.float32), 3) > 0  # With the parapets.
