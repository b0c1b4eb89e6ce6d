"""Scenes with known answers, built without the simulator that the network learnt from."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.combined.pipeline import process
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile


@pytest.fixture(scope="session")
def scan():
    def scan(*things, density=8, side=80, slope=0.0):
        """Things on a plane, each a shape and a height: a number, or a function of x and y."""
        rng = np.random.default_rng(0)
        axis = np.arange(0, side, density**-0.5)
        x, y = np.reshape(np.meshgrid(axis, axis), (2, -1))
        x, y = np.array([x, y]) + rng.uniform(0, 0.8 * axis[1], (2, len(x)))
        z = 100 + slope * x
        for shape, height in things:
            on = shapely.contains_xy(shape, x, y)
            rise = height(x[on], y[on]) if callable(height) else height
            z[on] = 100 + slope * shape.centroid.x + rise
        return Points.from_xyz(x, y, z + rng.normal(0, 0.02, len(x)))

    return scan


@pytest.fixture(scope="session")
def run():
    def run(points, density=8, tile=None, **settings):
        method = ExtractBuildings(**settings)
        grid = Grid.around(points.x, points.y, method.cell_size(density))
        made = Tile(points, grid, density, **(tile or {}))
        result = process(made, method)
        result.shapes = [building.geometry for building in result.buildings]
        result.said = " ".join(note.text for note in made.notes if len(note.x))
        return result

    return run


@pytest.fixture(scope="session")
def iou():
    def iou(these, those):
        these, those = shapely.union_all(these), shapely.union_all(those)
        return (these & those).area / (these | those).area

    return iou
