import numpy as np
import pytest
from lidar_buildings.core.model.grid import Grid, Raster


def test_grids_of_one_cell_size_share_their_cell_edges():
    wide, narrow = Grid.covering((-7.3, 1, 20, 9), 0.75), Grid.covering((2.2, 3.1, 5, 6), 0.75)
    x, y = np.array([2.9, 4.4]), np.array([3.3, 5.99])
    assert np.array_equal(wide.centres(*wide.locate(x, y)), narrow.centres(*narrow.locate(x, y)))


def test_sampling_and_resampling_keep_a_plane():
    coarse, fine = Grid(2.0, -3, 5, 10, 8), Grid(0.5, -4, 28, 20, 12)

    def plane(grid):
        x, y = grid.centres(*np.indices(grid.shape))
        return 0.3 * x - 0.1 * y

    raster = Raster(coarse, plane(coarse))
    assert raster.resampled(fine).values == pytest.approx(plane(fine), abs=1e-5)
    assert raster.sample(np.array([1.0]), np.array([15.0])) == pytest.approx(-1.2)


def test_cells_in_rectangles_ignores_what_lies_outside():
    mask = Grid(1.0, 10, 10, 4, 3).cells_in([(0, 0, 11.5, 10.5), (0, 0, 5, 5), (13, 12, 99, 99)])
    assert mask.tolist() == [[1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
