"""Random footprints, cut by random lines into faces on random planes, give valid solids."""

from collections import Counter

import numpy as np
import pytest
import shapely
from lidar_buildings.core.numeric.planes import Planes
from lidar_buildings.core.roofs.arrangement import Arrangement
from lidar_buildings.core.roofs.edges import Edges
from lidar_buildings.core.roofs.faces import Roof
from lidar_buildings.core.roofs.lines import Lines
from lidar_buildings.core.solids.check import fault_of
from lidar_buildings.core.solids.extrude import solid_under
from lidar_buildings.core.solids.footprints import sturdy_parts
from lidar_buildings.core.solids.levels import flat_roof, stepped_roof
from lidar_buildings.core.solids.shell import Shell, as_geometry, shells_of
from lidar_buildings.core.solids.triangles import convex_pieces
from shapely import Polygon, box


def planes(*rows):
    """Each row is the height at the origin, and the slopes in x and y."""
    z, slope_x, slope_y = np.array(rows, float).T
    # The centre tells planes apart, so it must differ even where they cross at the origin.
    x = np.arange(len(z), dtype=float)
    return Planes(np.array([x, 0 * x, z + slope_x * x]), slope_x, slope_y, 0 * x)


def random_roof(seed):
    """On odd seeds all lies on a grid, so that lines, corners and heights coincide."""
    rng, is_exact = np.random.default_rng(seed), seed % 2
    count = rng.integers(2, 12)
    if is_exact:
        shape = shapely.union_all(box(*rng.integers(-8, 0, (2, 3)), *rng.integers(1, 9, (2, 3))))
        origin = rng.integers(-6, 7, count) + 1j * rng.integers(-6, 7, count)
        direction = np.exp(1j * np.pi / 4 * rng.integers(4, size=count))
        rows = np.c_[rng.integers(20, 23, 5), rng.integers(-1, 2, (5, 2)) / 2]
    else:
        star = rng.uniform(4, 10, 9) * np.exp(2j * np.pi * (np.arange(9) + rng.random(9)) / 9)
        shape = Polygon(np.c_[star.real, star.imag])
        origin = rng.uniform(-6, 6, count) + 1j * rng.uniform(-6, 6, count)
        direction = np.exp(1j * rng.uniform(0, np.pi, count))
        rows = np.c_[rng.uniform(20, 23, 5), rng.uniform(-1, 1, (5, 2))]
    if seed % 3 == 0:
        shape = shape - box(-1, -1, 1, 1) - box(1, 1, 2, 2)
    footprint = max(sturdy_parts(shape), key=shapely.area)
    reach = rng.uniform(3, 25, count)
    lines = Lines(np.zeros(count, int), origin, direction, -reach, reach)
    cells = Arrangement.of(Edges.of(np.array([footprint])), lines)
    label = rng.integers(5, size=len(cells.area))
    faces, cell = cells.faces(label)
    assert cells.area.sum() == pytest.approx(footprint.area)
    assert shapely.union_all(faces).symmetric_difference(footprint).area < 1e-6
    return footprint, Roof(faces, planes(*rows)[label[cell]])


def volume_under(roof):
    x, y = shapely.get_coordinates(shapely.centroid(roof.faces)).T
    return shapely.area(roof.faces) @ roof.planes.height(np.arange(len(x)), x, y)


def is_closed(rings):
    edges = Counter(edge for ring in rings for edge in zip(ring, ring[1:] + ring[:1]))
    return all(a != b and count == 1 == edges[b, a] for (a, b), count in edges.items())


@pytest.mark.parametrize("seed", range(120))
def test_random_roofs(seed):
    footprint, roof = random_roof(seed)
    shell = solid_under(roof, 0.0)
    assert is_closed([ring for face in shell.faces for ring in face])
    assert shell.volume == pytest.approx(volume_under(roof), rel=1e-3)
    assert shell.areas[0] == pytest.approx(footprint.area, rel=1e-3)
    assert fault_of(Shell(shell.vertices.round(4), shell.faces, shell.kinds)) is None

    pieces = [piece for face in convex_pieces(shell) for piece in face]
    mesh = Shell(shell.vertices, [[piece] for piece in pieces], [])
    assert is_closed(pieces)
    assert mesh.areas.sum() == pytest.approx(shell.areas.sum(), rel=1e-3)
    if seed % 4 == 0:
        stepped = solid_under(stepped_roof(footprint, roof), 0.0)
        assert np.abs(stepped.normals[:, 2]).round(3).tolist().count(1) >= 2
        assert set(np.abs(stepped.normals[:, 2]).round(3)) == {0, 1}


def test_a_gabled_house_has_seven_whole_faces():
    halves = np.array([box(0, -4, 10, 0), box(0, 0, 10, 4)])
    shell = solid_under(Roof(halves, planes((8, 0, 0.5), (8, 0, -0.5))), 0.0)
    assert sorted(len(face[0]) for face in shell.faces) == [4, 4, 4, 4, 4, 5, 5]
    assert (len(shell.vertices), shell.volume) == (10, pytest.approx(560))
    (again,) = shells_of(as_geometry([shell]), shell.kinds)
    assert again.faces == shell.faces


def test_a_roof_under_the_floor_gives_no_solid():
    assert solid_under(Roof(np.array([box(0, 0, 10, 4)]), planes((8, -1, 0))), 0.0) is None


@pytest.mark.parametrize(
    "footprint",
    [
        Polygon([(0, 0), (10, 0), (10, 10), (0, 10)], [[(0, 5), (5, 4), (5, 6)]]),
        box(0, 0, 10, 10) - box(5, 2, 5.0001, 10),
        box(0, 0, 10, 10) | box(5, 10, 5.0001, 14),
        Polygon([(0, 0), (10, 0), (10.0002, 0.0001), (10, 10), (0, 10)]),
        Polygon([(0, 0), (20, 10), (20, 0), (0, 10)]),
    ],
    ids=["touching yard", "slit", "spike", "double corner", "bow tie"],
)
def test_awkward_footprints(footprint):
    shells = [solid_under(flat_roof(part, 3.0), 0.0) for part in sturdy_parts(footprint)]
    area = shapely.make_valid(footprint).area
    assert sum(shell.volume for shell in shells) == pytest.approx(3 * area, rel=1e-3)


def test_the_check_names_each_fault():
    cube = solid_under(flat_roof(box(0, 0, 4, 4), 4.0), 0.0)
    vertices, faces, kinds = cube.vertices, cube.faces, cube.kinds
    bent, far = vertices.copy(), faces[1][0][0]
    bent[far, 2] += 0.1
    # A second cube, whose first vertex is this one's `far`.
    second = [[[7 + v if v else far for v in face[0]]] for face in faces]
    both = np.r_[vertices, (vertices + vertices[far] - vertices[0])[1:]]
    broken = {
        "open": Shell(vertices, faces[:-1], kinds[:-1]),
        "inside out": Shell(vertices, [[face[0][::-1]] for face in faces], kinds),
        "warped": Shell(bent, faces, kinds),
        "pinched": Shell(both, faces + second, kinds * 2),
        "bad ring": Shell(vertices * [1, 1e-5, 1], faces, kinds),
        "folded": Shell(vertices + vertices[:, 2:] * [1, 0, 0], faces, kinds),
    }
    assert {name: fault_of(shell) for name, shell in broken.items()} == {n: n for n in broken}
