"""Cho, Jwa, Chang and Lee, "Pseudo-grid based building extraction using airborne LIDAR data"."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry import LinearRing, LineString, Polygon

from ..methods.pseudo_grid import MODELS, PseudoGrid
from ..model.features import Feature
from ..model.grid import Grid
from ..model.points import Points
from ..model.tile import Tile, TileResult
from ..numeric.gridding import count_per_cell, fill_nearest, lowest_per_cell, sum_per_cell
from ..numeric.masks import drop_small_regions, fill_small_holes
from ..outline.overlaps import without_overlaps
from ..outline.polygons import largest_polygon
from ..outline.trace import trace_mask
from ..roofs.attributes import describe_buildings
from ..solids.prisms import prism

_LEAST_OUTLIER = 1.0  # m; on a smooth roof, three standard deviations are a few centimetres.
_TOLERANCE = 1.25  # Cells; the outermost points of a straight wall scatter over about one.
_LEAST_CORNER = math.radians(15)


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


def process(tile: Tile, method: PseudoGrid) -> TileResult:
    bins = remove_noise(generate_pseudo_grid(tile.points, tile.grid), method.outlier_sigmas)
    if not len(bins.points):
        return TileResult()
    tile.checkpoint()
    low_ground = local_minimum(bins, method.window)
    candidates = segment(bins, low_ground, method.min_height)
    cells = group_cells(bins, candidates, method.min_area)
    groups = remove_trees(trace_mask(cells, tile.grid), tile.grid.cell, method)
    if not groups:
        return TileResult()

    rim = cells & ~ndimage.binary_erosion(cells, np.ones((3, 3)))
    near_rim = candidates.points[ndimage.binary_dilation(rim).ravel()[candidates.index]]
    nearest = cKDTree(np.column_stack([near_rim.x, near_rim.y]))
    tolerance = _TOLERANCE * tile.grid.cell if method.tolerance is None else method.tolerance
    outlines = []
    for group in groups:
        tile.checkpoint()
        outlines.append(extract_boundary(group, nearest, tile.grid.cell, tolerance))
    kept = [
        pair for pair in zip(without_overlaps(outlines), groups) if pair[0].area > method.min_area
    ]

    buildings = describe_buildings([outline for outline, _ in kept], bins.points, None)
    for building, (_, group) in zip(buildings, kept):
        if MODELS.name in tile.wanted:
            building.parts[MODELS.name] = extrude(building)
        building.attributes["circularity"] = round(circularity(group, tile.grid.cell), 2)
    return TileResult(buildings)


def generate_pseudo_grid(points: Points, grid: Grid) -> Bins:
    """Bin the last returns."""
    last = points[points.is_last]
    return Bins(grid, last, grid.index(last.x, last.y))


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


def segment(bins: Bins, low_ground: np.ndarray, min_height: float) -> Bins:
    """The local maxima filter: the points that stand out from their surroundings."""
    return bins[bins.points.z - low_ground.ravel()[bins.index] >= min_height]


def group_cells(bins: Bins, candidates: Bins, min_area: float) -> np.ndarray:
    """The cells that hold mostly candidates. Those that share a side form a group."""
    count = bins.count()
    share = candidates.count() / np.where(count, count, np.nan)
    cells = fill_nearest(share, reach=1.5) > 0.5
    min_cells = min_area / bins.grid.cell**2
    return fill_small_holes(drop_small_regions(cells, min_cells), min_cells)


def circularity(group: Polygon, cell: float) -> float:
    """4π · area / perimeter² of the outer boundary, without the staircase of the cells."""
    outline = Polygon(group.exterior).simplify(0.75 * cell)
    return 4 * math.pi * outline.area / outline.length**2


def remove_trees(groups: list[Polygon], cell: float, method: PseudoGrid) -> list[Polygon]:
    """Keep the groups that are large enough, and not round like a crown."""
    return [
        group
        for group in groups
        if group.area >= method.min_area and circularity(group, cell) <= method.max_circularity
    ]


def extract_boundary(group: Polygon, nearest: cKDTree, cell: float, tolerance: float) -> Polygon:
    """A polygon whose corners are raw points. A group too thin for that keeps its cells' edge."""
    shell, *holes = (
        extract_corners(simplify(linearize(ring, nearest, cell), tolerance))
        for ring in shapely.get_rings(group)
    )
    if len(shell) < 3:
        return group
    return largest_polygon(Polygon(shell, [hole for hole in holes if len(hole) >= 3]).buffer(0))


def linearize(ring: LinearRing, nearest: cKDTree, cell: float) -> np.ndarray:
    """The chain of the raw points that are nearest to the edge of the group's cells."""
    along = shapely.get_coordinates(shapely.segmentize(ring, cell))[:-1]
    return nearest.data[nearest.query(along)[1]]


def simplify(chain: np.ndarray, tolerance: float) -> np.ndarray:
    """Douglas and Peucker's method. It keeps its first point, so it starts at a sure corner."""
    start = int(((chain - chain.mean(axis=0)) ** 2).sum(axis=1).argmax())
    closed = LineString(np.concatenate([chain[start:], chain[: start + 1]]))
    return shapely.get_coordinates(closed.simplify(tolerance, preserve_topology=False))[:-1]


def extract_corners(vertices: np.ndarray) -> np.ndarray:
    """The interest points: drop the straightest vertex until the boundary turns at every one."""
    while len(vertices) > 3:
        sides = (np.roll(vertices, -1, axis=0) - vertices) @ np.array([1, 1j])
        turns = np.abs(np.angle(sides * np.roll(sides, 1).conj()))
        if turns.min() >= _LEAST_CORNER:
            break
        vertices = np.delete(vertices, turns.argmin(), axis=0)
    return vertices


def extrude(building: Feature) -> list[Feature]:
    """The building in 3D vector form, if its ground and its roof could be measured."""
    ground, height = building.attributes["ground_z"], building.attributes["height_m"]
    if height is None or height <= 0:
        return []
    return [Feature(prism(building.geometry, ground, ground + height), dict(building.attributes))]
