import numpy as np
import pytest
import shapely
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.outline.trace import trace_mask
from scipy import ndimage


@pytest.mark.parametrize("seed", range(5))
def test_any_mask_gives_valid_separate_polygons_around_exactly_its_cells(seed):
    share = np.random.default_rng(seed).random((25, 30))
    mask, grid = share > 0.45, Grid(0.75, -4, 9, 30, 25)
    polygons = trace_mask(mask, grid, share)
    assert len(polygons) == ndimage.label(mask)[1]
    whole = shapely.MultiPolygon(polygons)
    assert whole.is_valid
    assert np.array_equal(shapely.contains_xy(whole, *grid.centres(*np.indices(grid.shape))), mask)


def test_shares_place_the_outline_between_cell_edges():
    share = np.zeros((8, 8))
    share[2:6, 2:6], share[2:6, 6] = 1, 0.3
    (polygon,) = trace_mask(share > 0.5, Grid(1.0, 0, 0, 8, 8), share)
    assert polygon.bounds == pytest.approx((2, 2, 5.5 + 0.5 / 0.7, 6))
