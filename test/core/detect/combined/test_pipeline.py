import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.model.points import BUILDING, GROUND, Points
from shapely import affinity

HOUSE = affinity.rotate(shapely.box(30, 35, 46, 45), 25)


@pytest.mark.parametrize(("density", "least"), [(0.3, 0.75), (1, 0.88), (4, 0.94), (60, 0.97)])
def test_a_plain_house_has_four_corners_at_any_density(scan, run, iou, density, least):
    (building,) = run(scan((HOUSE, 6), density=density), density).buildings
    assert iou(building.geometry, HOUSE) > least
    assert len(building.geometry.exterior.coords) == 5
    assert building.attributes["height_m"] == pytest.approx(6, abs=0.15)
    assert building.attributes["ground_z"] == pytest.approx(100, abs=0.1)
    assert not building.attributes["cut_by_edge"]


def test_a_house_on_a_steep_slope(scan, run, iou):
    assert iou(run(scan((HOUSE, 7), slope=0.5)).shapes, HOUSE) > 0.93


def test_a_courtyard_stays_open_and_a_dark_patch_does_not(scan, run, iou):
    yard, dark = shapely.box(25, 25, 35, 37), shapely.box(42, 40, 50, 50)
    block = shapely.box(15, 15, 60, 60) - yard
    points = scan((block, 12))
    (found,) = run(points[~shapely.contains_xy(dark, points.x, points.y)]).shapes
    assert len(found.interiors) == 1
    assert iou(found, block) > 0.97


def test_houses_with_a_path_between_them_stay_apart(scan, run):
    houses = shapely.box(20, 30, 32, 42), shapely.box(33.5, 30, 45, 42)
    assert len(run(scan(*((house, 6) for house in houses))).buildings) == 2


def test_a_shed_is_found_but_not_a_car_or_a_wall(scan, run, iou):
    shed, car = shapely.box(20, 20, 24, 23), shapely.box(40, 20, 44.5, 21.8)
    points = scan((shed, 2.6), (car, 1.5), (shapely.box(10, 60, 60, 60.4), 2.8))
    assert iou(run(points).shapes, shed) > 0.8
    assert run(points, min_area=20).buildings == run(points, min_height=3).buildings == []


def test_a_roof_hundreds_of_metres_wide(scan, run, iou):
    hall = shapely.box(25, 25, 325, 305)
    assert iou(run(scan((hall, 9), density=1, side=350), density=1).shapes, hall) > 0.99


def test_the_edge_of_the_survey_is_flagged(scan, run):
    result = run(scan((HOUSE, 6), (shapely.box(70, 10, 90, 22), 6)))
    flags = {b.geometry.centroid.x > 60: b.attributes["cut_by_edge"] for b in result.buildings}
    assert flags == {True: True, False: False}


@pytest.mark.parametrize("count", [1, 2, 50])
def test_a_line_of_points_has_no_buildings(run, count):
    along = np.arange(count)
    points = Points.from_xyz(along, along, 5 * (along % 7))
    assert run(points, tile={"wanted": frozenset({"HEIGHT", "CLASSIFIED"})}).buildings == []


@pytest.mark.parametrize("has_returns", [True, False])
def test_the_sample_scene(run, iou, sample, has_returns):
    is_signal = ~np.isin(sample.true_classes, (7, 18))
    points, truth = sample.points[is_signal], sample.true_classes[is_signal]
    if not has_returns:
        ones = np.ones(len(points), np.uint8)
        points = dataclasses.replace(points, return_number=ones, return_count=ones)
    result = run(points, 6, {"has_returns": has_returns, "wanted": frozenset({"CLASSIFIED"})})
    assert iou(result.shapes, [true.geometry for true in sample.buildings]) > 0.92
    for code in (GROUND, BUILDING):
        given, true = result.classes == code, truth == code
        assert (given & true).sum() / (given | true).sum() > 0.9


def test_trees_over_a_roof_do_not_lift_it(run, iou, sample):
    points = sample.points[~np.isin(sample.true_classes, (7, 18))]
    roofs = sample.points[sample.true_classes == BUILDING]  # With their chimneys.
    errors = [
        found.attributes["ground_z"]
        + found.attributes["max_height_m"]
        - roofs.z[shapely.contains_xy(true.geometry, roofs.x, roofs.y)].max()
        for found in run(points, 6).buildings
        for true in sample.buildings
        if iou(found.geometry, true.geometry) > 0.7
    ]
    assert len(errors) >= 0.9 * len(sample.buildings)
    *others, worst = np.sort(np.abs(errors))
    assert max(others) < 0.5
    assert worst < 2.5  # One low, dense crown stops the pulses as a roof does.


def test_a_real_suburb(iou, real_data):
    ogr = pytest.importorskip("osgeo.ogr")
    site = real_data / "sites" / "fusa"
    database = ogr.Open(str(site / "reference.gpkg"))
    layer = database.GetLayerByName("buildings")
    truth = [shapely.from_wkt(feature.GetGeometryRef().ExportToWkt()) for feature in layer]
    found = [building.geometry for building in extract_buildings(site / "raw")]
    assert all(shapely.is_valid(found))
    assert iou(found, truth) > 0.9


@pytest.mark.parametrize("site", ["forest", "forest_lakes", "mountain", "footbridge_feet"])
def test_no_building_in_real_wild_land(real_data, site):
    assert len(extract_buildings(real_data / "sites" / site / "raw")) == 0


def test_a_lorry_and_a_bridge_are_no_buildings(scan, run, iou):
    points = scan((HOUSE, 6), (affinity.rotate(shapely.box(10, 10, 24, 12.5), 10), 3.6))
    on_deck = np.abs(points.y - 66) < 4
    points.z[on_deck] += (0.15 * (38 - np.abs(points.x[on_deck] - 40))).clip(0, 4)
    assert iou(run(points).shapes, HOUSE) > 0.93
