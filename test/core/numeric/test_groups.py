import numpy as np
import pytest
from lidar_buildings.core.numeric.groups import (
    distinct_pairs,
    join_favourites,
    percentile_by,
    positions_by,
    spread_out,
    unique_pairs,
)


@pytest.mark.parametrize("percent", [0, 20, 50, 100])
def test_percentiles_agree_with_numpy_and_empty_groups_have_none(percent):
    rng = np.random.default_rng(3)
    group, values = rng.choice([0, 2, 3], 50), rng.normal(size=50)
    found = percentile_by(group, values, 5, percent)
    assert np.isnan(found[[1, 4]]).all()
    for number in (0, 2, 3):
        assert found[number] == pytest.approx(np.percentile(values[group == number], percent))


def test_items_are_numbered_within_their_group():
    which, number = spread_out(np.array([2, 0, 3]))
    assert (which.tolist(), number.tolist()) == ([0, 0, 2, 2, 2], [0, 1, 0, 1, 2])


def test_only_mutual_favourites_are_joined():
    one, other = distinct_pairs(np.array([1, 0, 2, 3, 2]), np.array([0, 1, 1, 2, 2]))
    assert list(zip(one, other)) == [(0, 1), (1, 2), (2, 3)]
    assert join_favourites(one, other, np.array([2.0, 1.0, 3.0]), 4).tolist() == [0, 1, 1, 3]


def test_positions_are_split_by_label_in_their_own_order():
    assert [own.tolist() for own in positions_by(np.array([7, 2, 7, 4]))] == [[1], [3], [0, 2]]
    assert positions_by(np.empty(0, int)) == []


def test_unique_pairs_keep_their_direction():
    first, second = unique_pairs(np.array([3, 1, 3, 2]), np.array([1, 3, 1, 2]))
    assert list(zip(first, second)) == [(1, 3), (2, 2), (3, 1)]
