"""Hermite detection and region growing, on roofs that are known exactly."""

import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect import hermite_energy, region_growing
from lidar_buildings.core.errors import SettingError
from lidar_buildings.core.methods.dht_buildings import DhtBuildings
from lidar_buildings.core.methods.rgs_buildings import RgsBuildings
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile
from shapely.affinity import rotate

PROCESS = {DhtBuildings: hermite_energy.process, RgsBuildings: region_growing.process}
both = pytest.mark.parametrize("method", [DhtBuildings(), RgsBuildings()], ids=lambda m: m.id)
RECTANGLE = shapely.box(18, 24, 42, 36)
L_SHAPE = shapely.box(16, 16, 44, 44) - shapely.box(28, 28, 50, 50)


def detect(method, tile):
    return PROCESS[type(method)](tile, method)


def overlap(one, other):
    return (one & other).area / (one | other).area


def gable(x, y):
    return 9 - 0.8 * np.abs(y - 30)


@both
@pytest.mark.parametrize("shape", [RECTANGLE, L_SHAPE], ids=["rectangle", "L"])
@pytest.mark.parametrize("angle", [0, 17, 45, 68, 90])
def test_a_roof_is_found_at_any_angle(method, shape, angle, roof_tile):
    shape = rotate(shape, angle, origin=(30, 30))
    (building,) = detect(method, roof_tile(method, (shape, 6))).buildings
    assert overlap(building.geometry, shape) > 0.9
    assert building.attributes["height_m"] == pytest.approx(6, abs=0.1)
    assert building.attributes["ground_z"] == pytest.approx(100, abs=0.1)


@both
def test_each_building_has_its_own_height_and_low_or_small_ones_are_left(method, roof_tile):
    boxes = [shapely.box(x, 5, x + 10, 20) for x in (3, 18, 33)] + [shapely.box(5, 40, 8, 43)]
    tile = roof_tile(method, *zip(boxes, (4, 11, 1.5, 5)))
    found = sorted(detect(method, tile).buildings, key=lambda each: each.geometry.centroid.x)
    assert [each.attributes["max_height_m"] for each in found] == pytest.approx([4, 11], abs=0.2)


@both
def test_a_crown_is_no_roof(method, roof_tile):
    tile = roof_tile(method, (RECTANGLE, gable), crown=shapely.Point(12, 48).buffer(8))
    (building,) = detect(method, tile).buildings
    assert overlap(building.geometry, RECTANGLE) > 0.9


@both
def test_a_courtyard_stays_open_and_clutter_on_the_roof_is_filled(method, roof_tile):
    block = shapely.box(10, 10, 50, 50) - shapely.box(20, 20, 26, 26)
    clutter = shapely.box(35, 35, 41, 41), lambda x, y: 5 * (x * 997 % 1)
    tile = roof_tile(method, (block, 8), clutter)
    (building,) = detect(method, tile).buildings
    (hole,) = building.geometry.interiors
    assert overlap(shapely.Polygon(hole), shapely.box(20, 20, 26, 26)) > 0.9
    unfilled = dataclasses.replace(method, max_hole=0, edge_cells=0)
    assert len(detect(unfilled, tile).buildings[0].geometry.interiors) >= 2


@both
def test_the_users_terrain_replaces_the_ground_filter(method, roof_tile):
    tile = roof_tile(method, (RECTANGLE, 6))
    terrain = Raster(tile.grid, np.full(tile.grid.shape, 101, np.float32))
    (building,) = detect(method, dataclasses.replace(tile, terrain=terrain)).buildings
    assert building.attributes["height_m"] == pytest.approx(5, abs=0.1)


@both
@pytest.mark.parametrize("count", [1, 50])
def test_one_point_or_a_line_of_them_has_no_building(method, count):
    x = np.arange(count, dtype=float)
    points = Points.from_xyz(x, 0 * x, 9 * (abs(x - 25) < 5))
    result = detect(method, Tile(points, Grid.around(points.x, points.y, 1.0), 1.0))
    assert not result.buildings and not result.rasters["MASK"].values.any()


def test_energy_is_low_on_a_pitched_roof_and_high_in_a_crown(roof_tile):
    tile = roof_tile(DhtBuildings(), (RECTANGLE, gable), crown=shapely.box(4, 42, 18, 56))
    energy = detect(DhtBuildings(), tile).rasters["ENERGY"].values
    assert energy[26:34, 20:40].max() < 0.15 < np.median(energy[44:54, 6:16])


def test_an_odd_order_is_refused():
    with pytest.raises(SettingError, match="2, 4, 6 or 8"):
        DhtBuildings(order=3)


def test_each_face_of_a_gable_is_one_segment(roof_tile):
    tile = roof_tile(RgsBuildings(), (RECTANGLE, gable))
    segments = detect(RgsBuildings(), tile).rasters["SEGMENTS"].values
    (south,), (north,) = np.unique(segments[24:29, 18:42]), np.unique(segments[31:36, 18:42])
    assert set(np.unique(segments)) == {0, south, north} and 0 < south != north > 0


@pytest.mark.parametrize("step, count", [(0.08, 1), (0.3, 2)])
def test_a_step_over_the_tolerance_parts_two_planes(step, count):
    y, x = np.indices((12, 20)).astype(float)
    xyz = np.array([x, y, 0.5 * y + step * (x >= 10)])
    segments = region_growing.segment(xyz, np.ones(x.shape, bool), 0.1, lambda: None)
    assert segments.all() and len(np.unique(segments)) == count


def test_the_residual_is_the_sum_of_squares_of_equation_6():
    y, x = np.indices((3, 3)).reshape(2, -1).astype(float)
    z = 2 * x - y
    z[4] += 3  # The plane rises by a ninth of this: (8/3)² + 8 · (1/3)² = 8.
    steps = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
    window = region_growing.window_moments(np.array([x, y, z]), np.array([4]), steps)
    assert region_growing.residuals(window) == pytest.approx([8])


def rough(x, y):
    return 6 + 5 * (x * 997 % 1)


@both
def test_the_last_return_is_taken_under_a_crown(method, roof_tile):
    tile = roof_tile(method, (RECTANGLE, 6))
    first = tile.points[shapely.contains_xy(RECTANGLE, tile.points.x, tile.points.y)]
    first.z[:] += rough(first.x, first.y)
    first.x[:], first.y[:] = np.floor(first.x) + 0.5, np.floor(first.y) + 0.5
    first.return_count[:] = 2
    tile = dataclasses.replace(tile, points=Points.join([tile.points, first]))
    (building,) = detect(method, tile).buildings
    assert overlap(building.geometry, RECTANGLE) > 0.9


@pytest.mark.parametrize(
    ("kind", "shed"),
    [(DhtBuildings, shapely.box(20, 20, 25, 25)), (RgsBuildings, shapely.box(20, 20, 23, 23))],
)
def test_segments_of_too_few_cells_are_removed(kind, shed, roof_tile):
    def found(cells):
        method = kind(min_segment_cells=cells, as_published=True)
        return len(detect(method, level(roof_tile(method, (shed, 6), size=40))).buildings)

    assert (found(5), found(30)) == (1, 0)


def level(tile):
    terrain = Raster(tile.grid, np.full(tile.grid.shape, 100, np.float32))
    return dataclasses.replace(tile, terrain=terrain)


@both
def test_as_published_every_hole_is_filled_and_low_roofs_count(method, roof_tile):
    block = shapely.box(5, 5, 35, 35) - shapely.box(15, 15, 25, 25)
    roofs = (block, 8), (shapely.box(42, 5, 52, 20), 1)
    published = type(method)(as_published=True)
    tile = level(roof_tile(method, *roofs))
    assert [len(each.geometry.interiors) for each in detect(method, tile).buildings] == [1]
    found = detect(published, tile).buildings
    assert not any(each.geometry.interiors for each in found)
    assert any(each.geometry.contains(shapely.Point(47, 12)) for each in found)


@both
def test_roof_edges_are_restored_unless_run_as_published(method, roof_tile):
    parapet = RECTANGLE - RECTANGLE.buffer(-1), lambda x, y: rough(x, y) - 5
    tile = level(roof_tile(method, (RECTANGLE, 6), parapet))
    ours, papers = (
        detect(each, tile).buildings[0].geometry.area
        for each in (method, type(method)(as_published=True))
    )
    assert ours > papers + 0.7 * RECTANGLE.length


@both
def test_a_cluttered_roof_in_a_row_is_bridged_and_a_crown_at_its_end_is_not(method, roof_tile):
    roofs = [(shapely.box(x, 20, x + 12, 40), 8) for x in (5, 23)]
    roofs += [(shapely.box(x, 20, x + 6, 40), rough) for x in (17, 35)]
    (building,) = detect(method, level(roof_tile(method, *roofs))).buildings
    assert building.geometry.contains(shapely.box(6, 23, 34, 37))
    assert (building.geometry & shapely.box(38, 20, 41, 40)).area < 15


def test_as_published_planes_are_fitted_to_the_cells_centres(roof_tile):
    def on_planes(method):
        tile = level(roof_tile(method, (RECTANGLE, gable)))
        return np.count_nonzero(detect(method, tile).rasters["SEGMENTS"].values)

    assert on_planes(RgsBuildings(as_published=True)) < 0.8 * on_planes(RgsBuildings())


def grown(z, nonground=None):
    y, x = np.indices(z.shape).astype(float)
    nonground = np.ones(z.shape, bool) if nonground is None else nonground
    return region_growing.segment(np.array([x, y, z]), nonground, 0.1, lambda: None)


@pytest.mark.parametrize(("width", "cells"), [(2, 0), (3, 24)])
def test_only_an_inside_cell_is_a_seed(width, cells):
    nonground = np.pad(np.ones((width, 8), bool), 2)
    assert np.count_nonzero(grown(np.zeros(nonground.shape), nonground)) == cells


def test_the_flatter_seed_takes_the_cells_that_fit_two_planes():
    y, x = np.indices((9, 21))
    roof = 0.5 * np.abs(x - 10)
    for noisy, smooth in ((x < 10, 15), (x > 10, 5)):
        segments = grown(roof + noisy * 0.02 * (-1) ** (x + y))
        assert (segments[:, 10] == segments[4, smooth]).all()


def test_the_plane_is_fitted_again_as_it_grows():
    x = np.indices((3, 40))[1]
    # The only exact window is level, at the start of a roof that then rises by 1 %.
    z = 0.01 * (x - 2).clip(0) + (x > 2) * 0.001 * (-1) ** x
    segments = grown(z)
    assert (segments[:, :30] == segments[1, 1]).all()


def test_seeds_are_taken_until_every_plane_has_one():
    y, x = np.indices((3, 5))  # The two seeds are too close to start together.
    segments = grown((x - 2).clip(0) * (0.6 + 0.01 * (-1) ** y))
    assert segments.all() and len(np.unique(segments)) == 2


@both
def test_as_published_level_ground_is_no_roof(method, roof_tile):
    published = type(method)(as_published=True)
    (building,) = detect(published, level(roof_tile(method, (RECTANGLE, 6)))).buildings
    assert overlap(building.geometry, RECTANGLE) > 0.7


@both
def test_a_skylight_is_filled_though_it_shows_the_floor(method, roof_tile):
    tile = roof_tile(method, (RECTANGLE - shapely.box(29, 29, 31, 31), 6))
    (building,) = detect(method, level(tile)).buildings
    assert not building.geometry.interiors


@both
def test_only_planar_cells_count_towards_the_least_area(method, roof_tile):
    flat = shapely.box(20, 20, 26, 26)
    tile = level(roof_tile(method, (flat, 3), (flat.buffer(3) - flat, rough)))
    area = detect(type(method)(min_area=5), tile).buildings[0].geometry.area
    assert detect(type(method)(min_area=area - 1), tile).buildings == []
