"""What the edge, patch and pseudo-grid methods must all do."""

import dataclasses
import importlib

import numpy as np
import pytest
import shapely
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.methods.planar_patches import PlanarPatches
from lidar_buildings.core.methods.pseudo_grid import PseudoGrid
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile
from lidar_buildings.core.sample.survey import simulate, write_points

each_method = pytest.mark.parametrize(
    "method",
    [
        kind(as_published=as_published)
        for kind in (EdgeHough, PlanarPatches, PseudoGrid)
        for as_published in (False, True)
    ],
    ids=lambda method: method.id + " as published" * method.as_published,
)
ROW = np.arange(0, 30, 0.3)
FIRST_ONLY = Points.from_xyz(ROW, ROW[::-1] % 7, ROW)
FIRST_ONLY.return_count[:] = 2


def process(tile, method):
    return importlib.import_module(f"lidar_buildings.core.{method.module}").process(tile, method)


def assert_same(these, those):
    assert len(these) == len(those) > 0
    for this, that in zip(these, those):
        assert this.geometry.symmetric_difference(that.geometry).area < 1e-3 * this.geometry.area


@each_method
@pytest.mark.parametrize(
    "points",
    [
        Points.from_xyz([3], [4], [5]),
        Points.from_xyz(ROW, ROW, 9 * (abs(ROW - 15) < 6)),
        Points.from_xyz([0, 90, 90], [0, 0, 90], [0, 0, 20]),
        FIRST_ONLY,
    ],
    ids=["one point", "collinear", "water", "no last returns"],
)
def test_a_bare_tile_gives_no_buildings_and_every_raster(method, points):
    wanted = frozenset(product.name for product in method.products)
    tile = Tile(points, Grid.around(points.x, points.y, 0.5), 4, wanted=wanted)
    result = process(tile, method)
    assert result.buildings == []
    assert set(result.rasters) == wanted & {"EDGES", "VEGETATION", "REGIONS", "MASK"}


@each_method
def test_neither_point_order_nor_the_window_matters(method, roof_tile):
    tile = roof_tile(method, (shapely.Polygon([(15, 15), (42, 22), (38, 38), (11, 31)]), 7))
    shuffled = tile.points[np.random.default_rng(1).permutation(len(tile.points))]
    wider = Grid.covering((-3.7, -5.2, 64, 61), tile.grid.cell)
    moved = dataclasses.replace(tile, points=shuffled, grid=wider)
    assert_same(process(tile, method).buildings, process(moved, method).buildings)


@pytest.mark.parametrize("method", [EdgeHough(), PlanarPatches(), PseudoGrid()], ids=lambda m: m.id)
def test_tiled_equals_untiled(method, sample_laz):
    whole = run(sample_laz, method)
    assert_same(whole, run(sample_laz, method, RunOptions(tile_size=64)))
    shapes = [building.geometry for building in whole]
    assert shapely.is_valid(shapes).all()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    assert all(set(each.attributes) == {field.name for field in method.fields} for each in whole)


def test_edge_hough_reaches_the_thesis_figures_in_a_suburb(tmp_path):
    suburb = simulate(SampleScene(size=160, layout="suburb", seed=4))
    write_points(suburb.points, tmp_path / "suburb.las")
    found = [building.geometry for building in run(tmp_path / "suburb.las", EdgeHough())]
    scores = evaluate(found, [building.geometry for building in suburb.reference()]).scores
    assert scores["ONE_TO_ONE_COUNT"] == len(suburb.buildings) == len(found)
    assert scores["ACCURACY_MEAN"] >= 89.7 and scores["CENTROID_ERROR_MEAN"] <= 0.44
