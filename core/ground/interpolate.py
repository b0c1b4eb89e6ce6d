"""Smooth interpolation across gaps, from coarse cells to fine ones."""

from __future__ import annotations

import numpy as np

from ..model.grid import Raster
from ..numeric.gridding import lowest_per_cell
from .cells import extended

_SWEEPS = 3  # Of relaxation at each level.


def fill_gaps(raster: Raster) -> Raster:
    """Stretch a membrane over the NaNs. Known values stay, and so does a raster without any."""
    values = raster.values
    known = ~np.isnan(values)
    if known.all() or not known.any():
        return raster
    weight = known.astype(values.dtype)
    origin = raster.grid.first_row, raster.grid.first_column
    return Raster(raster.grid, _fill(weight, np.where(known, values, 0), None, origin))


def refitted(terrain: Raster, known: Raster) -> Raster:
    """A membrane brought in line with `known` values that differ from it here and there."""
    values = _relax(terrain.values, known.values, ~np.isnan(known.values))
    return Raster(terrain.grid, values)


def through_points(terrain: Raster, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> Raster:
    """The terrain bent to pass through ground points, wherever in their cells they lie."""
    if not len(z):
        return terrain
    grid = terrain.grid
    misfit = (z - terrain.sample(x, y)).astype(np.float32)
    correction = fill_gaps(Raster(grid, lowest_per_cell(grid, grid.index(x, y), misfit)))
    return Raster(grid, terrain.values + correction.values)


def _fill(
    weight: np.ndarray, total: np.ndarray, moments: list[np.ndarray] | None, origin: tuple[int, int]
) -> np.ndarray:
    """A value for each cell, from the count, sum and summed offsets of the samples in it."""
    known = weight > 0
    if max(weight.shape) <= 2:
        overall = total.sum() / weight.sum()
        return np.where(known, total / np.maximum(weight, 1), overall)

    # Cells pair up on the lattice, so that the result does not depend on the window.
    skip = origin[0] % 2, origin[1] % 2
    coarse_weight, coarse_moments = _merge_weights(weight, moments, skip)
    coarse_total = _merged(total, skip)
    coarse = _fill(coarse_weight, coarse_total, coarse_moments, (origin[0] // 2, origin[1] // 2))
    rows, columns = weight.shape
    surface = _doubled(coarse)[skip[0] : skip[0] + rows, skip[1] : skip[1] + columns]

    if moments is not None:
        # On a slope the samples' mean belongs to their centroid: carry it to the cell's centre.
        for axis, moment in enumerate(moments):
            if weight.shape[axis] > 1:
                total = total - moment * _rise(surface, axis)
        total = total / np.maximum(weight, 1)
    return _relax(surface, total, known)


def _rise(values: np.ndarray, axis: int) -> np.ndarray:
    """As `np.gradient`, which takes longer to start than to work on the small levels."""
    values = values.swapaxes(0, axis)
    rise = np.empty_like(values)
    rise[1:-1] = (values[2:] - values[:-2]) / 2
    rise[0], rise[-1] = values[1] - values[0], values[-1] - values[-2]
    return rise.swapaxes(0, axis)


def _quarters(values: np.ndarray, skip: tuple[int, int]) -> list[np.ndarray]:
    """The south-west, south-east, north-west and north-east cells of each block of four."""
    rows, columns = values.shape[0] + skip[0], values.shape[1] + skip[1]
    padded = np.zeros((rows + rows % 2, columns + columns % 2), values.dtype)
    padded[skip[0] : rows, skip[1] : columns] = values
    return [padded[row::2, column::2] for row in (0, 1) for column in (0, 1)]


def _merged(values: np.ndarray, skip: tuple[int, int]) -> np.ndarray:
    sw, se, nw, ne = _quarters(values, skip)
    return sw + se + nw + ne


def _merge_weights(
    weight: np.ndarray, moments: list[np.ndarray] | None, skip: tuple[int, int]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The samples in each block of four, and their summed offsets from its centre, in blocks."""
    sw, se, nw, ne = _quarters(weight, skip)
    south, north = sw + se, nw + ne
    merged = [(north - south) / 4, (se + ne - sw - nw) / 4]
    for coarse, fine in zip(merged, moments or []):
        coarse += _merged(fine, skip) / 2
    return south + north, merged


def _doubled(values: np.ndarray) -> np.ndarray:
    """Bilinear values in cells of half the size."""
    padded = extended(values)
    wide = np.empty((len(padded), 2 * values.shape[1]), values.dtype)
    middle = 0.75 * padded[:, 1:-1]
    wide[:, 0::2] = middle + 0.25 * padded[:, :-2]
    wide[:, 1::2] = middle + 0.25 * padded[:, 2:]
    fine = np.empty((2 * len(values), wide.shape[1]), values.dtype)
    middle, side = 0.75 * wide[1:-1], 0.25 * wide
    np.add(middle, side[:-2], out=fine[0::2])
    np.add(middle, side[2:], out=fine[1::2])
    return fine


def _relax(surface: np.ndarray, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Hold the known cells and move each other one towards the mean of its neighbours."""
    surface = np.ascontiguousarray(np.where(known, values, surface))
    flat, bend = surface.ravel(), np.empty_like(surface)
    step = np.empty_like(flat)
    rise = step.reshape(surface.shape)[1:]
    free = (~known).astype(surface.dtype) / 5
    for _ in range(_SWEEPS):
        # A border cell has no bend across the border, so that slopes run on to it.
        np.subtract(flat[1:], flat[:-1], out=step[1:])
        np.subtract(step[2:], step[1:-1], out=bend.ravel()[1:-1])
        bend[:, 0] = bend[:, -1] = 0
        np.subtract(surface[1:], surface[:-1], out=rise)
        bend[1:-1] += rise[1:]
        bend[1:-1] -= rise[:-1]
        bend *= free
        surface += bend
    return surface
