import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.planar_patches import patch_size, process
from lidar_buildings.core.detect.planar_patches.patches import (
    NO_PLANE,
    Squares,
    extract_patches,
    grow_planes,
    merge_patches,
)
from lidar_buildings.core.methods.planar_patches import PlanarPatches
from lidar_buildings.core.model.grid import Raster

METHOD = PlanarPatches()
HOUSE = shapely.box(10.7, 12.7, 29.3, 26.3)


def gable(x, y):
    return 9 - 0.6 * np.abs(y - 19.5)


def steps(tile):
    squares, heights = Squares(tile.points, 1.5), tile.points.z - 100
    patches = extract_patches(squares, heights, METHOD)
    merged = merge_patches(squares, patches, METHOD.max_rmse)
    return patches, merged, grow_planes(squares, merged, heights < 0.5, METHOD, lambda: None)


@pytest.mark.parametrize(
    ("height", "patches"),
    [
        (5, 16),
        (1.8, 0),
        (lambda x, y: 5 + 4 * (x - 6), 0),
        (lambda x, y: 5 + 0.2 * (-1) ** np.arange(len(x)), 0),
    ],
    ids=["roof", "low", "facade", "rough"],
)
def test_a_patch_is_planar_high_and_no_facade(roof_tile, height, patches):
    tile = roof_tile(METHOD, (shapely.box(6, 6, 12, 12), height), size=18, density=12)
    assert len(steps(tile)[0].moments) == patches


def test_a_gable_merges_into_two_planes_which_grow_to_its_edges(roof_tile):
    tile = roof_tile(METHOD, (HOUSE, gable), size=40, density=10)
    patches, merged, grown = steps(tile)
    on_roof = tile.points.z > 102
    assert len(patches.moments) > 80 and len(merged.moments) == 2
    assert (merged.of_point != NO_PLANE).sum() < 0.9 * on_roof.sum()
    assert np.array_equal(grown.of_point != NO_PLANE, on_roof)
    assert grown.moments.count.sum() == on_roof.sum()


def test_a_wide_roof_does_not_swallow_a_raised_patch(roof_tile):
    roofs = (shapely.box(3, 3, 57, 57), 6), (shapely.box(30, 30, 31.5, 31.5), 2)
    assert len(steps(roof_tile(METHOD, *roofs))[1].moments) == 2


def test_planes_cluster_into_one_building_with_its_faces_and_mask(roof_tile):
    tile = roof_tile(METHOD, (HOUSE, gable), size=40, wanted=["MASK", "ROOF_PLANES"])
    result = process(tile, METHOD)
    (building,) = result.buildings
    assert HOUSE.contains(building.geometry) and building.geometry.area > 0.94 * HOUSE.area
    assert building.attributes["max_height_m"] == pytest.approx(9, abs=0.15)
    faces = [face.attributes for face in building.parts["ROOF_PLANES"]]
    assert [face["slope_deg"] for face in faces] == pytest.approx([31, 31], abs=0.3)
    assert sorted(round(face["aspect_deg"]) % 360 for face in faces) == [0, 180]
    assert faces[0]["true_area_m2"] / faces[0]["area_m2"] == pytest.approx(1.166, abs=0.01)
    centres = tile.grid.centres(*np.indices(tile.grid.shape))
    inside = shapely.contains_xy(building.geometry, *centres)
    assert np.array_equal(result.rasters["MASK"].values, inside)


def test_a_courtyard_is_kept_and_a_light_well_is_filled(roof_tile):
    block = shapely.box(5, 5, 50, 35) - shapely.box(12, 12, 26, 26) - shapely.box(36, 16, 42, 22)
    (building,) = process(roof_tile(METHOD, (block, 9)), METHOD).buildings
    (hole,) = building.geometry.interiors
    assert shapely.Polygon(hole).area == pytest.approx(14 * 14, rel=0.08)


def test_trees_and_small_planes_are_no_buildings(roof_tile):
    small = shapely.box(6, 6, 9, 7.5)
    tile = roof_tile(METHOD, (small, 4), crown=shapely.Point(25, 25).buffer(8), size=40)
    assert process(tile, PlanarPatches(min_area=0)).buildings == []
    (building,) = process(tile, PlanarPatches(min_plane_patches=2, min_area=0)).buildings
    assert small.contains(building.geometry)


def test_patches_grow_where_points_are_sparse(roof_tile):
    assert [patch_size(density) for density in (60, 4, 1, 0.3)] == [1.5, 1.5, 2.25, 4.25]
    hall = shapely.box(15, 15, 45, 40)
    (building,) = process(roof_tile(METHOD, (hall, 7), density=0.5), METHOD).buildings
    assert building.geometry.area > 0.85 * hall.area


def test_a_supplied_terrain_replaces_the_filter(roof_tile):
    tile = roof_tile(METHOD, (HOUSE, 5), size=40)
    terrain = Raster(tile.grid, np.full(tile.grid.shape, 101, np.float32))
    (building,) = process(dataclasses.replace(tile, terrain=terrain), METHOD).buildings
    assert building.attributes["height_m"] == pytest.approx(4, abs=0.05)
