"""Sections 4.2 to 4.4 of the thesis: from a building's region to its footprint."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import affine_transform
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...methods.edge_hough import EdgeHough
from ...model.features import Feature
from ...model.grid import Grid
from ...model.tile import Tile
from ...outline.hough_lines import Line, align_lines, detect_lines, merge_lines, voted_axis
from ...outline.hough_polygon import complete_polygon, expand, join_end_points
from ...outline.overlaps import without_overlaps
from ...outline.polygons import largest_polygon
from ...outline.trace import trace_mask
from .separation import Region, split_houses

_RIM_DEPTH = 0.45  # Cells from the centre of a rim cell to the region's edge, over all directions.
_GREATEST_MISFIT = 0.7  # m, on average, between a polygon and the region that it stands for.
_RETRY_GAIN = 0.05  # m of misfit, by which another attempt must be better.


@dataclass(frozen=True)
class Construction:
    """One building's footprint in metres, and the lines behind it by stage, in cells of `grid`."""

    footprint: BaseGeometry
    is_closed: bool
    stages: dict[str, list[Line]]
    grid: Grid

    def lines(self) -> list[Feature]:
        return [
            Feature(
                _in_metres(_line_string(line), self.grid), {"stage": stage, "votes": line.votes}
            )
            for stage, lines in self.stages.items()
            for line in lines
        ]


def calibrated_expansion(cell: float, density: float) -> float:
    """Metres by which lines through the rim of a roof in the last-return surface fall short.

    A cell takes its lowest point, so one of n points beside the roof is enough to lose it.
    """
    expected = density * cell**2
    points = expected / -math.expm1(-expected)  # In a cell that has any, for scattered pulses.
    return cell * (_RIM_DEPTH + 0.5 - 1 / (points + 1))


def construct_houses(
    building: Region, regions: np.ndarray, tile: Tile, method: EdgeHough, expansion: float
) -> list[Construction]:
    """One footprint, or one for each house if lines fit those but not the whole."""
    cell = tile.grid.cell
    whole = construct_footprint(building, tile.grid, method, expansion)
    if whole.is_closed or method.as_published:
        return [whole]
    parts = split_houses(building, regions, method.min_area / cell**2)
    if len(parts) == 1:
        return [whole]
    houses = []
    for part in parts:
        tile.checkpoint()
        houses.append(construct_footprint(part, tile.grid, method, expansion))
    drawn = without_overlaps([house.footprint for house in houses])
    together = shapely.union_all([shape for shape in drawn if shape.area > method.min_area])
    closed = sum(shape.area for shape, house in zip(drawn, houses) if house.is_closed)
    misfit = together.symmetric_difference(whole.footprint).area / whole.footprint.length
    is_better = closed > whole.footprint.area / 2 and misfit <= max(_GREATEST_MISFIT, cell / 2)
    return houses if is_better else [whole]


def construct_footprint(
    region: Region, tile_grid: Grid, method: EdgeHough, expansion: float
) -> Construction:
    """If the lines do not close around the region, its own outline serves."""
    cell = tile_grid.cell
    grid = Grid(
        cell,
        tile_grid.first_column + region.first_column,
        tile_grid.first_row + region.first_row,
        *region.cells.shape[::-1],
    )
    traced = max(trace_mask(region.cells, grid), key=lambda shape: shape.area)
    outline = traced.simplify(cell)
    voters = region.edges if method.as_published else None
    found = detect_lines(
        region.cells, method.min_line_length / cell, method.max_line_gap / cell, voters
    )
    attempts = [close_lines(found, grid, method)]
    if found and not method.as_published:
        # The two longest lines may be slanted, and merging may reach across a narrow gap.
        axis = voted_axis(found)
        attempts += [close_lines(found, grid, method, axis, scale) for scale in (1, 0.5)]
    shapes = [largest_polygon(expand(polygon, _RIM_DEPTH * cell)) for polygon, _ in attempts]
    misfits = [shape.symmetric_difference(traced).area / outline.length for shape in shapes]
    best = int(np.argmin(misfits + _RETRY_GAIN * np.arange(len(shapes))))
    if method.as_published:  # Any polygon will do, unless it leaves out most of the building.
        is_closed = shapes[best].intersection(traced).area > traced.area / 2
    else:
        is_closed = not shapes[best].is_empty and misfits[best] <= max(_GREATEST_MISFIT, cell / 2)
    footprint = expand(shapes[best] if is_closed else outline, expansion - _RIM_DEPTH * cell)
    return Construction(footprint, is_closed, attempts[best][1], grid)


def close_lines(
    found: list[Line], grid: Grid, method: EdgeHough, axis: complex | None = None, scale: float = 1
) -> tuple[BaseGeometry, dict[str, list[Line]]]:
    """Merge, align, join and complete: the polygon in metres, and the lines of each stage."""
    shortest, reach = (
        scale * length / grid.cell for length in (method.min_line_length, method.merge_distance)
    )
    merged = merge_lines(found, method.merge_angle, reach)
    aligned = merge_lines(align_lines(merged, method.align_angle, axis), method.merge_angle, reach)
    polygon = Polygon()
    if aligned:
        polygon = complete_polygon(aligned, join_end_points(aligned, reach), shortest)
    return _in_metres(polygon, grid), {"hough": found, "merged": merged, "aligned": aligned}


def _in_metres(shape: BaseGeometry, grid: Grid) -> BaseGeometry:
    x, y = grid.centres(np.array(0), np.array(0))
    return affine_transform(shape, [grid.cell, 0, 0, grid.cell, x, y])


def _line_string(line: Line) -> LineString:
    return LineString([(end.real, end.imag) for end in (line.start, line.end)])
