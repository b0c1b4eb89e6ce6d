"""Miller, "Building extraction from LiDAR using edge detection".

Chapter 3 is in `edges`, section 4.1 in `separation`, and sections 4.2 to 4.4 in
`outline.hough_lines` and `outline.hough_polygon`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from shapely.affinity import affine_transform
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...ground.surface_models import surface_models
from ...methods.edge_hough import EDGES, LINES, VEGETATION, EdgeHough
from ...model.features import Feature
from ...model.grid import Grid, Raster
from ...model.tile import Tile, TileResult
from ...outline.hough_lines import Line, align_lines, detect_lines, merge_lines
from ...outline.hough_polygon import complete_polygon, expand, join_end_points
from ...outline.overlaps import without_overlaps
from ...outline.polygons import largest_polygon
from ...outline.trace import trace_mask
from ...roofs.attributes import describe_buildings
from .edges import detect_edges, erode_vegetation, vegetation_mask
from .separation import (
    Region,
    find_basins,
    raised_regions,
    separate_buildings,
    solid_regions,
    watershed,
)

_RIM_DEPTH = 0.45  # Cells from the centre of a rim cell to the region's edge, over all directions.
_GREATEST_MISFIT = 0.7  # m, on average, between a polygon and the region that it stands for.


@dataclass(frozen=True)
class Construction:
    """One building's footprint and the lines behind it, by stage, in metres."""

    footprint: BaseGeometry
    is_closed: bool
    lines: list[Feature]


def process(tile: Tile, method: EdgeHough) -> TileResult:
    cell = tile.grid.cell
    first, last = (surface.values for surface in surface_models(tile))
    penetration = first - last
    radius = int(method.vegetation_window / cell / 2)
    vegetation = vegetation_mask(penetration, radius, method.vegetation_depth)
    vegetation = erode_vegetation(vegetation, round(method.vegetation_erosion / cell))
    edges = detect_edges(last, vegetation, method.min_height)
    tile.checkpoint()

    basins = find_basins(edges, ~vegetation & ~np.isnan(last), cell)
    regions = watershed(basins, last, method.min_height, cell)
    is_roof = raised_regions(regions, edges) & solid_regions(
        basins, penetration >= method.vegetation_depth
    )
    expansion = method.expansion
    if expansion is None:
        expansion = calibrated_expansion(cell, tile.density)
    built = []
    for region in separate_buildings(
        is_roof[regions], edges, method.min_area / cell**2, method.min_edge_length / cell
    ):
        tile.checkpoint()
        built.append(construct_footprint(region, tile, method, expansion))

    footprints = without_overlaps([one.footprint for one in built])
    kept = [n for n, shape in enumerate(footprints) if shape.area > method.min_area]
    buildings = describe_buildings([footprints[n] for n in kept], tile.points, None)
    for building, number in zip(buildings, kept):
        building.attributes["regularized"] = built[number].is_closed
        if LINES.name in tile.wanted:
            building.parts[LINES.name] = built[number].lines
    rasters = {
        EDGES.name: Raster(tile.grid, np.where(np.isnan(last), last, edges)),
        VEGETATION.name: Raster(tile.grid, vegetation),
    }
    return TileResult(buildings, {name: rasters[name] for name in rasters.keys() & tile.wanted})


def calibrated_expansion(cell: float, density: float) -> float:
    """Metres by which lines through the rim of a roof in the last-return surface fall short.

    A cell takes its lowest point, so one of n points beside the roof is enough to lose it.
    """
    expected = density * cell**2
    points = expected / -math.expm1(-expected)  # In a cell that has any, for scattered pulses.
    return cell * (_RIM_DEPTH + 0.5 - 1 / (points + 1))


def construct_footprint(
    region: Region, tile: Tile, method: EdgeHough, expansion: float
) -> Construction:
    """Sections 4.2 to 4.4. If the lines do not close around the region, its own outline serves."""
    cell = tile.grid.cell
    shortest, reach = method.min_line_length / cell, method.merge_distance / cell
    found = detect_lines(region.cells, shortest, method.max_line_gap / cell)
    merged = merge_lines(found, method.merge_angle, reach)
    aligned = merge_lines(align_lines(merged, method.align_angle), method.merge_angle, reach)
    polygon = Polygon()
    if aligned:
        polygon = complete_polygon(aligned, join_end_points(aligned, reach), shortest)

    rows, columns = region.cells.shape
    own_grid = Grid(
        cell,
        tile.grid.first_column + region.first_column,
        tile.grid.first_row + region.first_row,
        columns,
        rows,
    )
    traced = trace_mask(region.cells, own_grid)[0]
    footprint = largest_polygon(expand(_in_metres(polygon, own_grid), _RIM_DEPTH * cell))
    outline = traced.simplify(cell)
    misfit = footprint.symmetric_difference(traced).area / outline.length
    is_closed = not footprint.is_empty and misfit <= max(_GREATEST_MISFIT, cell / 2)
    if not is_closed:
        footprint = outline
    stages = {"hough": found, "merged": merged, "aligned": aligned}
    lines = _line_features(stages, own_grid) if LINES.name in tile.wanted else []
    return Construction(expand(footprint, expansion - _RIM_DEPTH * cell), is_closed, lines)


def _in_metres(shape: BaseGeometry, grid: Grid) -> BaseGeometry:
    x, y = grid.centres(np.array(0), np.array(0))
    return affine_transform(shape, [grid.cell, 0, 0, grid.cell, x, y])


def _line_features(stages: dict[str, list[Line]], grid: Grid) -> list[Feature]:
    return [
        Feature(
            _in_metres(LineString([(end.real, end.imag) for end in (line.start, line.end)]), grid),
            {"stage": stage, "votes": line.votes},
        )
        for stage, lines in stages.items()
        for line in lines
    ]
