"""Axelsson's tests, on triangles worked out by hand."""

import numpy as np
import pytest
from lidar_buildings.core.ground.tin import Tin
from lidar_buildings.core.ground.tin_filter import densify
from lidar_buildings.core.methods.tin_ground_filter import TinGround
from lidar_buildings.core.model.grid import Grid

BOUNDS = (0, 0, 20, 20)


def square(slope=0.0):
    return np.array([[x, y, slope * x] for x in (0.0, 20.0) for y in (0.0, 20.0)])


def passes(vertices, point, **settings):
    tin, xyz = Tin(vertices, BOUNDS), np.array([point], float)
    return densify(tin, vertices, xyz, tin.distances(xyz), TinGround(**settings)).item()


def test_distances_are_square_to_the_triangle_and_heights_vertical():
    tin = Tin(square(slope=0.75), BOUNDS)
    assert tin.distances(np.array([[8, 5, 11.0], [8, 5, 1.0]])) == pytest.approx([4, -4])
    assert tin.rasterised(Grid(4.0, 0, 0, 5, 5)).values[2] == pytest.approx(np.arange(1.5, 15, 3))


def test_a_point_must_pass_both_the_distance_and_the_angle():
    assert passes(square(), (10, 9, 1.3))
    assert not passes(square(), (10, 9, 1.5))
    assert passes(square(), (10, 9, 1.5), max_distance=2)
    assert not passes(square(), (2, 1, 1))
    assert passes(square(), (2, 1, 1), max_angle=35)


def test_the_mirror_image_carries_a_terrace_to_its_edge():
    terrace = np.array([[x, y, 8.0 * (x <= 10)] for x in (0, 10, 20) for y in (0, 10, 20)])
    assert Tin(terrace, BOUNDS).distances(np.array([[14, 11, 8.0]])) > 2
    assert passes(terrace, (14, 11, 8))
    assert not passes(terrace, (14, 11, 10))
