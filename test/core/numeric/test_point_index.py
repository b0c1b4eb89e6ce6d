import numpy as np
import pytest
import shapely
from lidar_buildings.core.numeric.point_index import PointIndex


@pytest.mark.parametrize("seed", range(12))
def test_a_large_polygon_has_the_points_that_a_test_of_each_gives(seed):
    random = np.random.default_rng(seed)
    streets = shapely.linestrings(random.uniform(0, 60, (6, 2, 2)))
    cuts = shapely.buffer(streets, random.choice([0.01, 0.3, 4], 6))
    polygon = shapely.box(5, 5, 55, 55) - shapely.union_all(cuts)
    x, y = random.uniform(0, 60, (2, 40_000)).round(seed % 3 + 1)  # Some lie on the outline.

    inside = PointIndex(x, y).inside(polygon)

    assert sorted(inside) == np.flatnonzero(shapely.intersects_xy(polygon, x, y)).tolist()


def test_the_index_finds_what_testing_every_point_finds():
    x, y = np.random.default_rng(3).uniform(-400, 400, (2, 5000))
    index = PointIndex(x, y)
    for centre in [(0, 0), (390, -390), (900, 0)]:
        disc = shapely.Point(centre).buffer(70)
        assert (
            sorted(index.inside(disc)) == np.flatnonzero(shapely.contains_xy(disc, x, y)).tolist()
        )
