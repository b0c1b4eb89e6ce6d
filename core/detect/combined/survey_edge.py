"""Which footprints run into the edge of the survey."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry import Polygon

from ...grid import Grid

_WIDEST_GAP = 40.0  # m without returns; a narrower one is a canal, a shadow or a dark roof


def cut_by_edge(footprints: Sequence[Polygon], occupied: np.ndarray, grid: Grid) -> np.ndarray:
    """Whether each outline comes within two cells of a wide area without returns."""
    reach = round(_WIDEST_GAP / 2 / grid.cell)
    void = ~ndimage.maximum_filter(np.pad(occupied, reach + 1), 2 * reach + 1)
    beyond = ndimage.maximum_filter(void, 2 * reach + 5)
    xy, owner = shapely.get_coordinates(shapely.segmentize(footprints, 2.0), return_index=True)
    row, column = grid.locate(*xy.T)
    return np.bincount(owner, beyond[row + reach + 1, column + reach + 1], len(footprints)) > 0
