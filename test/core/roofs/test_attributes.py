import numpy as np
import pytest
import shapely
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.roofs.attributes import describe_buildings


@pytest.mark.parametrize("has_terrain", [True, False])
def test_heights_of_a_lean_to_roof(has_terrain):
    x, y = np.meshgrid(np.arange(0.05, 30, 0.1), np.arange(0.25, 30, 0.5))
    footprint = shapely.box(10, 10, 20, 18)
    z = np.where(shapely.contains_xy(footprint, x, y), 104 + 0.2 * (x - 10), 100)
    terrain = Raster(Grid(1.0, 0, 0, 30, 30), np.full((30, 30), 100.0)) if has_terrain else None
    (building,) = describe_buildings([footprint], Points.from_xyz(x, y, z), terrain)
    expected = {"area_m2": 80, "ground_z": 100, "height_m": 5.4, "max_height_m": 6}
    assert building.attributes == pytest.approx(expected, abs=0.02)
