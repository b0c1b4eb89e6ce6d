"""Low noise of every kind, through the whole engine, on a made-up suburb."""

import laspy
import numpy as np
import pytest
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.ground.noise import find_noise
from lidar_buildings.core.methods.dht_ground_filter import DhtGroundFilter
from lidar_buildings.core.methods.tin_ground_filter import TinGroundFilter
from lidar_buildings.core.model.points import GROUND, Points

SIZE = 90


def suburb(density=4, slope=0.03):
    """Houses and crowns that half of the pulses pass. The east has four times the density."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, SIZE, (2, int(density * SIZE**2)))
    kept = (x > SIZE / 2) | (random.random(len(x)) < 0.25)
    x, y = x[kept], y[kept]
    is_roof = (x % 30 > 18) & (y % 30 > 20)
    is_leaf = (np.hypot(x % 30 - 8, y % 45 - 12) < 6) & (random.random(len(x)) < 0.5)
    z = slope * y + 5 * is_roof + is_leaf * random.uniform(2, 12, len(x))
    return random, np.array([x, y, z + random.normal(0, 0.03, len(x))]), ~is_roof & ~is_leaf


def echoes(share, depths):
    def make(random, ground):
        late = ground[:, random.random(ground.shape[1]) < share]
        return late - np.outer((0.1, 0, 1), depths(random, late.shape[1]))

    return make


def clusters(random, ground):
    centres = ground[:, random.choice(ground.shape[1], 12)] - np.outer((0, 0, 1), range(2, 14))
    return centres.repeat(25, axis=1) + random.normal(0, 0.5, (3, 300))


def mirror_image(random, ground):
    """As dense as the ground above it, and 16 m wide."""
    return ground[:, np.hypot(ground[0] - 67, ground[1] - 38) < 8] - [[0], [0], [4]]


NOISE = {
    "sparse": echoes(0.003, lambda random, n: random.uniform(1, 6, n)),
    "dense": echoes(0.1, lambda random, n: 1 + random.exponential(3, n)),
    "shallow": echoes(0.1, lambda random, n: random.uniform(0.6, 1.5, n)),
    "deep": echoes(0.1, lambda random, n: random.uniform(5, 80, n)),
    "sheet": echoes(0.1, lambda random, n: np.full(n, 2.5)),
    "clusters": clusters,
    "mirror image": mirror_image,
}
CASES = [(kind, 0.03) for kind in NOISE] + [("dense", 0.55)]


@pytest.mark.parametrize("method", [DhtGroundFilter, TinGroundFilter], ids=lambda m: m.id)
@pytest.mark.parametrize(("kind", "slope"), CASES)
def test_low_noise_costs_neither_filter_the_ground(method, kind, slope, write_las, tmp_path):
    random, xyz, is_ground = suburb(6, slope)
    noise = NOISE[kind](random, xyz[:, is_ground])
    path = write_las("in.las", *(np.hstack([xyz, noise]) + [[500_000], [5_700_000], [100]]))
    run(path, method(), RunOptions(workers=1), classified=tmp_path / "out.las")
    found = np.asarray(laspy.read(tmp_path / "out.las").classification) == GROUND
    assert found[: len(is_ground)][is_ground].mean() > 0.98
    if slope < 0.1:
        assert found[len(is_ground) :].mean() < 0.05


@pytest.mark.parametrize("density", [1, 20])
def test_ditches_ponds_alleys_and_the_floor_under_glass_are_no_noise(density):
    random = np.random.default_rng(1)
    x, y = random.uniform(0, SIZE, (2, density * SIZE**2))
    ditch = -1.2 * (np.abs(x + 0.3 * y - 20) < 0.8)
    pond = np.minimum(np.hypot(x - 75, y - 15) / 2 - 3, 0)
    houses = 7 * ((np.abs(x - 50) > 0.7) & (np.abs(x - 50) < 10) & (np.abs(y - 30) < 12))
    glass = 4 * ((np.abs(x - 60) < 12) & (np.abs(y - 70) < 9) & (random.random(len(x)) < 0.9))
    z = ditch + pond + houses + glass + random.normal(0, 0.03, len(x))
    assert np.count_nonzero(find_noise(Points.from_xyz(x, y, z), density)) <= 5


def test_heights_in_whole_metres_make_no_pits():
    y, x = np.indices((160, 160)) + 0.5
    z = np.rint(0.01 * x + np.random.default_rng(0).normal(0, 0.03, x.shape))
    assert not find_noise(Points.from_xyz(x, y, z), 1).any()
