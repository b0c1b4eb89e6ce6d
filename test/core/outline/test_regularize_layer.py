import numpy as np
import pytest
import shapely
from lidar_buildings.core.errors import Cancelled
from lidar_buildings.core.methods.regularize import Regularize
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.outline.polygons import largest_polygon
from lidar_buildings.core.outline.regularize import regularize_layer
from lidar_buildings.core.outline.trace import trace_mask
from lidar_buildings.core.progress import LogProgress
from scipy import ndimage
from shapely import LineString, MultiPolygon, Point, Polygon, affinity, box

HOUSE = box(0, 0, 12, 8)
PLANS = {
    "house": HOUSE,
    "shed": box(0, 0, 4, 3),
    "hall": box(0, 0, 150, 40),
    "L": box(0, 0, 12, 15) - box(5, 8, 13, 16),
    "porch": HOUSE | box(4, 8, 8, 10),
    "courtyard": box(0, 0, 24, 20) - box(8, 7, 16, 13),
    "triangle": Polygon([(0, 0), (22, 0), (6, 18)]),
    "skewed": Polygon([(0, 0), (20, 0), (24, 10), (4, 10)]),
    "cut corner": Polygon([(0, 0), (20, 0), (20, 7), (15, 12), (0, 12)]),
    "octagon": Point(0, 0).buffer(14, quad_segs=2),
}


def turned(shape, degrees):
    return affinity.rotate(shape, degrees, (0, 0))


def pixelated(shape, cell=0.5):
    """As a raster's polygons are: a staircase along the cell edges."""
    grid = Grid.covering(shape.bounds, cell)
    x, y = grid.centres(*np.indices(grid.shape))
    row, column = np.nonzero(np.diff(shapely.contains_xy(shape, x, y), prepend=0, append=0))
    west, east = (column.reshape(-1, 2).T + grid.first_column) * cell
    south = (row[::2] + grid.first_row) * cell
    return largest_polygon(shapely.union_all(box(west, south, east, south + cell)))


def regular(*shapes, tolerance=1.0):
    return [outline.geometry for outline in regularize_layer(shapes, Regularize(tolerance))]


def headings(polygon):
    return np.angle(np.diff(shapely.get_coordinates(polygon.exterior) @ [1, 1j]), deg=True)


def turns(polygon):
    return np.abs((headings(polygon) - np.roll(headings(polygon), 1) + 180) % 360 - 180)


def overlap(shapes):
    return shapely.area(shapes).sum() - shapely.union_all(shapes).area


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_is_recovered_at_any_angle(name):
    angles = (0, 3, 17, 30, 45, 62, 90)
    truths = [affinity.translate(turned(PLANS[name], a), 300 * a, 0.2) for a in angles]
    outlines = regularize_layer([pixelated(truth) for truth in truths], Regularize())
    for truth, (shape, is_regular) in zip(truths, outlines):
        assert is_regular
        assert shapely.get_num_coordinates(shape) == shapely.get_num_coordinates(truth)
        assert shape.hausdorff_distance(truth) < 0.7


@pytest.mark.parametrize("name", PLANS)
def test_a_clean_plan_far_from_the_origin_stays_as_it_is(name):
    clean = affinity.translate(turned(PLANS[name], 23), 700_000, 6_500_000)
    assert regular(clean)[0].hausdorff_distance(clean) < 0.001


def test_right_angles_are_exact_in_both_wings_of_a_bent_block():
    bent = box(-25, 0, 0, 9) | turned(box(0, 0, 25, 9), 25) | box(-20, -3, -15, 0)
    (shape,) = regular(pixelated(turned(bent, 11)))
    assert np.isclose(turns(shape), 90, atol=1e-6).sum() == 8
    assert np.sort(turns(shape))[:2] == pytest.approx(25, abs=1)


@pytest.mark.parametrize("radius", [4, 9, 30])
def test_a_round_tank_stays_round(radius):
    (shape,) = regular(pixelated(Point(0.1, 0.2).buffer(radius, quad_segs=32)))
    distances = np.abs(shapely.get_coordinates(shape) @ [1, 1j] - (0.1 + 0.2j))
    assert distances == pytest.approx(radius, abs=0.15)
    assert turns(shape).max() < 16


def test_an_apse_is_curved_and_the_nave_is_square():
    church = turned(box(-8, -25, 8, 0) | Point(0, 0).buffer(6, quad_segs=32), 20)
    (shape,) = regular(pixelated(church))
    assert shape.hausdorff_distance(church) < 0.4
    assert np.isclose(turns(shape), 90, atol=1e-6).sum() == 4


def test_near_parallel_neighbours_are_aligned_and_others_are_not():
    house = box(0, 0, 9, 7)
    places = [(20, 0), (21, 13), (30, 26), (21, 500)]
    shapes = regular(*(affinity.translate(turned(house, angle), x) for angle, x in places))
    first, near, askew, far = (headings(shape)[0] % 90 for shape in shapes)
    assert first == pytest.approx(near)
    assert (askew, far) == pytest.approx((30, 21))


@pytest.mark.parametrize("angle", [0, 13, 45])
def test_shared_walls_stay_shared(angle):
    row = [box(6 * n, 0, 6 * n + 6, 10 + 3 * (n == 2)) for n in range(5)] + [box(3, -5, 15, 0)]
    truths = [
        turned(house, angle) for house in affinity.translate(MultiPolygon(row), 0.1, 0.1).geoms
    ]
    outlines = regularize_layer([pixelated(truth) for truth in truths], Regularize())
    shapes = [outline.geometry for outline in outlines]
    assert all(outline.regularized for outline in outlines)
    whole = shapely.union_all(shapes)
    assert whole.geom_type == "Polygon" and not whole.interiors
    assert overlap(shapes) < 1e-9
    for left, right in zip(shapes[:4], shapes[1:5]):
        assert (left.boundary & right.boundary).length == pytest.approx(10, abs=0.6)
    assert shapely.hausdorff_distance(shapes, truths).max() < 0.6


def test_a_building_enclosed_by_another_still_fills_it():
    inner = turned(box(8, 7, 16, 13), 20)
    shapes = regular(pixelated(turned(box(0, 0, 24, 20), 20) - inner), pixelated(inner))
    assert Polygon(shapes[0].interiors[0]).equals(shapes[1])
    assert len(turns(shapes[1])) == 4


def test_a_shed_in_a_notch_is_not_swallowed():
    house, shed = HOUSE - box(5, 7.3, 6.2, 8), box(5.1, 7.4, 6.1, 8.2)
    shapes = regular(house, shed, tolerance=2)
    assert overlap(shapes) < 1e-9
    assert shapes[1].area > 0.5 * shed.area


def test_polygons_that_overlapped_keep_their_size():
    shapes = regular(HOUSE, HOUSE, affinity.translate(HOUSE, 6, 3))
    assert shapely.area(shapes) == pytest.approx(96)


def test_awkward_geometries():
    bow_tie = Polygon([(100, 0), (120, 12), (120, 0), (100, 12)])
    multipart = MultiPolygon([box(200, 0, 210, 8), box(220, 0, 230, 8)])
    pinholed = box(300, 0, 312, 8) - box(304, 4, 304.5, 4.5)
    speck = box(400, 0, 400.01, 0.01)
    nothing = [None, Polygon(), LineString([(0, 0), (1, 1)]), Polygon([(0, 0), (1, 1), (2, 2)])]
    shapes = regular(shapely.force_3d(HOUSE, 5), bow_tie, multipart, pinholed, speck, *nothing)
    assert shapely.area(shapes[:5]) == pytest.approx([96, 120, 160, 96, 1e-4], rel=0.02)
    assert shapely.is_valid(shapes[:5]).all() and not shapely.has_z(shapes).any()
    assert shapes[5:] == [None] * 4
    assert regular() == [] and regular(None) == [None]


def test_what_cannot_be_regularised_is_flagged_and_keeps_its_shape():
    angle = np.arange(22) * np.pi / 11
    star = Polygon(
        np.where(np.arange(22) % 2, 0.15, 1.5)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    )
    ((shape, is_regular),) = regularize_layer([star], Regularize(5))
    assert not is_regular
    assert shape.area == pytest.approx(star.area, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_random_blots_come_out_valid_and_apart(seed):
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=(90, 90)), 1 + seed)
    blots = trace_mask(field > 0.2 * field.std(), Grid(0.5, 0, 0, 90, 90))
    sides = box(0, 0, 23, 45), box(23, 0, 46, 45)
    halves = [blot & side for blot in blots for side in sides if blot.intersects(side)]
    shapes = regular(*(half for half in halves if half.area), tolerance=(0.5, 1, 2, 4)[seed])
    assert shapely.is_valid(shapes).all() and (shapely.area(shapes) > 0).all()
    assert overlap(shapes) < 1e-6


def test_it_can_be_cancelled():
    class Cancelling(LogProgress):
        def is_cancelled(self):
            return True

    with pytest.raises(Cancelled):
        regularize_layer([HOUSE], Regularize(), Cancelling())


def test_the_small_members_of_a_real_cadastre_keep_their_corners(real_data):
    ogr = pytest.importorskip("osgeo.ogr")
    database = ogr.Open(str(real_data / "sites" / "delft" / "cadastre.gpkg"))
    layer = database.GetLayerByName("buildings")
    houses = [shapely.from_wkt(row.GetGeometryRef().ExportToWkt()) for row in layer]
    changes = shapely.area(shapely.symmetric_difference(regular(*houses), houses))
    assert (changes / shapely.area(houses)).max() < 0.2
