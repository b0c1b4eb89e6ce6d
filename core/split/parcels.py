"""Cutting a block along parcel lines, but not where they only graze it."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..outline.polygons import polygon_parts
from ..outline.subdivision import cut, share_out
from .parts import joined
from .regions import LEAST_AREA
from .sheet import walls_of
from .walls import Walls

_GRAZE = 2.0  # m; a narrower strip of roof is eaves, or the error of one of the two maps
_ROUNDING, _NUDGE = 1e-7, (7.3e-5, 2.9e-5)  # m
_SURELY_BUILDING = 25.0  # m² on a parcel; less must look like a building
_ANNEX = 0.5  # What is less of a building than this, and has no parcel, belongs to a neighbour.


def cut_by_parcels(block: Polygon, parcels: np.ndarray, walls: Walls) -> list[tuple[Polygon, bool]]:
    """The parts of a block, each with whether it has a parcel."""
    on_parcels = polygon_parts(shapely.intersection(block, parcels))
    cores = [
        core
        for core in _without_strips(on_parcels)
        if core.area >= _SURELY_BUILDING or _is_building(core, walls)
    ]
    if not cores:
        return [(block, False)]
    cores.sort(key=lambda core: -round(core.area, 3))  # Of parcels that overlap, the smaller wins.
    rest = _without_strips(polygon_parts(block.difference(shapely.union_all(parcels))))
    cores = [core for core in rest if _is_building(core, walls)] + cores
    if len(cores) == 1:
        return [(block, True)]

    pieces = cut(block, [*_lines(block, parcels), *_stubs(block)])
    piece, core = shapely.STRtree(cores).query(shapely.point_on_surface(pieces), "within")
    if not len(piece):
        return [(block, False)]
    parts = joined(block, pieces, share_out(pieces, (piece, core, 1.0 + core), 1e-6))
    covered = shapely.area(shapely.intersection(parts, shapely.union_all(on_parcels)))
    return [(part, bool(area > part.area / 2)) for part, area in zip(parts, covered)]


def _without_strips(shapes: np.ndarray) -> np.ndarray:
    shrunk = shapely.buffer(shapes, -_GRAZE / 2, join_style="mitre")
    opened = shapely.buffer(shrunk, _GRAZE / 2, join_style="mitre")
    cores = polygon_parts(shapely.intersection(opened, shapes))
    return cores[shapely.area(cores) >= LEAST_AREA]


def _is_building(shape: Polygon, walls: Walls) -> bool:
    return walls.buildings_in(walls.sheet.cells_in(shape)) >= _ANNEX


def _stubs(block: Polygon) -> np.ndarray:
    """The walls run on from the inner corners, to part the strips that meet around those."""
    start, end = walls_of([block])
    corner, heading = np.r_[end, start], np.exp(1j * np.angle(np.r_[end - start, start - end]))
    ahead = corner + 0.1 * heading
    is_inner = shapely.contains_xy(block.buffer(-0.02), ahead.real, ahead.imag)
    ends = np.column_stack([corner, corner + _GRAZE * heading])[is_inner]
    return shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))


def _lines(block: Polygon, parcels: np.ndarray) -> np.ndarray:
    """The parcels' edges, made longer so that they cross the strips that a shift leaves over."""
    start, end = walls_of(shapely.simplify(polygon_parts(parcels), 0.01))
    # Two neighbours have the same edge, which must give the very same line.
    is_backwards = (start.real > end.real) | ((start.real == end.real) & (start.imag > end.imag))
    ends = np.unique(np.where(is_backwards, [end, start], [start, end]).T, axis=0)
    heading = np.exp(1j * np.angle(ends[:, 1:] - ends[:, :1]))
    ends = np.hstack([ends[:, :1] - _GRAZE * heading, ends, ends[:, 1:] + _GRAZE * heading])
    lines = shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))
    # Lines that all but coincide, with each other or with the outline, would leave hairline gaps.
    lines = shapely.union_all(lines[shapely.intersects(block, lines)], grid_size=_ROUNDING)
    return shapely.get_parts(shapely.transform(lines, lambda xy: xy + _NUDGE))
