"""Address points as cells of a block: one for each place, however many flats share it."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numeric.groups import components, sum_by
from .sheet import Sheet

_SAME_PLACE = 1.0  # m


def address_cells(addresses: np.ndarray, sheet: Sheet, inside: np.ndarray) -> np.ndarray:
    """For each place with addresses, the nearest of the flattened cells that are `inside`."""
    cells = np.flatnonzero(inside)
    if not len(addresses) or not len(cells):
        return np.empty(0, np.intp)
    addresses = np.unique(addresses)
    one, other = _tree(addresses).query_pairs(_SAME_PLACE, output_type="ndarray").T
    group = components(one, other, len(addresses))
    places = sum_by(group, addresses, group.max() + 1) / np.bincount(group)
    nearest = _tree(sheet.centres(cells)).query(np.column_stack([places.real, places.imag]))[1]
    return np.unique(cells[nearest])


def _tree(places: np.ndarray) -> cKDTree:
    return cKDTree(np.column_stack([places.real, places.imag]), balanced_tree=False)
