import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core import extract_buildings
from lidar_buildings.core.model.points import BRIDGE, BUILDING, GROUND, OVERLAP, WATER
from lidar_buildings.core.sample.survey import write_points

WEST, EAST = shapely.box(10, 30, 24, 42), shapely.box(50, 30, 64, 42)
EVERYWHERE = {"delivered": {GROUND: [(0, 0, 80, 80)], BUILDING: [(0, 0, 80, 80)]}}


def classified(points, *classes):
    points.classification[points.z < 101] = GROUND
    for shape, code in classes:
        points.classification[shapely.contains_xy(shape, points.x, points.y)] = code
    return points


def backing(result):
    ordered = sorted(result.buildings, key=lambda building: building.geometry.centroid.x)
    return [building.attributes["class_backed"] for building in ordered]


@pytest.mark.parametrize("code", [0, 1, 5, GROUND])
def test_a_plain_house_outside_the_class_is_found_and_marked(scan, run, iou, code):
    points = classified(scan((WEST, 6), (EAST, 6)), (WEST, BUILDING), (EAST, code))
    result = run(points, tile=EVERYWHERE)
    assert iou(result.shapes, [WEST, EAST]) > 0.93
    assert backing(result) == [True, False]
    assert [b.attributes["height_m"] for b in result.buildings] == pytest.approx([6, 6], abs=0.2)
    assert "not in the building class" in result.said


def test_a_hall_whose_class_stops_halfway_is_whole(scan, run, iou):
    hall = shapely.box(15, 20, 65, 50)
    points = classified(scan((hall, 7)), (hall & shapely.box(0, 0, 45, 80), BUILDING))
    (found,) = run(points, tile=EVERYWHERE).shapes
    assert iou(found, hall) > 0.97


def test_overlap_points_take_no_side(scan, run, iou):
    points = classified(scan((WEST, 6), (EAST, 6)), (WEST | EAST, BUILDING))
    points.classification[np.random.default_rng(1).random(len(points)) < 0.6] = OVERLAP
    result = run(points, tile=EVERYWHERE)
    assert iou(result.shapes, [WEST, EAST]) > 0.95
    assert backing(result) == [True, True]


def test_the_classes_decide_what_is_not_plain(scan, run, iou):
    """A lorry's shape in the building class, and a garden shed outside it."""
    kiosk, shed = shapely.box(10, 60, 24, 62.5), shapely.box(50, 60, 53.5, 63)
    points = classified(scan((kiosk, 3.6), (shed, 2.6)), (kiosk, BUILDING))
    assert iou(run(points, tile=EVERYWHERE).shapes, kiosk) > 0.85
    assert iou(run(points, tile=EVERYWHERE, use_classes=False).shapes, shed) > 0.75


def test_backing_is_unknown_in_a_file_without_the_class(scan, run):
    points = classified(scan((WEST, 6), (EAST, 6)), (WEST, BUILDING))
    tile = {"delivered": {BUILDING: [(0, 0, 40, 80)]}}
    assert backing(run(points, tile=tile)) == [True, None]
    assert backing(run(points, tile=tile, use_classes=False)) == [None, None]


@pytest.mark.parametrize("code", [BRIDGE, WATER])
@pytest.mark.parametrize("tile", [EVERYWHERE, {}])
def test_bridges_and_water_are_no_buildings(scan, run, iou, code, tile):
    points = classified(scan((WEST, 6), (EAST, 6)), (WEST, BUILDING), (EAST, code))
    result = run(points, tile=tile)
    assert iou(result.shapes, WEST) > 0.93
    assert "bridge or water" in result.said


def test_a_tree_in_the_building_class_is_set_aside(scan, run, iou):
    points = classified(scan((WEST, 6)), (WEST, BUILDING))
    away = np.hypot(points.x - 55, points.y - 40)
    under = np.flatnonzero(away < 7)
    depth = np.random.default_rng(2).exponential(1.5, len(under))
    crown = points[under]
    crown = dataclasses.replace(crown, z=np.float32(116 - away[under] ** 2 / 8 - depth))
    crown.classification[:] = BUILDING
    crown.return_count[:] = points.return_count[under] = points.return_number[under] = 2
    result = run(points.join([points, crown]), tile=EVERYWHERE)
    assert iou(result.shapes, WEST) > 0.93
    assert "as in a tree" in result.said


def test_a_few_stray_building_points_do_not_switch_detection_off(scan, tmp_path):
    points = scan((WEST, 6))
    points.classification[:3] = BUILDING
    write_points(points, tmp_path / "stray.las")
    assert len(extract_buildings(tmp_path / "stray.las")) == 1
