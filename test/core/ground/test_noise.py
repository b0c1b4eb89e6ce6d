import numpy as np
import pytest
from lidar_buildings.core.ground.noise import find_noise
from lidar_buildings.core.model.points import Points


def scatter(density, size=160, seed=0):
    random = np.random.default_rng(seed)
    return random, *random.uniform(0, size, (2, int(density * size**2)))


@pytest.mark.parametrize("density", [0.3, 2, 12])
def test_lone_points_and_clumps_are_found_and_roofs_are_kept(density):
    random, x, y = scatter(density)
    is_roof = (x % 40 < 9) & (y % 40 < 9) | (np.hypot(x - 100, y - 100) < 8)
    z = 0.03 * x + is_roof * np.where(x > 80, 45, 6)
    spots = random.uniform(15, 30, (2, 30)) + 40 * random.integers(0, 2, (2, 30))
    offsets = np.r_[random.uniform(-30, -8, 15), random.uniform(60, 200, 15)]
    # The first and the last of them are clumps of five.
    which = np.r_[np.arange(30), [0] * 4, [29] * 4]
    noise = np.vstack([spots, 0.03 * spots[0] + offsets])[:, which] + random.normal(0, 0.2, (3, 38))
    classes = find_noise(Points.from_xyz(*np.hstack([[x, y, z], noise])), density)
    assert not classes[: len(x)].any()
    np.testing.assert_array_equal(classes[len(x) :], np.where(offsets[which] < 0, 7, 18))


@pytest.mark.parametrize("slope", [0, 0.3])
def test_sparse_ground_under_a_closed_canopy_is_kept(slope):
    random, x, y = scatter(4)
    is_ground = random.random(len(x)) < 0.005
    z = slope * x + np.where(is_ground, 0, 28 - random.gamma(4, 1.5, len(x)).clip(0, 16))
    assert np.mean(find_noise(Points.from_xyz(x, y, z), 4)[is_ground] > 0) < 0.02


def test_the_floor_of_a_light_well_is_kept():
    _, x, y = scatter(2)
    distance = np.maximum(np.abs(x - 80), np.abs(y - 80))
    z = np.where((distance > 1.5) & (distance < 18), 20.0, 0.0)
    assert not find_noise(Points.from_xyz(x, y, z), 2).any()


@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_few_points_alone_are_not_noise(count):
    points = Points.from_xyz(*np.tile(np.arange(count) * 50.0, (3, 1)))
    assert find_noise(points, 1.0).tolist() == [0] * count


def test_speckle_is_cleared_down_to_the_roofs_where_it_fills_the_sky():
    random, x, y = scatter(4, size=80)
    z = 5.0 * ((x % 40 < 12) & (y % 40 < 12))
    which = random.choice(len(x), len(x) // 20)
    height = random.uniform(-40, 40, len(which))
    points = Points.from_xyz(np.r_[x, x[which]], np.r_[y, y[which]], np.r_[z, z[which] + height])
    classes = find_noise(points, 4)
    assert not classes[: len(x)].any()
    assert np.mean(classes[len(x) :][(height > 3) & (height < 10)] == 18) > 0.7
