import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.edge_hough import process
from lidar_buildings.core.methods.edge_hough import EdgeHough
from shapely.affinity import rotate

METHOD = EdgeHough()
RECTANGLE = shapely.box(10, 14, 30, 26)
ELL = shapely.box(10, 10, 30, 28) - shapely.box(20, 19, 30, 28)


def misfit(found, true):
    return found.symmetric_difference(true).area / true.length


@pytest.mark.parametrize("angle", [*range(0, 181, 15), 1, 44, 89, 112])
@pytest.mark.parametrize(("shape", "corners"), [(RECTANGLE, 4), (ELL, 6)], ids=["rectangle", "L"])
def test_a_known_shape_is_recovered_at_every_angle(roof_tile, shape, corners, angle):
    true = rotate(shape, angle, (20, 20))
    (building,) = process(roof_tile(METHOD, (true, 5), size=40, seed=angle), METHOD).buildings
    sides = np.diff(building.geometry.exterior.coords, axis=0) @ [1, 1j]
    assert building.attributes["regularized"]
    assert len(sides) == corners
    assert np.abs(np.angle(sides / np.roll(sides, 1), deg=True)) == pytest.approx(90)
    assert misfit(building.geometry, true) < 0.25
    assert building.attributes["height_m"] == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize("density", [1, 2, 4, 10, 30])
def test_the_expansion_leaves_walls_unbiased(roof_tile, density):
    shifts = []
    for angle in range(5, 90, 15):
        true = rotate(RECTANGLE, angle, (20, 20))
        tile = roof_tile(METHOD, (true, 5), size=40, density=density, seed=angle)
        (building,) = process(tile, METHOD).buildings
        shifts.append((building.geometry.area - true.area) / true.length)
    assert abs(np.mean(shifts)) < 0.1


def test_a_courtyard_stays_open_and_a_pit_is_no_building(roof_tile):
    block = shapely.box(5, 5, 40, 35) - shapely.box(15, 15, 30, 26)
    tile = roof_tile(METHOD, (block, 8), (shapely.box(20, 42, 40, 55), -4))
    (building,) = process(tile, METHOD).buildings
    assert building.attributes["regularized"] and len(building.geometry.interiors) == 1
    assert misfit(building.geometry, block) < 0.25


def test_roofs_at_two_levels_are_one_building(roof_tile):
    tile = roof_tile(METHOD, (RECTANGLE, 4), (shapely.box(20, 14, 30, 26), 5), size=40)
    (building,) = process(tile, METHOD).buildings
    assert misfit(building.geometry, RECTANGLE) < 0.25


def test_a_shape_that_will_not_close_keeps_its_outline_and_says_so(roof_tile):
    triangle = shapely.Polygon([(5, 5), (55, 5), (30, 45)])
    (building,) = process(roof_tile(METHOD, (triangle, 6)), METHOD).buildings
    assert not building.attributes["regularized"]
    assert misfit(building.geometry, triangle) < 0.4


@pytest.mark.parametrize(
    ("settings", "found"),
    [
        ({}, 0),
        ({"min_area": 10}, 1),
        ({"min_area": 10, "min_edge_length": 200}, 0),
        ({"min_area": 10, "min_height": 4}, 0),
    ],
)
def test_a_shed_must_pass_every_test(roof_tile, settings, found):
    method = EdgeHough(**settings)
    tile = roof_tile(method, (shapely.box(10, 10, 16, 16), 3), size=30)
    assert len(process(tile, method).buildings) == found


def test_erosion_gives_back_the_wall_beside_a_tree(roof_tile):
    crown = shapely.Point(20, 31).buffer(6)
    tile = roof_tile(METHOD, (RECTANGLE, 5), crown=crown, size=45, wanted=["EDGES", "VEGETATION"])

    def masked_and_edges(method):
        rasters = process(tile, method).rasters
        row, column = tile.grid.locate(np.array([20, 20]), np.array([31, 25.5]))
        wall = rasters["EDGES"].values[row[1] - 2 : row[1] + 2, column[1] - 2 : column[1] + 2]
        return rasters["VEGETATION"].values[row, column].tolist(), bool(wall.max() > 0)

    assert masked_and_edges(EdgeHough(vegetation_erosion=0)) == ([True, True], False)
    assert masked_and_edges(METHOD) == ([True, False], True)
    (building,) = process(tile, METHOD).buildings
    assert misfit(building.geometry, RECTANGLE) < 0.3


def test_the_lines_of_each_stage_lie_along_the_walls(roof_tile):
    true = rotate(RECTANGLE, 20)
    tile = roof_tile(METHOD, (true, 5), size=40, wanted=["LINES"])
    lines = process(tile, METHOD).buildings[0].parts["LINES"]
    stages = [line.attributes["stage"] for line in lines]
    assert stages.count("hough") > stages.count("merged") >= stages.count("aligned") == 4
    assert all(true.exterior.buffer(1.5).contains(line.geometry) for line in lines)


def test_a_small_steep_roof_is_found_in_cells_of_a_metre(roof_tile):
    house = shapely.box(10, 10, 24, 18)
    tile = roof_tile(METHOD, (house, lambda x, y: 9 - 1.2 * np.abs(y - 14)), size=35)
    coarse = dataclasses.replace(tile, grid=tile.grid.with_cell(1.0))
    (building,) = process(coarse, METHOD).buildings
    assert misfit(building.geometry, house) < 0.5
