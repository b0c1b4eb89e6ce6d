"""What the points say about each cell, as layers for the roof network.

Every layer is a height, a share or a measure of flatness. Intensity and colour are left out,
since they differ from one survey to the next. After any change here, train the network again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.grid import Grid, Raster
from ...model.points import Points
from ...numeric.gridding import lowest_around, winners
from ...numeric.threads import side_by_side, together

LAYER_COUNT = 23
RAISED = 1.5  # m above the terrain; cars and most fences are lower

_COARSEST_CELL = 2.0  # m; the network has seen no coarser
_EVEN = 0.8  # The smoothness of points that are 10 cm from their plane.
_SURROUNDINGS = 21  # cells across
_STEPS = 64  # positions told apart along a cell's side
_BATCH = 8192  # cells whose neighbourhoods fit the processor's cache together
_POINT_BATCH = 32_768  # likewise
_UP, _ACROSS = np.indices((3, 3), np.float32).reshape(2, 9, 1) - 1


@dataclass(frozen=True)
class Evidence:
    layers: np.ndarray  # (LAYER_COUNT, rows, columns), each of a size near 1
    # Heights above the terrain, NaN in a cell without such a return.
    lowest: np.ndarray  # of the last returns
    canopy: np.ndarray  # the highest of all returns
    point_cell: np.ndarray  # each point's position in the flattened grid
    point_height: np.ndarray  # each point's height above the terrain

    @property
    def has_even_top(self) -> np.ndarray:
        """Where the highest returns of a cell and most of its neighbours lie on a plane."""
        return (self.layers[13] > _EVEN) & (self.layers[14] > 0.6)


@dataclass(frozen=True)
class _Surface:
    """One chosen point in each cell, with its place in the cell from 0 to 1."""

    across: np.ndarray
    up: np.ndarray
    z: np.ndarray


def gather_evidence(
    points: Points, terrain: Raster, *, has_returns: bool | np.ndarray, is_surface: bool
) -> Evidence:
    grid = terrain.grid
    index, slot, tally, keys, point_height = _describe_points(points, terrain)
    layers = np.empty((LAYER_COUNT, *grid.shape), np.float32)

    def extremes(beats: np.ufunc) -> np.ndarray:
        """Each cell's key among the last returns, and among the earlier ones."""
        return winners(2 * grid.size, slot, keys, beats).reshape(2, *grid.shape)

    def from_below() -> np.ndarray:
        low = _unpack(extremes(np.less)[0])
        lowest = low.z - terrain.values
        layers[5] = _squash(lowest, 1.0)
        _flatness(low, lowest > RAISED / 2, grid.cell, layers[9:13])
        # With the relief, this shows a house that the ground filter has climbed.
        layers[20] = _squash(low.z - lowest_around(low.z, 2), grid.cell)
        return lowest

    def from_above() -> tuple[np.ndarray, np.ndarray]:
        high_keys, passed_keys = extremes(np.greater)
        top = _unpack(np.fmax(high_keys, passed_keys))
        highest = (high_keys / (1000 * _STEPS**2)).astype(np.float32) - terrain.values
        canopy = top.z - terrain.values
        layers[6] = _squash(highest, 1.0)
        layers[8] = _squash(canopy - np.fmax(highest, 0), 0.5)
        _flatness(top, canopy > RAISED / 2, grid.cell, layers[13:17])
        return highest, canopy

    (highest, canopy), lowest, _, _ = together(
        from_above,
        from_below,
        lambda: _count_returns(tally, layers[:5]),
        lambda: _relief(terrain, layers[21:23]),
    )
    layers[7] = _squash(highest - lowest, 0.2)
    layers[17] = has_returns
    layers[18] = is_surface
    layers[19] = np.log(min(grid.cell, _COARSEST_CELL))
    _bridge_empty_cells(layers[0], [layers[2], layers[5], layers[6], layers[20]])
    return Evidence(layers, lowest, canopy, index, point_height)


def _describe_points(points: Points, terrain: Raster) -> list[np.ndarray]:
    """For each point: its cell; that cell in a stack of two grids, for last and earlier returns;
    the same for the five kinds of return; its key; and its height above the terrain.
    """
    kinds = np.intp, np.int32, np.int32, float, np.float32
    columns = [np.empty(len(points), kind) for kind in kinds]
    ground, size = terrain.values.ravel(), np.array([terrain.grid.size], np.int32)

    def describe(start: int) -> None:
        part = slice(start, start + _POINT_BATCH)
        some = points[part]
        index, keys = _cells_and_keys(some, terrain.grid)
        height = some.z - ground[index]
        is_raised, is_last = height > RAISED, some.is_last
        # 0: a low last return; 1: a low earlier one; 2: a raised single; 3: a raised earlier one;
        # 4: a raised last one of several.
        kind = np.uint8(2) * is_raised + ~is_last
        kind += np.uint8(2) * (is_raised & is_last & (some.return_count > 1))
        described = index, index + size * ~is_last, index + size * kind, keys, height
        for column, values in zip(columns, described):
            column[part] = values

    side_by_side(describe, range(0, len(points), _POINT_BATCH))
    return columns


def _count_returns(tally: np.ndarray, layers: np.ndarray) -> None:
    """Five layers: how many pulses ended in each cell, and how those above the ground fared."""
    counts = np.bincount(tally, minlength=layers.size)
    grounded, _, single, pierced, deep = counts.astype(np.float32).reshape(layers.shape)
    stopped = grounded + single + deep
    raised = np.maximum(single + pierced + deep, 1)
    layers[0] = stopped > 0
    layers[1] = np.log(1 + np.minimum(stopped, 24)) / 2
    layers[2] = (single + deep) / np.maximum(stopped, 1)
    layers[3] = pierced / raised
    layers[4] = deep / raised


def _cells_and_keys(points: Points, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each point's cell, and one number that holds its height and then its place in the cell.

    The least key of a cell names its lowest point, and ties do not depend on the points' order.
    """
    across = (points.x * (_STEPS / grid.cell) - grid.first_column * _STEPS).astype(np.int32)
    up = (points.y * (_STEPS / grid.cell) - grid.first_row * _STEPS).astype(np.int32)
    across.clip(0, grid.columns * _STEPS - 1, out=across)
    up.clip(0, grid.rows * _STEPS - 1, out=up)
    index = (up // _STEPS).astype(np.intp) * grid.columns + across // _STEPS
    keys = np.rint(points.z * np.float32(1000)).astype(np.float64)
    keys *= _STEPS**2
    keys += (up & (_STEPS - 1)) * _STEPS + (across & (_STEPS - 1))
    return index, keys


def _unpack(keys: np.ndarray) -> _Surface:
    scaled = keys / _STEPS**2
    millimetres = np.floor(scaled)
    scaled -= millimetres
    place = np.fmax(scaled.astype(np.float32), 0) * _STEPS
    up = np.floor(place)
    return _Surface(place - up, up / _STEPS, millimetres.astype(np.float32) / 1000)


def _squash(metres: np.ndarray, knee: float) -> np.ndarray:
    """Linear below the knee and logarithmic above it; 0 for no data."""
    floor = np.zeros(metres.shape[-1], np.float32)  # numpy is slow with plain numbers, and log1p.
    return np.log(1 + np.fmin(np.fmax(metres, floor), floor + 30) / np.float32(knee)) / 2


def _relief(terrain: Raster, layers: np.ndarray) -> None:
    """Two layers: the terrain's slope, and how far it stands above its surroundings."""
    z = terrain.values
    north, east = np.gradient(z, terrain.grid.cell)
    bulge = z - ndimage.uniform_filter(z, _SURROUNDINGS, mode="nearest")
    layers[0] = _squash(np.sqrt(north * north + east * east), 0.3)
    layers[1] = bulge / (1 + np.abs(bulge))


def _bridge_empty_cells(occupied: np.ndarray, layers: list[np.ndarray]) -> None:
    """Give a cell between scan lines the mean of its neighbours, in place."""
    weight = (1 - occupied) / np.maximum(_sum_around(occupied), 1)
    for layer in layers:
        layer += weight * _sum_around(layer)


def _sum_around(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, 1)
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    return rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]


def _flatness(surface: _Surface, where: np.ndarray, cell: float, layers: np.ndarray) -> None:
    """Four layers that describe the plane through each cell's point and its eight neighbours'."""
    across, up = np.pad(surface.across, 1).ravel(), np.pad(surface.up, 1).ravel()
    z = np.pad(surface.z, 1, constant_values=np.nan).ravel()
    width = where.shape[1] + 2
    offsets = (_UP * width + _ACROSS).astype(np.intp)
    cells = np.flatnonzero(where)
    padded = np.flatnonzero(np.pad(where, 1))
    layers[:] = 0
    for start in range(0, len(cells), _BATCH):
        near = padded[start : start + _BATCH] + offsets
        rise = z[near]
        described = _describe_planes(
            (across[near] + _ACROSS) * cell, (up[near] + _UP) * cell, rise - rise[4], cell
        )
        for layer, values in zip(layers, described):
            layer.ravel()[cells[start : start + _BATCH]] = values


def _describe_planes(x: np.ndarray, y: np.ndarray, z: np.ndarray, cell: float) -> list[np.ndarray]:
    """Smoothness, support, slope and bulge of each column of nine points; the fifth is central."""
    # A neighbour beyond a wall is left out, so that a roof is smooth up to its edge.
    joined = np.abs(z) < 0.4 + 2 * cell
    weight = joined.astype(np.float32)
    count = weight.sum(axis=0)
    z = np.where(joined, z, np.float32(0))
    x, y, z = ((v - (v * weight).sum(axis=0) / count) * weight for v in (x, y, z))
    xx, xy, yy, xz, yz = (
        np.einsum("ij,ij->j", a, b) for a, b in ((x, x), (x, y), (y, y), (x, z), (y, z))
    )
    xx, yy = xx + 0.01 * cell**2, yy + 0.01 * cell**2  # Steadies points on one line.
    determinant = xx * yy - xy * xy
    east, north = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
    misfit = z - east * x - north * y
    steepness = east * east + north * north
    variance = np.einsum("ij,ij->j", misfit, misfit) / np.maximum(count - 3, 1) / (1 + steepness)
    # Noise under 2 cm tells more of the scanner than of the surface.
    smoothness = np.log(0.5 / np.sqrt(variance + 0.02**2)).clip(0) / 2 * (count > 3)
    return [smoothness, count / 9, np.log(1 + np.sqrt(steepness)), np.arcsinh(5 * z[4]) / 2]
