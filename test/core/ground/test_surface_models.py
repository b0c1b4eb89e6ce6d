import numpy as np
from lidar_buildings.core.ground.surface_models import process
from lidar_buildings.core.methods.surface_models import SurfaceModels
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile


def surfaces(points, density):
    rasters = process(Tile(points, Grid.around(points.x, points.y, 1.0), density), SurfaceModels())
    return rasters.rasters["FIRST_DSM"].values, rasters.rasters["LAST_DSM"].values


def test_a_cell_has_its_highest_first_and_lowest_last_return():
    points = Points.from_xyz([0.5] * 5, [0.5] * 5, [18, 12, 3, 9, 4])
    points.return_number[:], points.return_count[:] = [1, 2, 3, 1, 2], [3, 3, 3, 2, 2]
    first, last = surfaces(points, 2)
    assert (first.item(), last.item()) == (18, 3)


def test_gaps_between_pulses_are_filled_without_blurring_walls_and_a_lake_is_not():
    x, y = np.random.default_rng(0).uniform(0, 60, (2, 3600))
    dry = np.hypot(x - 20, y - 30) > 10
    first, last = surfaces(Points.from_xyz(x[dry], y[dry], np.where(x[dry] > 45, 8, 0)), 1)
    row, column = np.indices(last.shape) + 0.5
    from_lake = np.hypot(column - 20, row - 30)
    assert np.isnan(last[from_lake < 8]).all()
    assert not np.isnan(last[2:-2, 2:-2][from_lake[2:-2, 2:-2] > 14]).any()
    assert set(np.unique(last[~np.isnan(last)])) == {0, 8}
    assert np.array_equal(first, last, equal_nan=True)
