import numpy as np
import pytest
from lidar_buildings.core.numeric.planes import Moments, fit_planes


def scattered(seed, groups=40, each=30):
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(groups), each)
    x, y = rng.uniform(-2, 2, (2, len(group)))
    slope = rng.uniform(-2, 2, (2, groups))
    z = slope[0, group] * x + slope[1, group] * y + rng.normal(0, 0.05, len(group))
    return group, x + 500_000, y + 6_000_000, z + 900


def test_fits_agree_with_lapack_far_from_the_origin():
    group, x, y, z = scattered(1)
    moments = Moments.of(group, x, y, z, 40)
    planes = fit_planes(moments)
    for number in range(40):
        own = np.column_stack([x, y, z])[group == number]
        own -= own.mean(axis=0)
        slopes, residual, *_ = np.linalg.lstsq(own[:, :2], own[:, 2], rcond=None)
        assert [planes.slope_x[number], planes.slope_y[number]] == pytest.approx(slopes, abs=1e-6)
        assert planes.rmse[number] == pytest.approx(np.sqrt(residual[0] / 30), abs=1e-5)


def test_joined_moments_equal_those_of_the_joined_points():
    group, x, y, z = scattered(2)
    parts, whole = Moments.of(group, x, y, z, 40), Moments.of(group % 20, x, y, z, 20)
    first = np.arange(20)
    for joined in (parts.merged(np.arange(40) % 20, 20), parts[first] + parts[first + 20]):
        assert joined.centre == pytest.approx(whole.centre, abs=1e-6)
        assert joined.scatter == pytest.approx(whole.scatter, abs=1e-5)


def test_slope_and_aspect_of_a_face_that_falls_to_the_east():
    x, y = np.array([0.0, 1, 0, 1]), np.array([0.0, 0, 1, 1])
    planes = fit_planes(Moments.of(np.zeros(4, int), x, y, 5 - x, 1))
    assert planes.slope_degrees == pytest.approx(45)
    assert planes.aspect_degrees == pytest.approx(90)
    assert planes.height(np.array([0]), np.array([3.0]), np.array([7.0])) == pytest.approx(2)


def test_empty_single_and_collinear_groups_get_level_planes():
    line = np.array([5.0, 0, 1, 2])
    moments = Moments.of(np.array([1, 2, 2, 2]), line, line, np.ones(4), 3)
    assert fit_planes(moments).slope_degrees == pytest.approx(0)
