"""Kinds of survey and of object that have misled detectors."""

import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.combined.evidence import gather_evidence
from lidar_buildings.core.detect.combined.roofs import _with_even_wings, find_roofs
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile
from scipy import ndimage
from shapely import affinity

HOUSE = shapely.box(8, 8, 22, 18)


def gabled(x, y):
    return 6.5 - 0.6 * np.abs(y - 13)


def lumpy(height, roughness):
    def top(x, y):
        leaves = np.random.default_rng(1).exponential(roughness, len(x))
        return height + 0.25 * np.sin(1.3 * x) * np.sin(1.1 * y) - leaves

    return top


CONTAINERS = [
    (shapely.box(x, y, x + 12.2, y + 2.44), 2.6 * (1 + (7 * row + 3 * bay) % 4))
    for bay, x in enumerate(np.arange(32, 62, 12.7))
    for row, y in enumerate(np.arange(35, 52, 2.8))
]
LORRIES = [(shapely.box(x, 40, x + 2.5, 56), 3.9) for x in np.arange(32, 60, 3.6)]
SOLAR_TABLES = [
    (shapely.box(30, y, 72, y + 4), lambda _, v, y=y: 0.9 + 0.45 * (v - y))
    for y in range(30, 70, 8)
]
HEDGES = [
    (shapely.box(30, 30, 70, 32.5), lumpy(3.0, 0.15)),
    (shapely.box(30, 40, 34, 70), lumpy(4.0, 0.2)),
    (shapely.Point(55, 55).buffer(3.5), lumpy(3.5, 0.2)),
]


@pytest.mark.parametrize("things", ["CONTAINERS", "LORRIES", "SOLAR_TABLES", "HEDGES"])
def test_only_the_house_is_found_beside(scan, run, iou, things):
    assert iou(run(scan((HOUSE, gabled), *globals()[things])).shapes, HOUSE) > 0.9


def test_a_viaduct_that_the_surveys_edges_cut(scan, run, iou):
    road = shapely.box(-10, 46, 90, 58)
    deck = road, lambda _, y: 7 + (np.abs(y - 52) > 5.6)
    assert iou(run(scan((HOUSE, gabled), deck)).shapes, HOUSE) > 0.9


@pytest.mark.parametrize("density", [4, 50])
def test_a_long_low_shed(scan, run, iou, density):
    shed = shapely.box(10, 27, 46, 33)
    points = scan((shed, lambda _, y: 3.2 - 0.35 * np.abs(y - 30)), density=density, side=60)
    assert iou(run(points, density).shapes, shed) > 0.88


def test_a_roof_with_a_pitch_that_gave_no_returns(scan, run, iou):
    points = scan((HOUSE, gabled), side=40)
    is_dark = shapely.contains_xy(shapely.box(8, 13.3, 22, 18), points.x, points.y)
    is_dark &= np.random.default_rng(2).random(len(points)) < 0.97
    assert iou(run(points[~is_dark]).shapes, HOUSE) > 0.7  # Lit: 0.53.


def test_a_cloud_matched_from_images(run, iou):
    y, x = np.mgrid[0:60:0.25, 0:60:0.25]
    z = np.where(shapely.contains_xy(HOUSE, x, y), gabled(x, y), 0)
    crown = 1 - ((x - 40) ** 2 + (y - 40) ** 2) / 36
    z += (crown > 0) * (5 + 6 * np.sqrt(crown.clip(0)) + np.sin(1.5 * x) * np.sin(1.7 * y))
    z = ndimage.gaussian_filter(z, 1.5) + np.random.default_rng(3).normal(0, 0.04, z.shape)
    assert iou(run(Points.from_xyz(x, y, z), 16, {"has_returns": False}).shapes, HOUSE) > 0.8


def test_houses_where_the_survey_is_four_times_as_thin(scan, run, iou):
    houses = [affinity.translate(HOUSE, x, y) for x in (0, 50) for y in (0, 25, 50)]
    points = scan(*((house, 5) for house in houses), density=3)
    points = points[(points.x < 40) | (np.random.default_rng(4).random(len(points)) < 0.25)]
    found = run(points, 3).shapes
    assert len(found) == len(houses)
    assert iou(found, houses) > 0.85


@pytest.mark.parametrize("degrees", [10, 33, 45, 80])
def test_turning_a_survey_turns_its_buildings(scan, run, iou, degrees):
    cut = shapely.box(48, 20, 70, 45)
    points = scan((HOUSE, gabled), (cut, 9), side=60)
    place = (points.x + 1j * points.y) * np.exp(1j * np.radians(degrees))
    turned = run(dataclasses.replace(points, x=place.real, y=place.imag)).shapes
    back = [affinity.rotate(shape, -degrees, (0, 0)) for shape in turned]
    assert iou(back, run(points).shapes) > 0.95


def test_a_terrain_that_has_climbed_a_roof_is_lowered(scan):
    points = scan((HOUSE, lambda x, y: gabled(x, y) - 1), side=40)
    grid = Grid.around(points.x, points.y, 0.5)
    x, y = grid.centres(*np.indices(grid.shape))
    on_roof = shapely.contains_xy(HOUSE, x, y) & (x > 19)
    climbed = Raster(grid, np.float32(100 + ndimage.gaussian_filter(on_roof * 5.0, 4)))
    roofs = find_roofs(Tile(points, grid, 8), climbed, use_classes=False)
    assert roofs.terrain.values.max() < 101.3 < climbed.values.max() - 1


def test_a_doubtful_surface_is_roof_only_if_it_is_even_and_beside_a_roof(scan):
    wing, shrub, apart = (shapely.box(x, 8, x + 6, 18) for x in (22, 2, 32))
    points = scan((HOUSE, 6), (wing, 3), (shrub, lumpy(4, 0.8)), (apart, 3), side=40)
    grid = Grid.around(points.x, points.y, 0.5)
    terrain = Raster(grid, np.full(grid.shape, 100, np.float32))
    evidence = gather_evidence(points, terrain, has_returns=True, is_surface=False)
    x, y = grid.centres(*np.indices(grid.shape))
    share = np.where(shapely.contains_xy(HOUSE, x, y), 1, 0.3 * (evidence.canopy > 2))
    is_roof = _with_even_wings(share, evidence) > 0.5
    found = [is_roof[shapely.contains_xy(shape, x, y)].mean() for shape in (wing, shrub, apart)]
    assert found == pytest.approx([1, 0, 0], abs=0.1)
