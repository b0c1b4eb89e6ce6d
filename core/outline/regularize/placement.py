"""Moving walls sideways onto the evidence of the points: the roof's edge, or the wall itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.grid import Grid
from ...numeric.gridding import highest_per_cell
from ...numeric.groups import spread_out
from .verge import Verge
from .walls import Walls

_BINS = 48  # Across the strip in which a roof's edge is sought.
_TRUST = 4.0  # The points by which a wall's own estimate counts as much as its building's.
# What a return off the roof, and the room for one on it, weigh against a roof point.
_OTHER, _EMPTY = 0.55, 0.3
_WALL_BIN = 0.05  # m
_WALL_THICKNESS = 5  # bins; the scatter of the points on one wall
_DEEPEST_EAVES = 1.5  # m


@dataclass(frozen=True)
class Strips:
    """The points in a strip along each wall, short of the corners."""

    length: np.ndarray  # Per wall.
    wall: np.ndarray  # Per point, as are the rest.
    point: np.ndarray
    along: np.ndarray
    outward: np.ndarray

    @classmethod
    def beside(
        cls, walls: Walls, ends: tuple[np.ndarray, np.ndarray], verge: Verge, reach: float
    ) -> Strips:
        margin = 0.3 * reach
        length = (((ends[1] - ends[0]) * walls.direction.conj()).real - 2 * margin).clip(0)
        start = walls.foot(ends[0]) + margin * walls.direction
        points, grid = verge.points, verge.grid.with_cell(reach)
        nearest = _nearest_walls(grid, start, walls.direction, length, reach)
        wall = nearest[grid.index(points.x, points.y)]
        point = np.flatnonzero(wall >= 0)
        wall = wall[point].astype(np.intp)
        place = points.x[point] + 1j * points.y[point]
        local = (place - start[wall]) * walls.direction.conj()[wall]
        within = (np.abs(local.imag) < reach) & (local.real > 0) & (local.real < length[wall])
        local = local[within]
        return cls(length, wall[within], point[within], local.real, -local.imag)

    def histogram(self, which: np.ndarray, column: np.ndarray, columns: int) -> np.ndarray:
        """How many of the chosen points each wall has in each column."""
        flat = (self.wall * columns + column.astype(np.intp).clip(0, columns - 1))[which]
        return np.bincount(flat, minlength=len(self.length) * columns).reshape(-1, columns)


def edge_reach(spacing: float) -> float:
    return max(0.75, 1.5 * spacing)


def wall_reach(overhang: float) -> float:
    return max(_DEEPEST_EAVES, overhang + 0.5)


def roof_edges(
    strips: Strips, verge: Verge, owner: np.ndarray, curved: np.ndarray, spacing: float
) -> np.ndarray:
    """How far outward of each wall its roof ends. The pieces of a curve all move alike."""
    reach = edge_reach(spacing)
    width = 2 * reach / _BINS
    column = (strips.outward + reach) / width
    on_roof = verge.is_roof[strips.point]
    roof = strips.histogram(on_roof, column, _BINS)
    other = strips.histogram(~on_roof & verge.points.is_last[strips.point], column, _BINS)

    # The last bin of the roof. Other returns speak against going further, and so does emptiness,
    # since a wall's shadow holds no points at all.
    expected = np.minimum(strips.length * width / spacing**2, roof[:, : _BINS // 3].mean(axis=1))
    last = np.cumsum(roof - _OTHER * other - _EMPTY * expected[:, None], axis=1).argmax(axis=1)

    # Where scan lines run along a wall, the edge lies half a gap past the last of them. The gaps
    # that chance leaves do not count: the points' own scatter makes up for those.
    bins = np.arange(_BINS)
    inside = bins <= last[:, None]
    previous = np.maximum.accumulate(np.where(roof > 0, bins, 0), axis=1)
    half_gap = ((bins - previous) * inside).sum(axis=1) / (last + 1) - 1 / expected.clip(1e-3)
    room = np.where((other > 0) & ~inside, bins, 2 * _BINS).min(axis=1) - last - 1
    edge = (last + 0.5 + half_gap.clip(0, room)) * width - reach

    seen = (last > _BINS // 8) & (last < _BINS - _BINS // 8) & ~curved
    count = np.where(seen, (roof * inside).sum(axis=1), 0)
    usual = (np.bincount(owner, count * edge) / (np.bincount(owner, count) + _TRUST))[owner]
    return (count * edge + _TRUST * usual) / (count + _TRUST)


def wall_depths(strips: Strips, verge: Verge, reach: float) -> np.ndarray:
    """How far under the eaves the points on each wall lie; NaN where they show no wall."""
    z, height = verge.points.z[strips.point], verge.height[strips.point]
    metres = np.ceil(strips.length).astype(np.intp)
    metre = (np.cumsum(metres) - metres)[strips.wall] + strips.along.astype(np.intp)
    at_edge = verge.is_roof[strips.point] & (strips.outward > -0.6)
    eaves = highest_per_cell(Grid(1.0, 0, 0, metres.sum(), 1), metre[at_edge], z[at_edge])[0]
    between = (height > 0.5) & (z < eaves[metre] - 1.0) & (strips.outward < 0.2)

    column = (0.2 - strips.outward) / _WALL_BIN
    columns = int((reach + 0.2) / _WALL_BIN) + 1
    running = np.cumsum(
        np.pad(strips.histogram(between, column, columns), ((0, 0), (1, 0))), axis=1
    )
    first = (running[:, _WALL_THICKNESS:] - running[:, :-_WALL_THICKNESS]).argmax(axis=1)
    offset = column - first[strips.wall]
    on_wall = between & (offset >= 0) & (offset < _WALL_THICKNESS)

    wall, walls = strips.wall[on_wall], len(strips.length)
    count = np.bincount(wall, minlength=walls)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(wall, values[on_wall], walls) / count.clip(1)

    # A wall is thin, tall and long; a lower roof, a shrub or a post is not all three.
    is_tall = mean(height**2) - mean(height) ** 2 > 0.3**2
    is_long = mean(strips.along**2) - mean(strips.along) ** 2 > (0.1 * strips.length) ** 2
    is_thin = count >= np.maximum(4, 0.4 * running[:, -1])
    return np.where(is_thin & is_tall & is_long, -mean(strips.outward), np.nan)


def _nearest_walls(
    grid: Grid, start: np.ndarray, direction: np.ndarray, length: np.ndarray, reach: float
) -> np.ndarray:
    """For each cell, the number of a wall within reach, or -1."""
    step = 0.7 * grid.cell
    wall, number = spread_out(np.where(length > 0, np.ceil(length / step) + 1, 0).astype(np.intp))
    heading = direction[wall]
    on_wall = start[wall] + heading * np.minimum(number * step, length[wall])
    nearest = np.full(grid.size, -1, np.int32)
    for share in (1.3, -1.3, 0.65, -0.65, 0):  # The nearest is painted last.
        place = on_wall + 1j * heading * (share * reach)
        nearest[grid.index(place.real, place.imag)] = wall
    return nearest
