"""Tiles whose buildings are known exactly."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile


@pytest.fixture(scope="session")
def roof_tile():
    """Scattered pulses on level ground at 100 m. A roof's height is a number or f(x, y).

    Pulses in a `crown` return first from 6 to 12 m, and last from anywhere below that.
    """

    def build(method, *roofs, crown=None, size=60, density=6, wanted=(), seed=0):
        rng = np.random.default_rng(seed)
        x, y = rng.uniform(0, size, (2, round(density * size**2)))
        z = rng.normal(100, 0.02, len(x))
        for shape, height in roofs:
            on = shapely.contains_xy(shape, x, y)
            z[on] += height(x[on], y[on]) if callable(height) else height
        points = Points.from_xyz(x, y, z)
        if crown is not None:
            split = shapely.contains_xy(crown, x, y)
            points.return_count[split] = 2
            first = points[split]
            first.z[:] += rng.uniform(6, 12, len(first))
            points.z[split] += (first.z - points.z[split]) * rng.uniform(-1, 0.8, len(first)).clip(
                0
            )
            points.return_number[split] = 2
            points = Points.join([points, first])
        grid = Grid.around(x, y, method.cell_size(density))
        return Tile(points, grid, density, wanted=frozenset(wanted))

    return build
