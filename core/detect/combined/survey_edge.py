"""Which footprints run into the edge of the survey."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry import Polygon

from ...model.grid import Grid
from ...numeric.groups import ends_of_runs

_WIDEST_GAP = 40.0  # m without returns; a narrower one is a canal, a shadow or a dark roof
_NEARBY = 10.0  # m around a footprint in which the edge is looked for


def cut_by_edge(footprints: Sequence[Polygon], occupied: np.ndarray, grid: Grid) -> np.ndarray:
    """Whether each outline comes within two cells of a wide area without returns."""
    reach = round(_WIDEST_GAP / 2 / grid.cell)
    void = ~ndimage.maximum_filter(np.pad(occupied, reach + 1), 2 * reach + 1)
    beyond = ndimage.maximum_filter(void, 2 * reach + 5)
    xy, owner = shapely.get_coordinates(shapely.segmentize(footprints, 2.0), return_index=True)
    row, column = grid.locate(*xy.T)
    return np.bincount(owner, beyond[row + reach + 1, column + reach + 1], len(footprints)) > 0


def kept_within_data(footprint: Polygon, occupied: np.ndarray, grid: Grid) -> Polygon:
    """Trim the corners that straight walls carry on past the last points."""
    west, south, east, north = footprint.bounds
    rows, columns = grid.locate(
        np.array([west - _NEARBY, east + _NEARBY]), np.array([south - _NEARBY, north + _NEARBY])
    )
    row, column = np.nonzero(occupied[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1])
    if len(row) < 3:
        return footprint
    ends = np.concatenate(ends_of_runs(row))
    centres = np.column_stack(grid.centres(row[ends] + rows[0], column[ends] + columns[0]))
    hull = shapely.linestrings(centres).convex_hull.simplify(grid.cell)
    if hull.buffer(1.5 * grid.cell).contains(footprint):
        return footprint
    parts = shapely.get_parts(footprint & hull.buffer(grid.cell / 2, join_style="mitre"))
    largest = max(parts, key=shapely.area, default=footprint)
    return largest if largest.area > 0.5 * footprint.area else footprint
