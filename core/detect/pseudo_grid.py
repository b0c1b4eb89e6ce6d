"""Cho, Jwa, Chang and Lee, "Pseudo-grid based building extraction using airborne LIDAR data"."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..methods.pseudo_grid import BOUNDARY, MODELS, PseudoGrid
from ..model.features import Feature
from ..model.grid import Grid
from ..model.points import Points
from ..model.tile import Note, Tile, TileResult
from ..numeric.gridding import (
    count_per_cell,
    fill_nearest,
    highest_per_cell,
    lowest_around,
    lowest_per_cell,
    sum_per_cell,
)
from ..numeric.masks import drop_small_regions, fill_small_holes
from ..outline.interest_points import Boundary, extract_boundary
from ..outline.overlaps import without_overlaps
from ..outline.trace import trace_mask
from ..roofs.attributes import describe_buildings
from ..solids.prisms import prism

_LEAST_OUTLIER = 1.0  # m; on a smooth roof, three standard deviations are a few centimetres.
_TOLERANCE = 1.25  # Cells; the outermost points of a straight wall scatter over about one.
_LOWEST_EAVES = 2.5  # m
_LEAST_WALL = 1.5  # m
_ROOF_SPREAD = 1.0  # m between the points of a cell
_WIDEST_LOW_PART = 20.0  # m
_LARGEST_CROWN = 175.0  # m²; 15 m across. Larger round hulls are as often houses among trees.
_FEWEST_CROWN_PULSES = 300  # Fewer can miss the corners of a square house.
_LEAST_CROWN_FILL = 0.8  # Of its hull; an L-shaped house fills less.
_ROUND_NOTE = (
    "Round groups taken for trees: {amount}. "
    "To keep round towers and tanks, raise “Greatest circularity” (MAX_CIRCULARITY)."
)


@dataclass(frozen=True)
class Bins:
    """The pseudo-grid: raw points, each with the number of its cell. Nothing is interpolated."""

    grid: Grid
    points: Points
    index: np.ndarray

    def __getitem__(self, which: np.ndarray) -> Bins:
        return Bins(self.grid, self.points[which], self.index[which])

    def count(self) -> np.ndarray:
        return count_per_cell(self.grid, self.index)


@dataclass(frozen=True)
class Group:
    """The edge of a group's cells, and how round it is."""

    cells: Polygon
    circularity: float


def process(tile: Tile, method: PseudoGrid) -> TileResult:
    points = tile.points if method.as_published else tile.points[tile.points.is_last]
    bins = remove_noise(generate_pseudo_grid(points, tile.grid), method.outlier_sigmas)
    if not len(bins.points):
        return TileResult()
    tile.checkpoint()
    low_ground = local_minimum(bins, method.window)
    candidates = segment(bins, low_ground, method.min_height)
    cells = group_cells(bins, candidates, method.min_area)
    eaves = max(_LOWEST_EAVES, method.min_height / 2)
    if eaves < method.min_height and not method.as_published:
        whole = add_low_parts(cells, bins, segment(bins, low_ground, eaves), method.min_area)
        is_low_part, cells = (whole & ~cells).ravel()[bins.index], whole
        candidates = segment(bins, low_ground, np.where(is_low_part, eaves, method.min_height))
    rim = cells & ~ndimage.binary_erosion(cells, np.ones((3, 3)))
    near_rim = candidates.points[ndimage.binary_dilation(rim).ravel()[candidates.index]]
    if not len(near_rim):
        return TileResult()
    nearest = cKDTree(np.column_stack([near_rim.x, near_rim.y]))
    groups = remove_trees(trace_mask(cells, tile.grid), nearest, tile, method)

    tolerance = _TOLERANCE * tile.grid.cell if method.tolerance is None else method.tolerance
    boundaries = []
    for group in groups:
        tile.checkpoint()
        boundaries.append(extract_boundary(group.cells, nearest, tile.grid.cell, tolerance))
    outlines = without_overlaps([boundary.outline for boundary in boundaries])
    kept = [n for n, outline in enumerate(outlines) if outline.area > method.min_area]

    buildings = describe_buildings([outlines[n] for n in kept], bins.points, None)
    for building, number in zip(buildings, kept):
        if MODELS.name in tile.wanted:
            building.parts[MODELS.name] = extrude(building)
        if BOUNDARY.name in tile.wanted:
            building.parts[BOUNDARY.name] = boundary_points(boundaries[number], near_rim)
        building.attributes["circularity"] = round(groups[number].circularity, 2)
    return TileResult(buildings)


def generate_pseudo_grid(points: Points, grid: Grid) -> Bins:
    return Bins(grid, points, grid.index(points.x, points.y))


def remove_noise(bins: Bins, sigmas: float) -> Bins:
    """Drop the points far from the mean height of the others in their 3 × 3 cells."""
    z = bins.points.z.astype(float)

    def sum_of_others(values: np.ndarray) -> np.ndarray:
        per_cell = sum_per_cell(bins.grid, bins.index, values)
        around = ndimage.correlate(per_cell, np.ones((3, 3)), mode="constant")
        return around.ravel()[bins.index] - values

    others = sum_of_others(np.ones(len(z)))
    mean = sum_of_others(z) / others.clip(1)
    deviation = np.sqrt((sum_of_others(z**2) / others.clip(1) - mean**2).clip(0))
    return bins[(others < 3) | (np.abs(z - mean) <= np.maximum(sigmas * deviation, _LEAST_OUTLIER))]


def local_minimum(bins: Bins, window: float) -> np.ndarray:
    """For each cell, the lowest point of a window around it, placed where that is highest.

    This is a morphological opening: unlike a centred window, it follows a slope.
    """
    lowest = lowest_per_cell(bins.grid, bins.index, bins.points.z)
    empty = np.isnan(lowest)
    size = 2 * math.ceil(window / 2 / bins.grid.cell) + 1
    eroded = ndimage.minimum_filter(np.where(empty, np.inf, lowest), size, mode="nearest")
    # A window centred on water could hold nothing but a roof on the shore.
    return ndimage.maximum_filter(np.where(empty, -np.inf, eroded), size, mode="nearest")


def segment(bins: Bins, low_ground: np.ndarray, min_height: float | np.ndarray) -> Bins:
    """The local maxima filter: the points that stand out from their surroundings."""
    return bins[bins.points.z - low_ground.ravel()[bins.index] >= min_height]


def group_cells(bins: Bins, candidates: Bins, min_area: float) -> np.ndarray:
    """The cells that hold mostly candidates. Those that share a side form a group."""
    count = bins.count()
    share = candidates.count() / np.where(count, count, np.nan)
    cells = fill_nearest(share, reach=1.5) > 0.5
    min_cells = min_area / bins.grid.cell**2
    return fill_small_holes(drop_small_regions(cells, min_cells), min_cells)


def add_low_parts(cells: np.ndarray, bins: Bins, low_roofs: Bins, min_area: float) -> np.ndarray:
    """Follow each group's roof down to its eaves and wings, through cells that pulses stop at."""
    grid, z = bins.grid, bins.points.z
    lowest = lowest_per_cell(grid, bins.index, z)
    spread = highest_per_cell(grid, bins.index, z) - lowest
    is_roof = (low_roofs.count() == bins.count()) & (spread <= _ROOF_SPREAD)
    is_roof = ndimage.binary_opening(is_roof, np.ones((3, 3)))
    # The cells on a wall between two roofs hold points of both.
    is_roof |= ndimage.binary_dilation(is_roof) & (2 * low_roofs.count() > bins.count())
    reach = max(1, round(_WIDEST_LOW_PART / grid.cell))
    grown = ndimage.binary_dilation(cells, iterations=reach, mask=is_roof)
    grown = fill_small_holes(grown, min_area / grid.cell**2)
    # A rise in the ground is as smooth and as high, but does not end in walls.
    parts, count = ndimage.label(grown & ~cells)
    rim = parts * ndimage.binary_dilation(~grown)
    is_wall = lowest - lowest_around(lowest, 2) >= _LEAST_WALL
    walls, length = (np.bincount(of, minlength=count + 1) for of in (rim[is_wall], rim.ravel()))
    return cells | ((parts > 0) & (2 * walls >= length)[parts])


def circularity(group: Polygon, cell: float) -> float:
    """4π · area / perimeter² of the outer boundary, without the staircase of the cells."""
    return _roundness(Polygon(group.exterior).simplify(0.75 * cell))


def crown_circularity(group: Polygon, nearest: cKDTree, tile: Tile) -> float:
    """The circularity of the hull of a group that could be one crown, else 0.

    Branches fray a crown's edge, which lengthens its perimeter beyond that of a square.
    """
    is_crown_sized = _FEWEST_CROWN_PULSES / tile.density <= group.area <= _LARGEST_CROWN
    if not is_crown_sized or group.area < _LEAST_CROWN_FILL * group.convex_hull.area:
        return 0.0
    reach = group.buffer(tile.grid.cell / 2, join_style="mitre")
    near = nearest.data[nearest.query_ball_point(group.centroid.coords[0], reach.length / 2)]
    return _roundness(shapely.multipoints(near[shapely.contains_xy(reach, *near.T)]).convex_hull)


def remove_trees(
    outlines: list[Polygon], nearest: cKDTree, tile: Tile, method: PseudoGrid
) -> list[Group]:
    """Keep the groups that are large enough, and not round like a crown."""
    cell, groups = tile.grid.cell, []
    for outline in outlines:
        if outline.area < method.min_area:
            continue
        roundness = circularity(outline, cell)
        if not method.as_published:
            roundness = max(roundness, crown_circularity(outline, nearest, tile))
        if roundness <= method.max_circularity:
            groups.append(Group(outline, roundness))
        else:
            tile.notes.append(Note(_ROUND_NOTE, *shapely.get_coordinates(outline.centroid).T))
    return groups


def boundary_points(boundary: Boundary, points: Points) -> list[Feature]:
    """Figure 4: the chains of `points` around a building, with the interest points marked."""
    corners = set(map(tuple, shapely.get_coordinates(boundary.outline).tolist()))
    return [
        Feature(Point(x, y), {"ring": ring, "position": n, "corner": (x, y) in corners, "z": z})
        for ring, chain in enumerate(points[chain] for chain in boundary.chains)
        for n, (x, y, z) in enumerate(np.column_stack([chain.x, chain.y, chain.z]).tolist(), 1)
    ]


def extrude(building: Feature) -> list[Feature]:
    """The building in 3D vector form, if its ground and its roof could be measured."""
    ground, height = building.attributes["ground_z"], building.attributes["height_m"]
    if height is None or height <= 0:
        return []
    return [Feature(prism(building.geometry, ground, ground + height), dict(building.attributes))]


def _roundness(shape: BaseGeometry) -> float:
    return 4 * math.pi * shape.area / shape.length**2 if shape.area else 0.0
