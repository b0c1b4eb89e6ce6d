import numpy as np
from lidar_buildings.core.io.packed import BLOCK_SIZE, Packed, keys_by_block


def test_points_come_back_to_the_millimetre_and_in_one_window_only():
    random = np.random.default_rng(0)
    xyz = random.integers(-200_000, 200_000, (3, 5000)) / 1000
    xyz[:2, :4] = [[0, BLOCK_SIZE, -BLOCK_SIZE, 50], [50, BLOCK_SIZE - 0.001, 0, 50]]
    quarters = [(w, s, w + 300, s + 300) for w in (-250, 50) for s in (-250, 50)]
    found = []
    for block, members, keys in keys_by_block(*xyz):
        stored = Packed(keys, members.astype(np.uint16)).sorted()
        assert (np.diff(stored.keys) > 0).all()
        for quarter in quarters:
            part = stored.within(block, quarter)
            np.testing.assert_array_equal(
                [*part.positions(block, (0, 0)), part.z], xyz[:, part.tags]
            )
            found += part.tags.tolist()
    assert sorted(found) == list(range(5000))


def test_of_duplicates_the_highest_tag_stays():
    kept = Packed(np.array([5, 3, 5, 5, 3, 9]), np.array([1, 4, 6, 2, 2, 0], np.uint16)).sorted()
    assert (kept.keys.tolist(), kept.tags.tolist()) == ([3, 5, 9], [4, 6, 0])
