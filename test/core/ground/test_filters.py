"""Both ground filters on land whose true terrain is known."""

import numpy as np
import pytest
from lidar_buildings.core import run
from lidar_buildings.core.ground import hermite_method, tin_method
from lidar_buildings.core.methods.dht_ground_filter import DhtGroundFilter
from lidar_buildings.core.methods.tin_ground_filter import TinGroundFilter
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import GROUND, Points
from lidar_buildings.core.model.tile import Tile

FILTERS = {DhtGroundFilter: hermite_method.process, TinGroundFilter: tin_method.process}
pytestmark = pytest.mark.parametrize("method", FILTERS, ids=lambda method: method.id)

SIZE = 200
Y, X = np.indices((SIZE, SIZE)) + 0.5
RADIUS = np.hypot(X - 100, Y - 100)
PLAIN = 10 + 0.01 * X
RANDOM = np.random.default_rng(0).random((3, SIZE, SIZE))


def box(west, east, south, north):
    return (west < X) & (east > X) & (south < Y) & (north > Y)


def trees(cover):
    return (RANDOM[0] < cover) * (2 + 18 * RANDOM[1])


def filtered(method, points, cell=1.0, **settings):
    grid = Grid.around(points.x, points.y, cell)
    wanted = frozenset(product.name for product in method.products)
    return FILTERS[method](Tile(points, grid, cell**-2, wanted=wanted), method(**settings))


def terrain_of(method, surface, **settings):
    points = Points.from_xyz(X, Y, surface + 0.1 * (RANDOM[2] - 0.5))
    return filtered(method, points, **settings).rasters["DTM"].values


HOUSES = (X % 40 > 20) & (X % 40 < 32) & (Y % 30 > 20)
BLOCKS = (X % 38 > 8) & (Y % 50 > 8)  # Narrower than the TIN's seed spacing.
CLUTTER = RANDOM[1].repeat(3, 0).repeat(3, 1)[:SIZE, :SIZE]
# The terrain, and what stands on it.
SCENES = {
    "wooded hill": (PLAIN + 30 * np.exp(-((RADIUS / 50) ** 2)), trees(0.7)),
    "peak": (200 - 0.9 * RADIUS, trees(0.2)),
    "ridges": (35 * np.abs((X + Y) % 140 / 70 - 1), trees(0.5)),
    "embankment": (PLAIN + np.clip(8 - 0.4 * np.abs(X - Y), 0, 6), 0),
    "cliff": (PLAIN + 15 * (X > 100), 0),
    "quay with sheds": (4.0 * (Y > 120), 8 * (HOUSES & (Y > 130))),
    "houses on a steep slope": (X / 2, HOUSES * (3 + (32 - X % 40) / 2)),
    "city blocks": (PLAIN, BLOCKS * (3 + 15 * CLUTTER)),
    "wide cluttered roof": (PLAIN, box(60, 140, 60, 140) * (6 + 4 * CLUTTER)),
    "low hall": (PLAIN, 3 * box(20, 180, 20, 180)),
    "hall cut by one edge": (PLAIN, 9 * box(15, 185, 130, SIZE)),
    "hall cut by two edges": (PLAIN, 9 * box(60, SIZE, 60, SIZE)),
    "cut hall of two heights": (PLAIN, 8 * box(70, SIZE, 70, SIZE) + 5 * box(70, 110, 70, SIZE)),
    "low outliers": (PLAIN, -20.0 * ((RANDOM[0] < 0.0003) | box(50, 53, 50, 54))),
}


@pytest.mark.parametrize("scene", SCENES)
def test_the_terrain_keeps_the_land_and_loses_what_stands_on_it(method, scene):
    land, objects = SCENES[scene]
    wrong = np.abs(terrain_of(method, land + objects) - land) > 1.5
    assert wrong.mean() < 0.012  # A step may be two cells out of place.
    assert not np.any(objects) or wrong[objects != 0].mean() < 0.02


def test_a_roof_400_m_wide_is_found_by_its_walls(method):
    y, x = np.indices((240, 240)) * 2.0 + 1
    points = Points.from_xyz(x, y, 10 * (np.maximum(abs(x - 240), abs(y - 240)) < 200))
    assert filtered(method, points, cell=2.0).rasters["DTM"].values.max() < 0.01
    unchecked = filtered(method, points, cell=2.0, wall_height=0)
    assert unchecked.rasters["DTM"].values.max() == pytest.approx(10, abs=0.1)


def test_neither_the_window_nor_the_order_of_the_points_matters(method):
    land, objects = SCENES["wooded hill"]
    points = Points.from_xyz(X, Y, np.round(land + objects + 6 * HOUSES, 1))
    whole = filtered(method, points).rasters["DTM"].values
    assert np.array_equal(filtered(method, points[::-1]).rasters["DTM"].values, whole)
    part = filtered(method, points[(points.x > 13) & (points.y > 7)]).rasters["DTM"].values
    assert np.mean(np.abs(part[64:, 64:] - whole[71:, 77:]) > 0.1) < 0.01


def test_heights_and_classes_follow_the_terrain_and_water_has_no_height(method):
    dry = ~box(120, 150, 120, 150)
    roof = box(40, 60, 40, 55)
    result = filtered(method, Points.from_xyz(X[dry], Y[dry], (PLAIN + 7 * roof)[dry]))
    assert np.array_equal(result.classes == GROUND, ~roof[dry])
    assert np.abs(result.rasters["DTM"].values - PLAIN).max() < 0.1
    assert np.abs(result.rasters["HEIGHT"].values - 7 * roof)[dry].max() < 0.1
    assert np.isnan(result.rasters["HEIGHT"].values[~dry]).all()
    if method is DhtGroundFilter:
        assert np.array_equal(result.rasters["GROUND_MASK"].values, dry & ~roof)


def test_a_slope_has_no_bias_from_taking_lowest_points(method):
    x, y = np.random.default_rng(1).uniform(0, 80, (2, 40_000))
    terrain = filtered(method, Points.from_xyz(x, y, 0.6 * x)).rasters["DTM"].values
    assert abs(np.median(terrain - 0.6 * X[:80, :80])) < 0.05


def test_no_terrain_is_made_up_far_from_the_points(method):
    near = X + Y <= SIZE
    terrain = filtered(method, Points.from_xyz(X[near], Y[near], PLAIN[near])).rasters["DTM"].values
    assert not np.isnan(terrain[near]).any()
    assert np.isnan(terrain[X + Y > SIZE + 70]).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_few_points_anywhere_give_a_terrain_under_each(method, seed):
    rng = np.random.default_rng(seed)
    count = (1, 2, 3, 40)[seed % 4]
    x, y, z = rng.uniform(-1, 1, (3, count)) * rng.choice([0, 1, 60], (3, 1))
    result = filtered(method, Points.from_xyz(x, y, z), cell=(0.5, 0.75, 8.0)[seed % 3])
    terrain = result.rasters["DTM"]
    assert np.isfinite(terrain.values[terrain.grid.locate(x, y)]).all()
    assert len(result.classes) == count


def test_the_real_mountain_is_terrain(method, real_data, canvas):
    rasters = canvas()
    run(real_data / "sites/mountain/raw", method(), products=["HEIGHT"], on_raster=rasters)
    assert np.nanmedian(rasters["HEIGHT"]) < 0.5
    assert np.nanpercentile(rasters["HEIGHT"], 90) < 2
