import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.edge_hough import process
from lidar_buildings.core.detect.edge_hough.construction import close_lines
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.model.features import Building
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.outline.hough_lines import Line
from shapely.affinity import rotate

METHOD = EdgeHough()
RECTANGLE = shapely.box(10, 14, 30, 26)
THREE_WALLS = (20 + 1.5j, 20 + 10j), (20 + 10j, 10j), (10j, 0)


def closed(*ends):
    lines = [Line(complex(start), complex(end), 10) for start, end in ends]
    return close_lines(lines, Grid(1.0, 0, 0, 30, 30), METHOD)


def test_lines_are_merged_before_and_after_they_are_aligned():
    doubled, slanted = (0.5j, 9 + 0.5j), (12 - 1j, 18 + 1.5j)
    _, stages = closed((0, 20), doubled, slanted, *THREE_WALLS)
    assert [len(lines) for lines in stages.values()] == [6, 5, 4]


def test_a_corner_is_joined_before_a_nearer_stray_end_can_take_it():
    polygon, _ = closed((0, 19), (19 - 1j, 15 - 1j), *THREE_WALLS)
    assert polygon.area == pytest.approx(200)


def test_houses_that_touch_at_an_angle_each_get_their_own_lines(roof_tile):
    one, other = shapely.box(6, 20, 26, 32), rotate(shapely.box(27, 24, 47, 36), 30)
    link = shapely.box(24, 25, 30, 27) - one - other
    tile = roof_tile(METHOD, (one, 4), (link, 4), (other - one, 8))
    found = process(tile, METHOD).buildings
    assert [building.attributes["regularized"] for building in found] == [True, True]
    for true in (one, other):
        assert min((true ^ building.geometry).area for building in found) < 0.1 * true.area


def test_a_long_slanted_wall_does_not_turn_the_building(roof_tile):
    true = shapely.Polygon([(10, 5), (45, 5), (45, 20), (28, 20), (28, 45), (3, 45)])
    (building,) = process(roof_tile(METHOD, (true, 5)), METHOD).buildings
    sides = np.diff(building.geometry.exterior.coords, axis=0) @ [1, 1j]
    assert building.attributes["regularized"]
    assert np.abs(np.angle(sides**4, deg=True) / 4).max() < 2


def test_the_log_gives_the_share_of_the_area_that_lines_outline(messages):
    buildings = [
        Building(RECTANGLE, {"area_m2": area, "regularized": is_closed})
        for area, is_closed in ((300, True), (100, False))
    ]
    METHOD.sum_up(buildings, messages)
    METHOD.sum_up([], messages)
    (message,) = messages.infos
    assert "75 %" in message


@pytest.mark.parametrize(("expansion", "shift"), [(None, 1.41), (0.0, 0)])
def test_as_published_lines_follow_the_thick_edge_and_corners_move_two_metres(
    roof_tile, expansion, shift
):
    method = EdgeHough(expansion=expansion, as_published=True)
    assert (method.cell_size(20), method.vegetation_erosion) == (1, 0)
    tile = roof_tile(method, (RECTANGLE, 5), size=40, wanted=["LINES"])
    (building,) = process(tile, method).buildings
    assert building.attributes["regularized"]
    true = RECTANGLE.buffer(shift, join_style="mitre")
    assert (building.geometry ^ true).area < 0.5 * true.length
    assert any(RECTANGLE.disjoint(line.geometry.centroid) for line in building.parts["LINES"])
