"""Polygons around the regions of a raster."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry import Polygon

from ..model.grid import Grid
from ..numeric.groups import ends_of_runs


def trace_mask(mask: np.ndarray, grid: Grid, share: np.ndarray | None = None) -> list[Polygon]:
    """A valid polygon, with its holes, for each region of cells that share sides.

    Outlines run along the cell edges and cut the corners, so they never touch each other.
    Given the `share` of each cell that is covered, they run where it is a half instead.
    The polygons come in the order of `scipy.ndimage.label`.
    """
    inside = np.pad(mask, 1).astype(bool, copy=False)
    width = inside.shape[1]
    outward = np.array([-width, 1, width, -1])  # South, east, north and west: anticlockwise.
    cell, side, ring = _rings(inside.ravel(), outward)
    if not len(cell):
        return []

    reach: np.ndarray | float = 0.5
    if share is not None:
        # Held back from the centres, so that outlines on both sides of a cell cannot meet.
        shares = np.pad(share, 1).ravel()
        within = np.maximum(shares[cell], 0.55, dtype=float)
        reach = (within - 0.5) / (within - np.minimum(shares[cell + outward[side]], 0.45))
    row, column = np.divmod(cell, width)
    place = column - 1 + 1j * (row - 1) + reach * np.array([-1j, 1, 1j, -1])[side]

    first, last = ends_of_runs(ring)
    before = np.roll(place, 1)
    before[first] = place[last]
    after = np.roll(place, -1)
    after[last] = place[first]
    turns = np.abs(((place - before) * (after - place).conj()).imag) > 1e-6
    x, y = grid.centres(place.imag[turns], place.real[turns])
    rings = shapely.linearrings(x, y, indices=ring[turns])
    region = ndimage.label(mask)[0][row[first] - 1, column[first] - 1] - 1
    order = np.argsort(region, kind="stable")  # A region's first ring is its outer one.
    return shapely.polygons(rings[order], indices=region[order]).tolist()


def _rings(inside: np.ndarray, outward: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cell, the side and the ring of each edge of the mask, with the mask on their left."""
    width = outward[2]
    is_enclosed = inside[: -2 * width] & inside[2 * width :]
    is_enclosed &= inside[width - 1 : -width - 1] & inside[width + 1 : 1 - width]
    cells = np.flatnonzero(inside[width:-width] & ~is_enclosed) + width
    position, side = np.nonzero(~inside[cells[:, None] + outward])
    cell = cells[position]
    ahead = cell + outward[(side + 1) % 4]
    diagonal = ahead + outward[side]
    following = np.select(
        [~inside[ahead], ~inside[diagonal]],
        [4 * cell + (side + 1) % 4, 4 * ahead + side],
        4 * diagonal + (side - 1) % 4,
    )
    jump = np.searchsorted(4 * cell + side, following)

    # Each round doubles how far an edge has looked ahead for its ring's first edge.
    start, distance, span = np.arange(len(cell)), np.zeros(len(cell), np.intp), 1
    while (is_nearer := start[jump] < start).any():
        distance = np.where(is_nearer, distance[jump] + span, distance)
        start, jump, span = np.minimum(start, start[jump]), jump[jump], 2 * span
    order = np.lexsort((-distance, start))
    return cell[order], side[order], np.unique(start[order], return_inverse=True)[1]
