"""The 3D models of whole surveys, and their files."""

import json
import struct

import numpy as np
import pytest
import shapely
from lidar_buildings.core import building_models
from lidar_buildings.core.crs.proj import transform
from lidar_buildings.core.crs.units import US_FOOT
from lidar_buildings.core.solids.check import fault_of
from lidar_buildings.core.solids.shell import Shell

ROOF_FACES = {"flat": 1, "gabled": 2, "hipped": 4}
EAST, NORTH = 500_000, 5_700_000


@pytest.fixture(scope="module")
def models(sample, sample_laz):
    return building_models(sample_laz, sample.reference())


def test_the_sample_houses_get_their_true_faces_and_volumes(sample, models):
    plain = [
        (t, m) for t, m in zip(sample.buildings, models) if t.attributes["plan"] == "rectangle"
    ]
    assert len(plain) > 8
    for true, model in plain:
        (shell,), known = model.shells(), true.attributes
        assert shell.kinds.count("roof") == ROOF_FACES[known["roof"]]
        width, length = np.sort(np.hypot(*np.diff(true.geometry.exterior.coords, axis=0)[:2].T))
        share = 1 / 2 - (known["roof"] == "hipped") * width / length / 6
        height = known["eave_height_m"] + share * (known["max_height_m"] - known["eave_height_m"])
        volume, error = height * known["area_m2"], 0.05 if known["use"] == "shed" else 0.03
        assert model.attributes["volume_m3"] == pytest.approx(volume, rel=error)


def test_the_tiling_changes_nothing(sample, sample_laz, models):
    tiled = building_models(sample_laz, sample.reference(), tile_size=60)
    assert [model.geometry.wkb for model in tiled] == [model.geometry.wkb for model in models]
    assert [model.attributes for model in tiled] == [model.attributes for model in models]
    assert models[-1] == list(models)[-1]


def test_nor_does_it_change_the_buildings_that_are_found(sample_laz):
    whole, tiled = (building_models(sample_laz, tile_size=size) for size in (None, 70))
    assert len(whole) == len(tiled) > 8
    corners = [
        shapely.get_coordinates([m.geometry for m in own], include_z=True) for own in (whole, tiled)
    ]
    assert np.abs(corners[0] - corners[1]).max() < 1e-3


def row_of_houses(write_las, crs):
    """Two gabled houses of 1,040 m³ that share 65 m² of wall, and their footprints."""
    y, x = np.indices((100, 160)).reshape(2, -1) / 2.5 + 0.1
    is_roof = (abs(x - 26) < 16) & (abs(y - 20) < 5)
    z = np.where(is_roof, 108 - 0.6 * abs(y - 20), 100) / (US_FOOT if crs == "EPSG:2263" else 1)

    def placed(x, y):
        if crs == "EPSG:2263":
            return np.array([x, y]) / US_FOOT + 200_000
        return np.array(transform("EPSG:32632", crs, x + EAST, y + NORTH))

    footprints = shapely.transform(
        shapely.box([10, 26], 15, [26, 42], 25), lambda v: placed(*v.T).T
    )
    return write_las(
        "row.las", *placed(x, y), z, crs=crs, classification=2 + 4 * is_roof
    ), footprints


def read_glb(path):
    data = path.read_bytes()
    magic, _, size, length = struct.unpack_from("<4sIII", data)
    assert (magic, size, length % 4) == (b"glTF", len(data), 0)
    document, meshes = json.loads(data[20 : 20 + length]), []

    def values(accessor, kind):
        view = document["bufferViews"][document["accessors"][accessor]["bufferView"]]
        start = 28 + length + view["byteOffset"]
        return np.frombuffer(data[start : start + view["byteLength"]], kind).reshape(-1, 3)

    for node in document.get("nodes", ()):
        parts = document["meshes"][node["mesh"]]["primitives"]
        x, up, south = (values(parts[0]["attributes"]["POSITION"], "<f4") + node["translation"]).T
        faces = [[face] for part in parts for face in values(part["indices"], "<u4").tolist()]
        meshes.append(Shell(np.column_stack([x, -south, up]), faces, []))
    return document["asset"]["extras"], meshes


def read_obj(path):
    lines = [line.split() for line in path.read_text("utf-8").splitlines()]
    vertices = np.array([line[1:] for line in lines if line[0] == "v"], float)
    faces = [[[int(v) - 1 for v in line[1:]]] for line in lines if line[0] == "f"]
    return list(map(float, lines[1][2:])), Shell(vertices, faces, [])


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:2263", "EPSG:4326"])
def test_metres_feet_and_degrees_give_the_same_houses_in_every_file(write_las, tmp_path, crs):
    source, footprints = row_of_houses(write_las, crs)
    models = building_models(source, footprints, tile_size=25)  # A seam parts the houses.
    for model in models:
        fields = model.attributes
        assert (fields["volume_m3"], fields["party_wall_m2"]) == pytest.approx((1040, 65), abs=1)
        assert model.shells()[0].vertices[:, 2].max() * models.z_unit == pytest.approx(
            108, abs=0.01
        )
    slopes = [face.attributes for face in models[0].surfaces() if face.attributes["type"] == "roof"]
    assert sorted((face["aspect_deg"], face["slope_deg"]) for face in slopes) == [
        (0, 31),
        (180, 31),
    ]

    models.write_mesh(tmp_path / "a.glb")
    models.write_mesh(tmp_path / "a b.obj")
    (place, meshes), (origin, whole) = read_glb(tmp_path / "a.glb"), read_obj(tmp_path / "a b.obj")
    assert [mesh.volume for mesh in (*meshes, whole)] == pytest.approx([1040, 1040, 2080], abs=1)
    assert origin == place["origin"] and (tmp_path / "a_b.mtl").exists()
    x, y, _ = meshes[0].vertices[0] / place["metres_per_crs_unit"] + origin
    corner = shapely.Point(transform(place["crs"], crs, x, y))
    assert corner.distance(footprints[0]) < 1e-4 * footprints[0].length

    models.write_cityjson(tmp_path / "a.json")
    city = json.loads((tmp_path / "a.json").read_text("utf-8"))
    x, y, z = (
        np.array(city["vertices"]) * city["transform"]["scale"] + city["transform"]["translate"]
    ).T
    metres = np.column_stack([*models.frame.to_metres(x, y), z * models.z_unit])
    (solid,) = city["CityObjects"]["building-1"]["geometry"]
    written = Shell(metres[:10], solid["boundaries"][0], models[0].shells()[0].kinds)
    assert (solid["lod"], fault_of(written), round(written.volume)) == ("2.2", None, 1040)


def test_cityjson_passes_the_schema(models, real_data, tmp_path):
    jsonschema = pytest.importorskip("jsonschema")
    models.write_cityjson(tmp_path / "a.json")
    files = tmp_path / "a.json", real_data / "cityjson.min.schema.json"
    jsonschema.validate(*(json.loads(file.read_text("utf-8")) for file in files))


def test_land_without_buildings_gives_empty_files(write_las, tmp_path):
    y, x = np.indices((40, 40)).reshape(2, -1)
    models = building_models(write_las("field.las", x + EAST, y + NORTH, 0 * x))
    models.write_mesh(tmp_path / "a.glb")
    models.write_cityjson(tmp_path / "a.json")
    assert (len(models), read_glb(tmp_path / "a.glb")[1]) == (0, [])
    assert json.loads((tmp_path / "a.json").read_text())["CityObjects"] == {}


def test_building_points_on_the_ground_give_a_slab_and_a_warning(write_las, messages):
    y, x = np.indices((60, 60)).reshape(2, -1) / 2 + np.array([[NORTH], [EAST]])
    footprint = shapely.box(EAST + 10, NORTH + 10, EAST + 20, NORTH + 20)
    classes = 2 + 4 * shapely.contains_xy(footprint, x, y)
    source = write_las("site.las", x, y, 0 * x, classification=classes)
    (model,) = building_models(source, [footprint], progress=messages)
    assert model.attributes["ridge_height_m"] < 0.5
    assert any(warning.startswith("Less than 1 m high: 1 model.") for warning in messages.warnings)
