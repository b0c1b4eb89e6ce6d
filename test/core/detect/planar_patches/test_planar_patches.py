import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.planar_patches import patch_size, process
from lidar_buildings.core.detect.planar_patches.patches import (
    NO_PLANE,
    Squares,
    cluster_planes,
    extract_patches,
    grow_planes,
    merge_patches,
)
from lidar_buildings.core.methods.planar_patches import PlanarPatches
from lidar_buildings.core.model.grid import Raster
from lidar_buildings.core.model.points import Points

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


def row_of_squares(*counts, slope=0.0):
    """Squares from west to east, each with so many points on a roof and so many far below it."""
    rng = np.random.default_rng(0)
    square = np.repeat(np.arange(len(counts)), np.sum(counts, axis=1))
    on_roof = np.concatenate([np.arange(on + off) < on for on, off in counts])
    x, y = 1.5 * (square + rng.uniform(0.05, 0.95, len(square))), rng.uniform(0.1, 1.4, len(square))
    z = np.where(on_roof, 9 + slope * (x - 1.5).clip(0), rng.uniform(2, 6, len(x)))
    return Points.from_xyz(x, y, z)


def grow(points, method=METHOD):
    squares = Squares(points, 1.5)
    patches = extract_patches(squares, points.z, method)
    merged = merge_patches(squares, patches, method.max_rmse)
    return squares, grow_planes(squares, merged, points.z < 0, method, lambda: None)


@pytest.mark.parametrize(
    ("between", "goes_on"),
    [((11, 30), True), ((10, 30), False), ((5, 7), True), ((4, 6), False)],
    ids=["11 points", "10 points", "42 %", "40 %"],
)
def test_growth_goes_on_from_over_10_points_or_40_percent(between, goes_on):
    _, grown = grow(row_of_squares((12, 0), between, between, (3, 9)))
    assert grown.moments.count.tolist() == [12 + between[0] + goes_on * (between[0] + 3)]


def test_the_plane_is_fitted_again_after_each_round():
    # The patch is level, and the roof beyond it rises by 0.45 m.
    _, grown = grow(row_of_squares((12, 0), *[(12, 4)] * 15, slope=0.02))
    assert grown.moments.count.tolist() == [16 * 12]


@pytest.mark.parametrize(
    ("counts", "is_roof"),
    [([(4, 0), (3, 0), (3, 0)], True), ([(4, 0), (3, 0), (2, 0)], False), ([(20, 0)] * 2, False)],
    ids=["enough", "9 points", "2 squares"],
)
def test_a_plane_needs_10_points_and_3_squares(counts, is_roof):
    assert cluster_planes(*grow(row_of_squares(*counts)), METHOD).tolist() == [is_roof]


def test_the_alpha_shape_follows_an_inner_corner(roof_tile):
    ell = shapely.box(5, 5, 35, 35) - shapely.box(15, 15, 40, 40)
    (building,) = process(roof_tile(METHOD, (ell, 6), size=40), METHOD).buildings
    assert building.geometry.symmetric_difference(ell).area < 0.06 * ell.area


def test_each_patch_names_the_plane_that_it_was_merged_into(roof_tile):
    dormer = shapely.box(18, 15, 19.5, 16.5), 2
    tile = roof_tile(METHOD, (HOUSE, gable), dormer, size=40, density=10, wanted=["PATCHES"])
    patches = process(tile, METHOD).buildings[0].parts["PATCHES"]
    assert len(patches) > 80 and {patch.geometry.area for patch in patches} == {2.25}
    assert [patch.attributes["slope_deg"] for patch in patches] == pytest.approx(
        [31] * len(patches), abs=3
    )
    kinds = {
        (patch.attributes["plane_id"], patch.attributes["kept"], patch.geometry.centroid.y > 19.5)
        for patch in patches
    }
    assert len({kind[0] for kind in kinds}) == 3
    assert sorted(kind[1:] for kind in kinds) == [(False, False), (True, False), (True, True)]


def test_as_published_the_sizes_are_fixed_and_merging_has_only_the_joint_error(roof_tile):
    published = PlanarPatches(as_published=True)
    assert (published.patch_size, published.alpha, published.min_area) == (1.5, 2.4, 0)
    roofs = (shapely.box(3, 3, 57, 57), 6), (shapely.box(30, 30, 31.5, 31.5), 1)
    (building,) = process(roof_tile(METHOD, *roofs, wanted=["PATCHES"]), published).buildings
    assert len({patch.attributes["plane_id"] for patch in building.parts["PATCHES"]}) == 1


def test_as_published_first_returns_count_too(roof_tile):
    tile = roof_tile(METHOD, (HOUSE, 5), size=40)
    tile.points.return_count[tile.points.z > 102] = 2
    assert process(tile, METHOD).buildings == []
    assert len(process(tile, PlanarPatches(as_published=True)).buildings) == 1


def test_a_roof_grows_into_the_ground_only_as_published(roof_tile):
    ramp = shapely.box(6, 6, 30, 30), lambda x, y: 0.25 * (x - 6)
    tile = roof_tile(METHOD, ramp, size=40)
    tile = dataclasses.replace(tile, terrain=Raster(tile.grid, np.full(tile.grid.shape, 100.0)))
    west = [
        process(tile, method).buildings[0].geometry.bounds[0]
        for method in (METHOD, PlanarPatches(as_published=True))
    ]
    assert west == pytest.approx([8, 6], abs=0.5)


@pytest.mark.parametrize(
    ("counts", "guarded", "planes"),
    [((20, 20), False, 2), ((600, 4), False, 1), ((600, 4), True, 2)],
)
def test_a_step_parts_two_patches_unless_one_outweighs_the_other(counts, guarded, planes):
    points = row_of_squares(*[(count, 0) for count in counts])
    points.z[points.x > 1.5] += 1
    squares = Squares(points, 1.5)
    patches = extract_patches(squares, points.z, METHOD)
    assert len(merge_patches(squares, patches, 0.1, guarded=guarded).moments) == planes
