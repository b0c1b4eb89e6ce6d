"""Which regions become buildings."""

import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.edge_hough import process
from lidar_buildings.core.detect.edge_hough.separation import Region, pass_size_tests
from lidar_buildings.core.methods.edge_hough import EdgeHough
from lidar_buildings.core.model.points import Points

METHOD, PUBLISHED = EdgeHough(), EdgeHough(as_published=True)
HOUSE = shapely.box(10, 14, 30, 26)


def at(result, name, x, y):
    raster = result.rasters[name]
    return raster.values[raster.grid.locate(np.array(x), np.array(y))].tolist()


def under_leaves(tile, shape, depth):
    """The pulses in `shape` have a first return so far above their last."""
    points = tile.points
    split = shapely.contains_xy(shape, points.x, points.y)
    points.return_count[split] = 2
    first = points[split]
    first.z[:] += depth
    points.return_number[split] = 2
    return dataclasses.replace(tile, points=Points.join([points, first]))


@pytest.mark.parametrize(
    ("cells", "edges", "passes"), [(49, 49, True), (48, 48, False), (60, 48, False)]
)
def test_a_region_needs_49_cells_and_49_edge_cells(cells, edges, passes):
    region = Region(np.arange(99) < cells, np.arange(99) < edges, 0, 0)
    assert pass_size_tests(region, 49, 49) == passes
    assert not pass_size_tests(region, 61, 0)


@pytest.mark.parametrize(("length", "found"), [(110, 1), (160, 0)])
def test_the_edge_length_is_twice_that_of_the_outer_walls(roof_tile, length, found):
    plant = shapely.box(15, 17, 25, 23), 3
    tile = roof_tile(METHOD, (HOUSE, 5), plant, size=40)
    assert len(process(tile, EdgeHough(min_edge_length=length)).buildings) == found


@pytest.mark.parametrize("method", [METHOD, PUBLISHED], ids=["ours", "published"])
def test_each_level_of_a_roof_is_a_region_and_a_pit_is_none(roof_tile, method):
    roofs = (shapely.box(5, 5, 45, 22), 4), (shapely.box(25, 5, 45, 22), 5)
    tile = roof_tile(method, *roofs, (shapely.box(10, 35, 30, 50), -4), wanted=["REGIONS"])
    result = process(tile, method)
    low, eave, high, pit, ground = at(result, "REGIONS", [15, 6, 35, 20, 50], [13, 13, 13, 42, 50])
    assert 0 < low == eave != high > 0 and pit == ground == 0
    assert len(result.buildings) == 1 + method.as_published


def test_a_smooth_crown_that_pulses_enter_is_no_roof(roof_tile):
    crown = shapely.box(14, 14, 23, 23)
    tile = roof_tile(METHOD, (crown, 5), size=40)
    assert len(process(tile, METHOD).buildings) == 1
    assert process(under_leaves(tile, crown, 1.2), METHOD).buildings == []


@pytest.mark.parametrize(("density", "in_wood", "found"), [(6, 0, 0), (1, 0, 1), (1, 1, 0)])
def test_a_rough_top_is_no_roof_where_the_survey_can_tell(roof_tile, density, in_wood, found):
    top = shapely.box(14, 14, 26, 26)
    tile = roof_tile(METHOD, (top, lambda x, y: 8 + 2.6 * (x * 997 % 1)), size=40, density=density)
    if in_wood:
        tile = under_leaves(tile, shapely.box(0, 0, 40, 40) - top, 9)
    assert len(process(tile, METHOD).buildings) == found


def test_the_mask_is_eroded_around_a_house_in_a_wood_and_nowhere_else(roof_tile):
    tile = roof_tile(METHOD, (HOUSE, 5), wanted=["VEGETATION", "EDGES"])
    tile = under_leaves(tile, shapely.box(0, 0, 45, 60) - HOUSE, 9)
    result = process(tile, METHOD)
    (building,) = result.buildings
    assert (building.geometry ^ HOUSE).area < 0.1 * HOUSE.area
    assert at(result, "VEGETATION", [20, 45], [25.5, 50]) == [False, True]
    assert process(tile, EdgeHough(vegetation_erosion=0)).buildings == []


def test_as_published_a_masked_wall_drains_the_roof(roof_tile):
    tile = roof_tile(PUBLISHED, (HOUSE, 5), size=40)
    assert len(process(tile, PUBLISHED).buildings) == 1
    tile = under_leaves(tile, shapely.box(15, 24, 25, 34), 3)
    assert process(tile, PUBLISHED).buildings == []
    assert len(process(tile, dataclasses.replace(PUBLISHED, vegetation_erosion=5)).buildings) == 1


@pytest.mark.parametrize(("height", "is_roof"), [(4, True), (0, False)], ids=["wing", "yard"])
def test_a_low_wing_between_tall_parts_belongs_to_the_building(roof_tile, height, is_roof):
    between = shapely.box(20, 10, 30, 25)
    tile = roof_tile(METHOD, (shapely.box(8, 10, 42, 38) - between, 12), (between, height))
    (building,) = process(tile, METHOD).buildings
    assert building.geometry.contains(shapely.Point(25, 17)) == is_roof
