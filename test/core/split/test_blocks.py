"""The geometry, on walls that are drawn instead of found."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.split.blocks import split_block
from lidar_buildings.core.split.guides import Guides, packed, unpacked
from lidar_buildings.core.split.sheet import CELL, Sheet
from lidar_buildings.core.split.walls import UNIT_AREA, Walls
from shapely import affinity, box

ROW = [box(6 * number, 0, 6 * number + 6, 10) for number in range(5)]


def walls_between(houses, strength=0.9, block=None):
    """What a network would tell of the houses, and their block."""
    block = block or shapely.union_all(houses).simplify(1e-6)
    sheet = Sheet.under(block)
    inside = sheet.mask(block)
    place = sheet.centres(np.arange(inside.size)).reshape(inside.shape)
    cells = shapely.points(place.real, place.imag)
    lines = shapely.union_all(shapely.boundary(houses)).difference(block.boundary.buffer(0.05))
    chance = strength * np.exp(-(np.nan_to_num(shapely.distance(lines, cells), nan=9) ** 2) / 0.4)
    share = np.zeros(inside.shape)
    for house in houses:
        share[shapely.intersects(house, cells)] = CELL**2 / max(house.area, UNIT_AREA)
    return block, Walls(sheet, inside, inside, chance, share * inside)


def unbroken(houses, **guides):
    """The parts of a roof that shows nothing."""
    block = shapely.union_all(houses).simplify(1e-6)
    pack = packed([block], guides.get("parcels", ()), guides.get("addresses", ()), 1.0)[0]
    return parts_of(*walls_between([block]), unpacked(pack)[1])


def parts_of(block, walls, guides=None):
    parts = np.array([house.shape for house in split_block(block, walls, guides or Guides())])
    assert shapely.is_valid(parts).all() and set(shapely.get_type_id(parts)) == {3}
    whole = shapely.coverage_union_all(parts)  # Which fails unless they share their vertices.
    assert whole.length == pytest.approx(block.length, abs=1e-5)
    assert whole.symmetric_difference(block).area < 1e-5
    assert shapely.area(parts).sum() == pytest.approx(block.area)
    assert not shapely.is_empty(shapely.buffer(parts, -0.7)).any()
    return parts


def assert_same(parts, houses, tolerance):
    assert len(parts) == len(houses)
    assert max(shapely.hausdorff_distance(house, parts).min() for house in houses) < tolerance


def turned(shapes, degrees):
    moved = [affinity.translate(affinity.rotate(s, degrees, (0, 0)), 300, -70) for s in shapes]
    return shapely.set_precision(shapely.set_precision(moved, 1e-8), 0)


@pytest.mark.parametrize("degrees", [0, 17, 45, 90, 128])
def test_a_row_gives_rectangles_at_any_angle(degrees):
    houses = turned(ROW, degrees)
    parts = parts_of(*walls_between(houses))
    assert_same(parts, houses, 0.3)
    assert set(shapely.get_num_coordinates(parts)) == {5}
    assert shapely.area(parts) == pytest.approx(shapely.area(shapely.oriented_envelope(parts)))


def test_a_wall_ends_in_the_corner_of_a_stepped_row():
    houses = [affinity.translate(house, 0, 1.5 * number) for number, house in enumerate(ROW)]
    assert_same(parts_of(*walls_between(houses)), houses, 1e-6)


def test_skew_walls_stay_skew():
    houses = [affinity.skew(house, 20, origin=(0, 0)) for house in ROW]
    assert_same(parts_of(*walls_between(houses)), houses, 0.4)


@pytest.mark.parametrize("seed", range(12))
def test_any_walls_tile_a_courtyard_block_exactly(seed):
    rng = np.random.default_rng(seed)
    block = turned([box(0, 0, 40, 34).difference(box(10, 10, 30, 24))], rng.uniform(0, 90))[0]
    seeds = shapely.multipoints(rng.uniform(*np.reshape(block.bounds, (2, 2)), (14, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=block))
    houses = shapely.get_parts(shapely.intersection(cells, block))
    _, walls = walls_between(houses[shapely.area(houses) > 0], block=block)
    walls.chance[:] += rng.uniform(0, 0.1, walls.chance.shape)
    parcels = shapely.transform(cells[::2], lambda xy: xy + 0.4)
    assert len(parts_of(block, walls)) > 5
    assert len(parts_of(block, walls, Guides(parcels))) > 5


def test_an_annex_stays_with_its_house():
    annex = box(6, 10, 9, 14)
    block, walls = walls_between([*ROW, annex])
    walls.share[:] = walls.inside * CELL**2 / 66
    assert_same(parts_of(block, walls), [ROW[0], ROW[1] | annex, *ROW[2:]], 0.3)


def test_faint_walls_are_cut_in_the_rhythm_of_the_row_and_doubted():
    clear, faint = (walls_between(ROW, strength) for strength in (0.9, 0.3))
    assert_same(parts_of(*faint), ROW, 0.5)
    sure, unsure = ([h.confidence for h in split_block(*each, Guides())] for each in (clear, faint))
    assert max(unsure) < 0.7 < min(sure)


def test_a_roof_that_shows_nothing_stays_whole():
    assert len(unbroken(ROW)) == 1


@pytest.mark.parametrize("y", [5, 0.5, -1.5])
def test_addresses_place_the_cuts_and_flats_count_once(y):
    doors = [(6 * number + 3, y) for number in range(5)]
    flats, far = [(9, y), (9.3, y + 0.2)], [(15, -20)]
    assert_same(unbroken(ROW, addresses=shapely.points(doors + flats + far)), ROW, 0.6)


def test_cuts_follow_parcels_that_are_out_of_place_and_leave_no_sliver():
    plots = [box(6 * number + 0.4, 0.6, 6 * number + 6.4, 30) for number in range(-1, 6)]
    street = box(-20, -10, 50, 0.6)
    edges = [0, 6.4, 12.4, 18.4, 24.4, 30]
    expected = [box(west, 0, east, 10) for west, east in zip(edges, edges[1:])]
    parts = unbroken(ROW, parcels=[*plots, street, None])
    assert_same(parts, expected, 1e-3)
    assert set(shapely.get_num_coordinates(parts)) == {5}


@pytest.mark.parametrize("degrees", [11, 37, 64])
def test_parcel_lines_that_run_along_the_outline_leave_no_gap(degrees):
    stepped = [affinity.translate(house, 0, number % 2) for number, house in enumerate(ROW)]
    block, *parcels = (
        affinity.rotate(shape, degrees, (-300, 70))
        for shape in [shapely.union_all(stepped), *stepped]
    )
    assert_same(unbroken([block], parcels=parcels), parcels, 1e-3)


def test_the_roof_decides_where_parcels_are_missing():
    parts = parts_of(
        *walls_between(ROW), Guides(np.array([box(-5, -5, 6, 20), box(6, -5, 12, 20)]))
    )
    assert_same(parts, ROW, 0.3)


def test_addresses_part_the_houses_of_one_parcel():
    doors = shapely.points([(6 * number + 3, 5) for number in range(5)])
    parcels = [box(-5, -5, 18, 20), box(18, -5, 40, 20)]
    assert_same(unbroken(ROW, parcels=parcels, addresses=doors), ROW, 0.6)


def test_an_address_belongs_to_the_nearest_footprint_only():
    packs = packed([box(0, 0, 9, 9), None, box(11, 0, 20, 9)], (), [shapely.Point(9.5, 4)], 1.0)
    assert [pack and len(unpacked(pack)[1].addresses) for pack in packs] == [1, None, 0]
