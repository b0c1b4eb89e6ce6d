import cmath
import math

import numpy as np
import pytest
import shapely
from lidar_buildings.core.outline.hough_lines import (
    Line,
    align_lines,
    combine_lines,
    detect_lines,
    merge_lines,
    voted_axis,
)
from lidar_buildings.core.outline.hough_polygon import complete_polygon, expand, join_end_points
from shapely.affinity import rotate


def line(start, degrees, length, votes=10):
    return Line(start, start + cmath.rect(length, math.radians(degrees)), votes)


def bearing(wall):
    return math.degrees(cmath.phase(wall.direction))


def closed(*ends):
    lines = [Line(complex(start), complex(end), 10) for start, end in ends]
    return complete_polygon(lines, join_end_points(lines, 2), 4)


def test_a_rectangle_gives_four_lines_that_share_their_corners():
    lines = detect_lines(np.pad(np.ones((9, 15), bool), 2), 4, 2)
    ends = {(np.round(wall.start), np.round(wall.end)) for wall in lines}
    assert ends == {(2 + 2j, 16 + 2j), (16 + 2j, 16 + 10j), (16 + 10j, 2 + 10j), (2 + 10j, 2 + 2j)}


@pytest.mark.parametrize(("notch", "segments"), [(2, 1), (3, 2)])
def test_a_line_crosses_gaps_of_two_cells(notch, segments):
    region = np.ones((9, 20), bool)
    region[:2, 8 : 8 + notch] = False
    lines = detect_lines(np.pad(region, 2), 4, 2)
    assert sum(abs(wall.middle.imag - 2) < 0.1 for wall in lines) == segments


@pytest.mark.parametrize(("shortest", "lines"), [(9, 4), (10, 2), (16, 0)])
def test_short_walls_are_no_lines(shortest, lines):
    assert len(detect_lines(np.pad(np.ones((9, 15), bool), 2), shortest, 2)) == lines


def test_lines_are_weighted_by_length_plus_votes():
    combined = combine_lines([Line(0j, 10 + 0j, 20), Line(8 + 2j, 12 + 2j, 6)])
    assert (combined.start, combined.end) == pytest.approx((0.5j, 12 + 0.5j))


@pytest.mark.parametrize("base", [0, 45, 90, 175])
@pytest.mark.parametrize(
    ("turn", "offset", "left"), [(14, 1, 1), (16, 1, 2), (0, 1.9, 1), (0, 2.1, 2), (180, 1, 2)]
)
def test_merging_needs_15_degrees_and_2_cells(base, turn, offset, left):
    beside = cmath.rect(offset, math.radians(base + 90))
    assert len(merge_lines([line(0j, base, 10), line(beside, base + turn, 8)], 15, 2)) == left


def test_the_two_longest_lines_set_the_axes_and_slanted_lines_go():
    lines = [line(0j, 4, 20), line(9j, 100, 15), line(5j, 160, 5), line(3j, 50, 6)]
    aligned = align_lines(lines, 35)
    assert [bearing(wall) for wall in aligned] == pytest.approx([7, 97, -173])
    assert [wall.middle for wall in aligned] == pytest.approx([wall.middle for wall in lines[:3]])


def test_the_third_longest_line_stands_in_for_a_slanted_second():
    aligned = align_lines([line(0j, 0, 20), line(9j, 45, 15), line(5j, 92, 5)], 35)
    assert [bearing(wall) for wall in aligned] == pytest.approx([1, 91])


def test_only_close_perpendicular_ends_are_joined():
    lines = [Line(0j, 9 + 0j, 9), Line(10 + 1j, 10 + 5j, 4), Line(7 + 8j, 8j, 7)]
    assert join_end_points(lines, 2) == {0: 1}


def test_a_missing_wall_is_added():
    assert closed((0, 20), (20, 20 + 10j), (20 + 10j, 10j)).equals(shapely.box(0, 0, 20, 10))


@pytest.mark.parametrize(("step", "corners"), [(3, 4), (5, 6)])
def test_parallel_neighbours_are_combined_or_connected(step, corners):
    top = (12 + step) * 1j
    polygon = closed((0, 20), (20, 20 + 12j), (20 + 12j, 10 + 12j), (10 + top, top), (top, 0))
    assert len(polygon.exterior.coords) - 1 == corners
    assert polygon.area == pytest.approx(240 + 10 * step)


def test_expansion_moves_outer_and_inner_corners_outwards():
    ell = shapely.box(0, 0, 10, 10) - shapely.box(5, 5, 10, 10)
    assert expand(ell, 1).equals(shapely.box(-1, -1, 11, 11) - shapely.box(6, 6, 11, 11))


def test_a_vanishing_expansion_loses_no_building():
    for angle in range(0, 90, 3):
        house = rotate(shapely.box(80, 80, 94, 90), angle)
        assert expand(house, -3e-17).area == pytest.approx(140)


def test_one_slanted_wall_does_not_turn_the_voted_axis():
    lines = [line(0j, 30, 20), line(9j, 3, 18), line(5j, 93, 15), line(3j, 183, 12)]
    assert math.degrees(cmath.phase(voted_axis(lines))) == pytest.approx(3)


def test_given_thick_edges_every_cell_of_them_votes():
    region = np.pad(np.ones((9, 15), bool), 3)
    edges = np.pad(np.ones((11, 17), bool), 2) & ~np.pad(np.ones((7, 13), bool), 4)
    south = [wall for wall in detect_lines(region, 4, 2, edges) if wall.middle.imag < 4]
    assert sorted(round(wall.middle.imag) for wall in south if wall.length > 10) == [2, 3]
    assert all(abs(bearing(wall)) < 5 for wall in south if wall.length > 10)
