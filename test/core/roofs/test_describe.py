import math

import numpy as np
import pytest
import shapely
from lidar_buildings.core.methods.base import ROOF_PLANES
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.roofs import describe_roofs
from shapely import affinity, box

GROUND = 100.0
GRID = Grid.covering((-30, -30, 30, 30), 1.0)
TERRAIN = Raster(GRID, np.full(GRID.shape, GROUND, np.float32))
TURN = 30  # degrees anticlockwise, so the long axis lies 60° from north
FOOTPRINT = affinity.rotate(box(-8, -5, 8, 5), TURN, (0, 0))
PITCH = math.degrees(math.atan(0.6))

# The height over the house's own axes, and the form, eave, ridge, volume and count of faces.
ROOFS = {
    "flat": (lambda u, v: 6 + 0 * u, "flat", 6, 6, 960, 1),
    "two levels": (lambda u, v: np.where(u > 0, 9, 5), "flat", 5, 9, 1120, 2),
    "lean-to": (lambda u, v: 5 + 0.2 * v, "sloped", 4, 6, 800, 1),
    "gabled": (lambda u, v: 8 - 0.6 * abs(v), "sloped", 5, 8, 1040, 2),
    "hipped": (lambda u, v: 8 - 0.6 * np.maximum(abs(v), abs(u) - 3), "sloped", 5, 8, 990, 4),
    "annex": (lambda u, v: np.where(u > 1, 3, 8 - 0.6 * abs(v)), "complex", 3, 8, 795, 3),
}


def describe(height, density=8, with_planes=False):
    rng = np.random.default_rng(5)
    u, v = rng.uniform((-8, -5), (8, 5), (int(160 * density), 2)).T
    place = (u + 1j * v) * np.exp(1j * math.radians(TURN))
    z = GROUND + height(u, v) + rng.normal(0, 0.02, len(u))
    points = Points.from_xyz(place.real, place.imag, z)
    return describe_roofs([FOOTPRINT], points, TERRAIN, density**-0.5, with_planes)[0]


@pytest.mark.parametrize("density", [3, 30])
@pytest.mark.parametrize("name", ROOFS)
def test_the_fields_and_faces_of_known_roofs(name, density):
    height, form, eave, ridge, volume, face_count = ROOFS[name]
    building = describe(height, density, with_planes=True)
    found = building.attributes
    assert found["roof_form"] == form
    assert found["ground_z"] == pytest.approx(GROUND)
    assert found["eave_height_m"] == pytest.approx(eave, abs=0.2)
    assert found["ridge_height_m"] == pytest.approx(ridge, abs=0.15)
    assert found["volume_m3"] == pytest.approx(volume, rel=0.03)
    assert found["orientation_deg"] == 90 - TURN
    assert found["point_count"] == 160 * density

    faces = [face.geometry for face in building.parts["ROOF_PLANES"]]
    assert len(faces) == face_count
    assert shapely.area(faces).sum() == pytest.approx(160)
    assert shapely.union_all(faces).symmetric_difference(FOOTPRINT).area < 1e-6
    assert shapely.get_num_coordinates(faces).max() <= 8


def test_the_faces_of_a_gabled_roof():
    faces = describe(ROOFS["gabled"][0], with_planes=True).parts["ROOF_PLANES"]
    found = sorted((face.attributes for face in faces), key=lambda face: face["aspect_deg"])
    for face, aspect in zip(found, (180 - TURN, 360 - TURN)):
        assert set(face) == {field.name for field in ROOF_PLANES.fields} - {"building_id"}
        assert (face["slope_deg"], face["aspect_deg"]) == pytest.approx((PITCH, aspect), abs=0.3)
        assert face["true_area_m2"] == pytest.approx(80 * math.hypot(1, 0.6), rel=0.01)
        assert (face["height_m"], face["rmse_m"]) == pytest.approx((6.5, 0.017), abs=0.015)


def test_a_flat_face_has_no_aspect():
    (face,) = describe(ROOFS["flat"][0], with_planes=True).parts["ROOF_PLANES"]
    assert face.attributes["aspect_deg"] is None


def test_a_dome_is_complex():
    assert describe(lambda u, v: 12 - 0.05 * (u**2 + v**2)).attributes["roof_form"] == "complex"


def test_a_chimney_is_the_greatest_height_but_not_the_ridge():
    gabled = ROOFS["gabled"][0]
    found = describe(lambda u, v: np.where(np.hypot(u, v) < 0.45, 10, gabled(u, v))).attributes
    assert (found["ridge_height_m"], found["max_height_m"]) == pytest.approx((8, 10), abs=0.1)


@pytest.mark.parametrize("count", [0, 1, 12])
def test_a_roof_with_few_points_or_points_in_line(count):
    line = np.linspace(0, 3, count)
    points = Points.from_xyz(line, line, np.full(count, GROUND + 4))
    (building,) = describe_roofs([FOOTPRINT], points, TERRAIN, 0.5, with_planes=True)
    assert set(building.attributes) <= {field.name for field in ExtractBuildings.fields}
    assert building.attributes["roof_form"] is None
    assert building.attributes["eave_height_m"] == (4 if count else None)
    assert building.attributes["volume_m3"] == (640 if count else None)
