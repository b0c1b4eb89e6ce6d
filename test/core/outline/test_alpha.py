import numpy as np
import pytest
import shapely
from lidar_buildings.core.outline.alpha import alpha_shape, fill_holes
from scipy.spatial import Delaunay


def scatter(shape, density=8, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 40, (2, 1600 * density))
    inside = shapely.contains_xy(shape, x, y)
    return x[inside], y[inside]


def test_a_courtyard_is_kept_and_a_skylight_is_filled():
    courtyard, skylight = shapely.box(6, 6, 18, 18), shapely.box(26, 26, 32, 32)
    (shape,) = alpha_shape(*scatter(shapely.box(0, 0, 40, 40) - courtyard - skylight), 2.4)
    assert len(shape.interiors) == 2
    (hole,) = fill_holes(shape, 50).interiors
    assert shapely.Polygon(hole).symmetric_difference(courtyard).area < 0.15 * courtyard.area


@pytest.mark.parametrize(("gap", "pieces"), [(3, 1), (6, 2)])
def test_a_gap_narrower_than_the_disc_is_bridged(gap, pieces):
    roofs = shapely.box(0, 0, 15, 20) | shapely.box(15 + gap, 0, 35, 20)
    assert len(alpha_shape(*scatter(roofs), 2.4)) == pieces


def test_a_lattice_gives_its_rectangle_far_from_the_origin():
    y, x = np.indices((11, 21)).reshape(2, -1) + np.array([[6e6], [5e5]])
    (shape,) = alpha_shape(x, y, 2.4)
    assert shape.equals(shapely.box(5e5, 6e6, 5e5 + 20, 6e6 + 10))


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_union_of_the_small_triangles(seed):
    rng = np.random.default_rng(seed)
    blobs = shapely.union_all(shapely.buffer(shapely.points(rng.uniform(0, 40, (14, 2))), 5))
    x, y = scatter(blobs, density=1 + seed, seed=seed)
    corners = np.column_stack([x, y])[Delaunay(np.column_stack([x, y])).simplices]
    triangles = shapely.polygons(corners)
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    expected = shapely.coverage_union_all(
        triangles[sides.prod(axis=1) / (4 * shapely.area(triangles)) <= 2.4]
    )
    pieces = alpha_shape(x, y, 2.4)
    assert all(piece.is_valid for piece in pieces)
    difference = shapely.union_all(pieces).symmetric_difference(shapely.make_valid(expected))
    assert difference.area < 1e-3 * expected.area


@pytest.mark.parametrize(
    ("x", "y"), [([], []), ([1, 2], [1, 2]), ([0, 1, 2, 3], [0, 1, 2, 3]), ([0, 99, 0], [0, 0, 99])]
)
def test_too_few_collinear_or_distant_points_have_no_shape(x, y):
    assert alpha_shape(np.array(x, float), np.array(y, float), 2.4) == []
