import itertools

import numpy as np
import pytest
from lidar_buildings.core.numeric.graph_cut import best_switches


@pytest.mark.parametrize("seed", range(10))
def test_no_other_choice_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    change, (one, other) = rng.normal(size=7), np.triu_indices(7, 1)
    costs = rng.random((2, 2, len(one))) * 0.2 + 0.2 * (1 - np.eye(2))[:, :, None]

    def total(switches):
        switches = np.array(switches, int)
        return change @ switches + costs[switches[one], switches[other], range(len(one))].sum()

    least = min(map(total, itertools.product((0, 1), repeat=7)))
    assert total(best_switches(change, one, other, costs)) == pytest.approx(least, abs=1e-3)
