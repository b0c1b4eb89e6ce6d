"""Chen and Sun, "Building detection from airborne LiDAR data based on extraction of planar
structure". Steps 1 and 6 are here, and steps 2 to 5 in `patches`.
"""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely.geometry import Polygon

from ...ground.tin_filter import tin_terrain
from ...methods.base import ROOF_PLANES
from ...methods.planar_patches import PAPER_ALPHA, PAPER_PATCH_SIZE, PATCHES, PlanarPatches
from ...model.features import Building
from ...model.grid import Raster
from ...model.points import Points
from ...model.tile import Tile, TileResult
from ...numeric.groups import positions_by
from ...numeric.planes import fit_planes
from ...outline.alpha import alpha_shape, fill_holes
from ...outline.overlaps import without_overlaps
from ...roofs.attributes import ground_level, standard_attributes
from ...roofs.faces import face_feature
from .patches import Squares, cluster_planes, extract_patches, grow_planes, merge_patches
from .products import add_patches, mask_product

_PULSES_PER_PATCH = 5
_GROUND_TOLERANCE = 0.5  # m above the terrain; a sloping roof must not grow on into the ground.


def process(tile: Tile, method: PlanarPatches) -> TileResult:
    points = tile.points if method.as_published else tile.points[tile.points.is_last]
    if not len(points):
        return TileResult(rasters=mask_product([], tile))
    terrain = generate_dtm(tile, method)
    heights = points.z - terrain.sample(points.x, points.y)
    size = patch_size(tile.density)
    squares = Squares(points, method.patch_size or size)
    patches = extract_patches(squares, heights, method)
    tile.checkpoint()
    merged = merge_patches(squares, patches, method.max_rmse, guarded=not method.as_published)
    is_ground = (heights < _GROUND_TOLERANCE) & (not method.as_published)
    grown = grow_planes(squares, merged, is_ground, method, tile.checkpoint)
    building_of_plane = cluster_planes(squares, grown, method)
    building_of_point = np.append(building_of_plane, 0)[grown.of_point]

    alpha = method.alpha or PAPER_ALPHA * size / PAPER_PATCH_SIZE
    clusters, contours = [], []
    for cluster in _groups(building_of_point, np.flatnonzero(building_of_point)):
        tile.checkpoint()
        for contour in extract_contours(points[cluster], alpha, method.min_hole_area):
            clusters.append(cluster)
            contours.append(contour)

    planes = fit_planes(grown.moments)
    buildings = []
    for cluster, footprint in zip(clusters, without_overlaps(contours)):
        if footprint.is_empty or footprint.area < method.min_area:
            continue
        tile.checkpoint()
        shapely.prepare(footprint)
        own = cluster[shapely.intersects_xy(footprint, points.x[cluster], points.y[cluster])]
        ground = ground_level(footprint, terrain)
        building = Building(footprint, standard_attributes(footprint, ground, points.z[own]))
        if ROOF_PLANES.name in tile.wanted:
            building.parts[ROOF_PLANES.name] = [
                face_feature(face, planes[grown.of_point[members[:1]]], ground)
                for members in _groups(grown.of_point, own)
                for face in _faces(points[members], alpha, footprint)
            ]
        buildings.append(building)
    if PATCHES.name in tile.wanted:
        add_patches(buildings, squares, patches, merged, building_of_plane > 0)
    return TileResult(buildings, mask_product(buildings, tile))


def generate_dtm(tile: Tile, method: PlanarPatches) -> Raster:
    """Step 1: the terrain by TIN densification, unless the user has supplied one."""
    if tile.terrain is not None:
        return tile.terrain
    return tin_terrain(tile.points, tile.grid, method, tile.checkpoint)


def patch_size(density: float) -> float:
    """The paper's size, or the next quarter metre at which a square holds enough pulses."""
    return max(PAPER_PATCH_SIZE, math.ceil(4 * math.sqrt(_PULSES_PER_PATCH / density)) / 4)


def extract_contours(cluster: Points, alpha: float, min_hole_area: float) -> list[Polygon]:
    """Step 6: the alpha shape, without the holes that chimneys and skylights leave."""
    return [fill_holes(piece, min_hole_area) for piece in alpha_shape(cluster.x, cluster.y, alpha)]


def _groups(labels: np.ndarray, among: np.ndarray) -> list[np.ndarray]:
    """The positions `among`, split by their label."""
    return [among[members] for members in positions_by(labels[among])]


def _faces(points: Points, alpha: float, footprint: Polygon) -> list[Polygon]:
    clipped = shapely.intersection(footprint, alpha_shape(points.x, points.y, alpha))
    return [piece for piece in shapely.get_parts(clipped) if piece.area > 0]
