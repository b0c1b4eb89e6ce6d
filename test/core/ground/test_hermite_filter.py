"""The erosion against the paper's equations 7 to 9."""

import math

import numpy as np
import pytest
from lidar_buildings.core.ground.erosion import erode, gradient_threshold, pyramid_levels
from lidar_buildings.core.ground.hermite_filter import hermite_ground
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.numeric import hermite


def raster(values, cell=1.0):
    return Raster(Grid(cell, 0, 0, *values.shape[::-1]), values)


def test_the_number_of_levels_follows_equation_9():
    assert [pyramid_levels(size, 1) for size in (2, 64, 65, 100)] == [1, 5, 6, 6]
    assert pyramid_levels(100, 4) == 4


def test_the_threshold_is_a_slope_at_fine_scales_and_a_step_at_coarse_ones():
    assert gradient_threshold(2, 0.3, 1e6) == pytest.approx(2 * 0.3 / math.sqrt(2))
    assert gradient_threshold(1e6, 0.3, 5) == pytest.approx(5 / math.sqrt(2 * math.pi))


@pytest.mark.parametrize("cell", [0.5, 2.0])
def test_erosion_starts_exactly_at_the_steepest_slope(cell):
    plane = raster(0.3 * cell * np.indices((90, 90))[1], cell)
    assert erode(plane, 4, 0.301, 1e6) == pytest.approx(plane.values)
    lowered = plane.values - erode(plane, 3, 0.299, 1e6)
    assert lowered[45, 45] == pytest.approx(0.3 * cell * (1 + 2 + 4) / 2)


def test_erosion_is_the_synthesis_of_equation_7():
    image = np.random.default_rng(0).normal(size=(20, 24)).cumsum(axis=1)
    transforms = hermite.pyramid(image.shape, 3)
    levels, low_pass = [], image
    for k, transform in enumerate(transforms):
        z = transform.analyse(low_pass)
        g = np.hypot(z[1, 0], z[0, 1]) / (math.sqrt(0.75) if k else 1)
        steep = g > gradient_threshold(2**k, 0.5, 6)
        assert 0 < steep.mean() < 1
        low_pass = z[0, 0] - steep * g / math.sqrt(2)
        levels.append(z * ~steep)
        levels[-1][0, 0] = low_pass
    expected = hermite.synthesise_pyramid(levels, transforms)
    assert erode(raster(image), 3, 0.5, 6) == pytest.approx(expected)


def test_a_window_of_water_has_no_ground():
    ground, terrain = hermite_ground(raster(np.full((5, 5), np.nan, np.float32)))
    assert not ground.any() and np.isnan(terrain.values).all()
