import numpy as np
import pytest
import shapely
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.outline.regularize import fit_outlines
from shapely import Point, affinity, box

GRID = Grid.covering((-20, -20, 60, 30), 0.5)
TERRAIN = Raster(GRID, np.zeros(GRID.shape, np.float32))


def turned(shape):
    return affinity.rotate(shape, 27, (0, 0))


HOUSE = turned(box(0, 0, 14, 9))


def survey(roofs, density=6, seed=0):
    """The points of flat roofs 6 m up, and which are roof."""
    x, y = np.random.default_rng(seed).uniform((-20, -20), (60, 30), (4000 * density, 2)).T
    is_roof = shapely.contains_xy(roofs, x, y)
    return Points.from_xyz(x, y, 6.0 * is_roof), is_roof


def ragged(shape, bias=0.0, seed=0):
    rng = np.random.default_rng(seed)
    blunt = shape.buffer(-0.6).buffer(0.6 + bias).exterior
    along = shapely.line_interpolate_point(blunt, np.arange(0, blunt.length - 0.3, 0.6))
    xy = shapely.get_coordinates(along)
    return shapely.Polygon(xy + rng.normal(0, 0.08, xy.shape))


def fit(traces, points, is_roof, density=6, **options):
    outlines = fit_outlines(traces, density**-0.5, points, is_roof, TERRAIN, **options)
    assert all(outline.regularized for outline in outlines)
    return [outline.geometry for outline in outlines]


def with_more(points, is_roof, x, y, z):
    more = Points.from_xyz(x, y, z)
    return Points.join([points, more]), np.concatenate([is_roof, np.zeros(len(more), bool)])


@pytest.mark.parametrize("bias", [-0.2, 0, 0.2])
def test_the_points_correct_a_biased_trace(bias):
    shapes = [fit([ragged(HOUSE, bias, n)], *survey(HOUSE, seed=n))[0] for n in range(6)]
    assert (shapely.get_num_coordinates(shapes) == 5).all()
    assert shapely.area(shapes).mean() == pytest.approx(HOUSE.area, rel=0.025)


def test_a_shadow_without_points_does_not_widen_the_roof():
    points, is_roof = survey(HOUSE)
    seen = is_roof | ~shapely.contains_xy(HOUSE.buffer(2), points.x, points.y)
    (shape,) = fit([ragged(HOUSE, 0.2)], points[seen], is_roof[seen])
    assert shape.area == pytest.approx(HOUSE.area, rel=0.03)


def test_a_bump_is_kept_in_the_open_and_dropped_under_a_crown():
    bumpy = HOUSE | turned(box(5, 9, 8, 10.2))
    points, is_roof = survey(bumpy)
    crown = points[shapely.contains_xy(turned(Point(6.5, 10).buffer(4)), points.x, points.y)]
    shaded = with_more(points, is_roof, crown.x, crown.y, crown.z + 8)
    assert shapely.get_num_coordinates(fit([ragged(bumpy)], points, is_roof)) == 9
    assert shapely.get_num_coordinates(fit([ragged(bumpy)], *shaded)) == 5


def test_the_overhang_is_subtracted_but_points_on_a_wall_place_it():
    points, is_roof = survey(HOUSE, density=12)
    along, z = np.random.default_rng(1).uniform((1, 0), (13, 5), (60, 2)).T
    wall = (along + 0.9j) * np.exp(1j * np.radians(27))
    walled = with_more(points, is_roof, wall.real, wall.imag, z)
    for scene, south in (((points, is_roof), 0.4), (walled, 0.9)):
        (shape,) = fit([ragged(HOUSE)], *scene, density=12, overhang=0.4)
        upright = affinity.rotate(shape, -27, (0, 0))
        assert upright.bounds == pytest.approx((0.4, south, 13.6, 8.6), abs=0.15)


def test_an_overhang_wider_than_a_shed_leaves_a_shed():
    shed = turned(box(0, 0, 4, 3))
    (shape,) = fit([ragged(shed)], *survey(shed), overhang=3)
    assert 1 < shape.area < shed.area and shed.contains(shape)


def test_a_narrow_link_survives_the_overhang():
    linked = turned(box(0, 0, 10, 9) | box(10, 4, 14, 5.4) | box(14, 0, 24, 9))
    (shape,) = fit([linked], *survey(linked), overhang=0.9)
    assert shape.geom_type == "Polygon"
    assert shape.area == pytest.approx(2 * 8.2 * 7.2, rel=0.05)


def test_neighbours_stay_apart_when_the_points_would_join_them():
    traces = [turned(box(0, 0, 10, 9)), turned(box(10.3, 0, 18, 9))]
    one, other = fit(traces, *survey(turned(box(0, 0, 18, 9)).buffer(0.3)))
    assert one.distance(other) > 0.13


def test_a_far_building_and_the_points_order_change_nothing():
    far = box(45, 0, 55, 10)
    points, is_roof = survey(HOUSE | far)
    (alone,) = fit([ragged(HOUSE)], points, is_roof)
    _, together = fit([ragged(far), ragged(HOUSE)], points[::-1], is_roof[::-1])
    assert alone.equals_exact(together, 1e-6)


def test_without_points_nearby_the_trace_decides():
    lone = Points.from_xyz([55], [25], [0]), np.array([False])
    assert fit([ragged(HOUSE)], *lone)[0].hausdorff_distance(HOUSE) < 0.15
    assert fit([ragged(HOUSE)], *lone, overhang=0.5)[0].area == pytest.approx(13 * 8, rel=0.03)
    assert fit([], *lone) == []


@pytest.mark.parametrize(("bias", "moved"), [(0.3, -0.1), (-0.3, 0.05)])
def test_a_leeway_holds_the_edge_back_and_more_so_outward(bias, moved):
    trace = HOUSE.buffer(bias, join_style="mitre")
    (shape,) = fit([trace], *survey(HOUSE, density=20), density=20, leeway=0.1)
    assert (shape.area - trace.area) / trace.length == pytest.approx(moved, abs=0.01)
