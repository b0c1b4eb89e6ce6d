"""What the network sees of a block: its outline, and the slopes, steps and bumps of its roof."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..numeric.gridding import highest_per_cell, lowest_per_cell
from .sheet import CELL, Sheet

LAYER_COUNT = 8
SEEN = 1  # The layer of the cells that hold a point.
SLOPE_ALONG, SLOPE_ACROSS = 3, 4  # The layers that change their sign in a mirror.

_WALL_DROP = 1.0  # m below the top of its cell, from where a point is on a wall


def gather_evidence(
    sheet: Sheet, inside: np.ndarray, place: np.ndarray, z: np.ndarray, height: np.ndarray
) -> np.ndarray:
    """Layers on the sheet from a block's roof points, of which there is at least one.

    `place` is on the map, `z` is the elevation and `height` is above the terrain.
    """
    grid, cell = sheet.grid, sheet.index(place)
    z = z.astype(float) - z.min()
    top = highest_per_cell(grid, cell, z)
    is_seen = ~np.isnan(top)
    on_top = z > top.ravel()[cell] - _WALL_DROP
    place, z, height, cell = sheet.from_map(place[on_top]), z[on_top], height[on_top], cell[on_top]

    spacing = CELL * np.sqrt(max(np.count_nonzero(inside), 1) / np.count_nonzero(is_seen))
    level, along, across = _local_planes(sheet, cell, place, z, min(0.6 * spacing, 1.2))
    bump = z - level.ravel()[cell] - along.ravel()[cell] * place.real
    bump -= across.ravel()[cell] * place.imag
    nearest = tuple(ndimage.distance_transform_edt(~is_seen, None, False, True))
    top, height = top[nearest], highest_per_cell(grid, cell, height)[nearest]
    layers = [
        inside,
        is_seen,
        np.log(height.clip(1, 60) / 6),
        np.arcsinh(along / 0.15) / 2,
        np.arcsinh(across / 0.15) / 2,
        np.arcsinh(np.nan_to_num(highest_per_cell(grid, cell, bump)) / 0.03) / 2,
        np.arcsinh(np.nan_to_num(lowest_per_cell(grid, cell, bump)) / 0.03) / 2,
        np.arcsinh((top - ndimage.uniform_filter(top, 7, mode="nearest")) / 0.2) / 2,
    ]
    return np.array(layers, np.float32) * inside


def _local_planes(
    sheet: Sheet, cell: np.ndarray, place: np.ndarray, z: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each cell the plane of the points around it: its level at the corner, and its slopes."""
    x, y, grid = place.real, place.imag, sheet.grid
    terms = (None, x, y, z, x * x, x * y, y * y, x * z, y * z)
    sums = np.array([np.bincount(cell, term, grid.size) for term in terms], float)
    sums = ndimage.gaussian_filter(
        sums.reshape(-1, *grid.shape), (0, spread / CELL, spread / CELL), truncate=3.2
    )
    x, y, z, xx, xy, yy, xz, yz = sums[1:] / np.maximum(sums[0], 1e-12)
    stiffness = 0.02 * spread**2  # Points in a line give no slope across it.
    xx, xy, yy = xx - x * x + stiffness, xy - x * y, yy - y * y + stiffness
    xz, yz, determinant = xz - x * z, yz - y * z, xx * yy - xy * xy
    along, across = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
    return z - along * x - across * y, along, across
