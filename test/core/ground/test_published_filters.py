"""Each step of the two papers, through the filters as published. Each test fails without it."""

import numpy as np
import pytest
from lidar_buildings.core.ground import hermite_method, tin_method
from lidar_buildings.core.ground.tin import Tin
from lidar_buildings.core.ground.tin_published import one_per_triangle
from lidar_buildings.core.methods.dht_ground_filter import DhtGroundFilter
from lidar_buildings.core.methods.tin_ground_filter import TinGroundFilter
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile

Y, X = np.indices((120, 120)) + 0.5
RADIUS = np.hypot(X - 60, Y - 60)
SQUARE = np.maximum(np.abs(X - 60), np.abs(Y - 60))


def rasters(module, method, surface):
    points = Points.from_xyz(X, Y, surface)
    wanted = frozenset(product.name for product in method.products)
    result = module.process(Tile(points, Grid.around(X, Y, 1.0), 1.0, wanted=wanted), method)
    return {name: raster.values for name, raster in result.rasters.items()}


def hermite(surface, **settings):
    return rasters(hermite_method, DhtGroundFilter(as_published=True, **settings), surface)


def tin(surface, **settings):
    return rasters(tin_method, TinGroundFilter(as_published=True, **settings), surface)["DTM"]


def test_erosion_takes_a_roof_and_interpolation_gives_its_height():
    land, is_roof = 0.02 * X, SQUARE < 8
    result = hermite(land + 6 * is_roof)
    assert not result["GROUND_MASK"][is_roof].any()
    assert result["GROUND_MASK"][SQUARE > 25].all()
    assert np.abs(result["DTM"] - land).max() < 0.1  # The eroded surface itself is far rougher.
    assert result["HEIGHT"][is_roof] == pytest.approx(6, abs=0.1)


def test_the_pyramid_reaches_only_as_far_as_the_largest_object():
    hall, bounds = 8.0 * (SQUARE < 20), {"max_slope": 0.05, "max_relief": 2}
    assert hermite(hall, **bounds)["DTM"].max() < 0.1
    assert hermite(hall, max_object_size=4, **bounds)["DTM"].max() == pytest.approx(8, abs=0.1)


def test_the_steepest_slope_and_the_greatest_relief_each_decide_what_is_a_hill():
    hill = 6 * np.exp(-((RADIUS / 22) ** 2))
    assert hermite(hill, max_slope=0.5, max_relief=100)["DTM"].max() > 5.9
    assert hermite(hill, max_slope=0.03, max_relief=100)["DTM"].max() < 4
    assert hermite(hill, max_slope=0.5, max_relief=0.5)["DTM"].max() < 4


def test_the_mask_takes_what_is_within_the_tolerance_of_the_eroded_surface():
    kerb, bounds = 0.4 * (SQUARE < 2), {"max_slope": 0.02, "max_relief": 2}
    assert not hermite(kerb, **bounds)["GROUND_MASK"][SQUARE < 2].any()
    assert hermite(kerb, ground_tolerance=0.6, **bounds)["GROUND_MASK"].all()


def test_as_published_nothing_is_screened_or_recovered():
    bank = np.clip(5 - 0.5 * np.abs(X - 60), 0, 3)
    assert rasters(hermite_method, DhtGroundFilter(), bank)["GROUND_MASK"].mean() > 0.99
    assert hermite(bank)["GROUND_MASK"][np.abs(X - 60) < 4].mean() < 0.5
    hall = 6.0 * (SQUARE < 35)
    assert rasters(tin_method, TinGroundFilter(seed_spacing=20), hall)["DTM"].max() < 0.1
    assert tin(hall, seed_spacing=20).max() > 5.9


def test_seeds_are_the_lowest_points_of_squares_wider_than_a_roof():
    assert tin(6.0 * (SQUARE < 25)).max() < 0.1


def test_densification_climbs_a_hill_round_by_round():
    hill = 5 * np.exp(-((RADIUS / 35) ** 2))
    assert np.abs(tin(hill) - hill)[RADIUS < 50].max() < 0.6


CORNERS = np.array([[x, y, 0.0] for x in (0, 40) for y in (0, 40)])


def added(vertices, xyz, **settings):
    method = TinGroundFilter(as_published=True, **settings)
    return one_per_triangle(Tin(vertices, (0, 0, 40, 40)), np.array(xyz, float), method).tolist()


def test_the_distance_and_the_angle_each_keep_a_point_out():
    assert added(CORNERS, [(20, 12, 1.3)]) == [0]
    assert added(CORNERS, [(20, 12, 1.5)]) == []
    assert added(CORNERS, [(2, 1, 1)]) == []
    assert added(CORNERS, [(2, 1, 1)], max_angle=35) == [0]


def test_a_triangle_gains_one_point_in_a_round():
    assert added(CORNERS, [(20, 5, 0.6), (21, 5, 0.2), (22, 5, 0.4)]) == [1]


def test_the_mirror_image_passes_a_point_beside_a_break_of_slope():
    terrace = np.array([[x, y, 8.0 * (x <= 20)] for x in (0, 10, 20, 30) for y in (0, 20, 40)])
    assert added(terrace, [(24, 21, 8)]) == [0]
    assert added(terrace, [(24, 21, 11)]) == []
