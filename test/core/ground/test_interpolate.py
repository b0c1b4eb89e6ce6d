import numpy as np
import pytest
from lidar_buildings.core.ground.interpolate import fill_gaps, through_points
from lidar_buildings.core.model.grid import Grid, Raster


def raster(values, row=0, column=0):
    return Raster(Grid(1.0, column, row, *values.shape[::-1]), values.astype(np.float32))


def test_a_slope_runs_on_under_a_wide_gap_and_known_values_stay():
    y, x = np.indices((120, 130))
    plane = (100 + 0.3 * x - 0.2 * y).astype(np.float32)
    gap = (np.random.default_rng(0).random(x.shape) < 0.5) | (abs(x - 60) + abs(y - 55) < 35)
    filled = fill_gaps(raster(np.where(gap, np.nan, plane), -5, 3)).values
    assert np.array_equal(filled[~gap], plane[~gap])
    assert np.abs(filled - plane).max() < 0.1


def test_the_result_does_not_depend_on_the_window():
    values = np.random.default_rng(1).normal(size=(150, 150))
    values[70:90, 75:95] = np.nan
    whole = fill_gaps(raster(values)).values
    part = fill_gaps(raster(values[13:, 7:], 13, 7)).values
    assert part == pytest.approx(whole[13:, 7:], abs=1e-3)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (2, 2), (17, 30)])
@pytest.mark.parametrize("origin", [0, -1, 7])
def test_one_value_fills_any_raster(shape, origin):
    values = np.full(shape, np.nan)
    assert np.isnan(fill_gaps(raster(values, origin, origin)).values).all()
    values[-1, 0] = 7
    assert fill_gaps(raster(values, origin, origin)).values == pytest.approx(7)


def test_points_off_the_cell_centres_lift_a_slope_by_their_true_misfit():
    x, y = np.random.default_rng(2).uniform(1, 19, (2, 50))
    slope = raster(np.indices((20, 20))[1] + 0.5)
    assert through_points(slope, x, y, x + 2).values == pytest.approx(slope.values + 2, abs=1e-3)
