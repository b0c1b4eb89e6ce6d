from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.evaluate import mask
from lidar_buildings.core.io.rasters import RasterLayout
from lidar_buildings.core.progress import LogProgress
from scipy import ndimage


def trace(values):
    """Cells 2 wide and 0.5 high, from a north-west corner at (100, 50)."""
    values = np.array(values, float)
    source = SimpleNamespace(
        name="mask.tif",
        layout=RasterLayout(*values.shape[::-1], (100, 2, 0, 50, 0, -0.5), None),
        read=lambda column, row, columns, rows: values[row:, column:][:rows, :columns],
    )
    return mask.trace_building_mask(source, LogProgress())


@pytest.mark.parametrize("seed", range(4))
def test_polygons_are_exactly_the_cells_across_block_seams(seed, monkeypatch):
    monkeypatch.setattr(mask, "_BLOCK", 16)
    values = np.random.default_rng(seed).choice([0, 255, np.nan], (30, 41), p=[0.4, 0.55, 0.05])
    buildings, known = trace(values)

    row, column = np.indices(values.shape)
    x, y = 101 + 2 * column, 49.75 - 0.5 * row
    assert shapely.is_valid(buildings).all()
    assert len(buildings) == ndimage.label(values == 255)[1]
    assert shapely.area(buildings).sum() == np.count_nonzero(values == 255)
    assert (shapely.contains_xy(shapely.multipolygons(buildings), x, y) == (values == 255)).all()
    assert (shapely.contains_xy(known, x, y) == ~np.isnan(values)).all()


def test_without_zeros_no_data_is_open_ground():
    buildings, known = trace([[1, np.nan], [np.nan, np.nan]])
    assert (buildings[0].area, known.area) == (1, 4)


def test_a_mask_may_hold_no_building():
    buildings, known = trace([[0, 0]])
    assert (len(buildings), known.area) == (0, 2)


def test_heights_are_no_mask():
    with pytest.raises(InputError, match="mask.tif is no building mask"):
        trace([[3.5, 7.25]])
