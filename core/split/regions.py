"""The cells of each building: what the party walls enclose, with annexes joined to their houses."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from ..numeric.groups import join_favourites
from .sheet import CELL
from .walls import Walls, wholeness

LEAST_AREA = 5.0  # m², of a building that is cut from a block

_NO_WALL = 0.1  # A lower chance is level ground to the watershed.
_WALL = 0.35  # The mean chance along a border that makes it a party wall.
_WALL_UNADDRESSED = 0.85  # The same, between a part with an address and one without.
_WALL_ADDRESSED = 0.15  # The same, between two addresses.
_WALL_HOUSES = (0.2, 0.6, 0.15)  # Those three, between parts of at least `_HOUSE` buildings each.
_HOUSE = 0.8
_ANNEX = 0.45  # A part that is less of a building than this belongs to a neighbour.


def borders(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The flattened cells on either side of each edge between two regions. 0 is no region."""
    flat, pairs = labels.ravel(), []
    for step in (1, labels.shape[1]):  # A sheet has an empty border, so rows do not wrap.
        one, other = flat[:-step], flat[step:]
        first = np.flatnonzero((one != other) & (one > 0) & (other > 0))
        pairs.append([first, first + step])
    one, other = np.concatenate(pairs, axis=1)
    return one, other


def find_regions(walls: Walls, inside: np.ndarray, addresses: np.ndarray) -> np.ndarray:
    """Labels from 1 for the cells `inside`. `addresses` are flattened cells among them."""
    relief = np.maximum(ndimage.gaussian_filter(walls.chance * walls.is_seen, 0.6), _NO_WALL)
    relief[~inside] = 2
    hollows, count = ndimage.label(inside & (relief == ndimage.minimum_filter(relief, 5)))
    if count < 2:
        return inside.astype(np.intp)
    labels = watershed(relief, hollows, mask=inside)
    return _joined(walls, labels, addresses)[labels]


def _joined(walls: Walls, labels: np.ndarray, addresses: np.ndarray) -> np.ndarray:
    """New numbers for the labels, after the weakest borders have gone, one after another."""
    flat, count = labels.ravel(), labels.max() + 1
    one, other = borders(labels)
    strength = np.maximum(walls.chance.ravel()[one], walls.chance.ravel()[other])
    one, other = flat[one], flat[other]
    own = [
        np.bincount(flat, minlength=count),
        np.bincount(flat, walls.share.ravel(), count),
        np.bincount(flat[addresses], minlength=count),
    ]
    limits = np.array([_WALL, _WALL_UNADDRESSED, _WALL_ADDRESSED])
    name = np.arange(count)
    while True:
        low, high = np.minimum(name[one], name[other]), np.maximum(name[one], name[other])
        apart = low != high
        pairs, pair = np.unique(low[apart] * count + high[apart], return_inverse=True)
        low, high = np.divmod(pairs, count)
        length = np.bincount(pair)
        # A short border says little, and an annex goes with the house that it touches most.
        chance = np.bincount(pair, strength[apart]) / length
        cost = chance + 0.5 / length
        cells, share, addressed = (np.bincount(name, values, count) for values in own)
        addressed = (addressed > 0).astype(int)
        whole = wholeness(share, cells)
        is_minor = (whole < _ANNEX) & (addressed == 0)
        is_minor |= cells * CELL**2 < LEAST_AREA
        doors = addressed[low] + addressed[high]
        # Between two parts that each look like a house, less of a sign will do.
        are_houses = np.minimum(whole[low], whole[high]) > _HOUSE
        is_weak = chance < np.where(are_houses, np.take(_WALL_HOUSES, doors), limits[doors])
        joins = is_weak | is_minor[low] | is_minor[high]
        if not joins.any():
            return name
        name = join_favourites(low[joins], high[joins], cost[joins], count)[name]
