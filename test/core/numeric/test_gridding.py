import numpy as np
import pytest
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.numeric.gridding import (
    fill_nearest,
    fill_small_gaps,
    highest_around,
    highest_per_cell,
    lowest_around,
    lowest_per_cell,
)
from scipy import ndimage


@pytest.mark.parametrize("order", ["random", "rising", "falling"])
def test_extremes_per_cell_match_numpy(order):
    rng = np.random.default_rng(1)
    grid, index, z = Grid(1.0, 0, 0, 5, 4), rng.integers(19, size=3000), rng.normal(size=3000)
    z = {"random": z, "rising": np.sort(z), "falling": -np.sort(z)}[order]
    lowest, highest = (pick(grid, index, z).ravel() for pick in (lowest_per_cell, highest_per_cell))
    assert lowest[:19].tolist() == [z[index == cell].min() for cell in range(19)]
    assert highest[:19].tolist() == [z[index == cell].max() for cell in range(19)]
    assert np.isnan(lowest[19])


@pytest.mark.parametrize("reach", [1, 3])
def test_extremes_around_match_scipy_and_pass_over_gaps(reach):
    rng = np.random.default_rng(2)
    values = np.where(rng.random((12, 30)) < 0.9, np.nan, rng.normal(size=(12, 30)))
    least = ndimage.minimum_filter(np.nan_to_num(values, nan=np.inf), 2 * reach + 1)
    least[np.isinf(least)] = np.nan
    np.testing.assert_array_equal(lowest_around(values, reach), least)
    np.testing.assert_array_equal(highest_around(-values, reach), -least)


def test_fill_nearest_stops_at_its_reach():
    filled = fill_nearest(np.array([[1.0, np.nan, np.nan, np.nan, np.nan, 2.0]]), reach=1)
    np.testing.assert_array_equal(filled, [[1, 1, np.nan, np.nan, 2, 2]])


@pytest.mark.parametrize("max_gap", [0, 1, 2, 3])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_gap_is_filled_whole_or_not_at_all(max_gap, width):
    values = np.ones((12, 12), np.float32)
    values[4 : 4 + width, 3:9] = np.nan
    filled = fill_small_gaps(Raster(Grid(1.0, 0, 0, 12, 12), values), 1, max_gap).values
    expected = np.ones_like(values) if width <= max_gap else values
    assert np.array_equal(filled, expected, equal_nan=True)
