import datetime
import json
from collections import Counter

import numpy as np
import pytest
from lidar_buildings.core.errors import OutputError
from lidar_buildings.core.io.cityjson import write_cityjson
from lidar_buildings.core.model.features import Feature
from lidar_buildings.core.solids.prisms import prism
from shapely import MultiPolygon, Polygon, affinity, box

ATTRIBUTES = {"name": 'Café "A"', "n": np.int64(3), "x": np.nan, "on": datetime.date(2020, 1, 2)}
FOOTPRINTS = [
    box(0, 0, 20, 20) - box(5, 5, 10, 10),
    box(20, 0, 30, 20),  # Shares a wall with the first.
    MultiPolygon([box(40, 0, 45, 5), box(50, 0, 55, 5)]),
    Polygon(
        [(60, 0), (70, 0), (70.0002, 0.0001), (70, 10), (60, 10)]
    ),  # Two corners within a step.
]


@pytest.fixture
def path(tmp_path):
    placed = [affinity.translate(footprint, 85_000, 447_000) for footprint in FOOTPRINTS]
    blocks = [Feature(prism(footprint, -1, 7), ATTRIBUTES) for footprint in placed]
    write_cityjson(tmp_path / "a.city.json", [*blocks, Feature(MultiPolygon())], "EPSG:7415", 1.0)
    return tmp_path / "a.city.json"


def read(path):
    return json.loads(path.read_text("utf-8"))


def solids(city):
    return [solid for item in city["CityObjects"].values() for solid in item.get("geometry", ())]


def volume(city, solid):
    corners = np.array(city["vertices"]) * city["transform"]["scale"]
    rings = [ring for face in solid["boundaries"][0] for ring in face]
    return sum(
        np.cross(corners[ring], corners[np.roll(ring, -1)]).sum(axis=0) @ corners[ring[0]] / 6
        for ring in rings
    )


def test_the_official_validator_accepts_it(path):
    cjvalpy = pytest.importorskip(
        "cjvalpy", reason="cjvalpy for CityJSON 2.0 is published only for Windows and macOS"
    )
    validator = cjvalpy.CJValidator([path.read_text("utf-8")])
    validator.validate()
    assert "File is valid" in validator.get_report()


def test_shells_are_closed_and_face_outward(path):
    city = read(path)
    for solid in solids(city):
        rings = [ring for face in solid["boundaries"][0] for ring in face]
        edges = Counter(edge for ring in rings for edge in zip(ring, ring[1:] + ring[:1]))
        assert all(a != b and count == 1 == edges[b, a] for (a, b), count in edges.items())
    assert [volume(city, solid) / 8 for solid in solids(city)] == pytest.approx(
        [375, 200, 25, 25, 100]
    )


def test_vertices_are_whole_distinct_and_all_used(path):
    city = read(path)
    vertices = city["vertices"]
    assert all(type(value) is int for vertex in vertices for value in vertex)
    assert len(set(map(tuple, vertices))) == len(vertices)
    used = {n for s in solids(city) for face in s["boundaries"][0] for ring in face for n in ring}
    assert used == set(range(len(vertices)))


def test_surfaces_are_named(path):
    city = read(path)
    heights = {"GroundSurface": {0}, "RoofSurface": {8000}, "WallSurface": {0, 8000}}
    for solid in solids(city):
        (shell,), (values,) = solid["boundaries"], solid["semantics"]["values"]
        assert len(values) == len(shell)
        for face, value in zip(shell, values):
            kind = solid["semantics"]["surfaces"][value]["type"]
            assert {city["vertices"][number][2] for number in face[0]} == heights[kind]


def test_objects_and_metadata(path):
    city = read(path)
    objects = city["CityObjects"]
    assert (city["type"], city["version"]) == ("CityJSON", "2.0")
    assert city["metadata"] == {
        "geographicalExtent": [85_000, 447_000, -1, 85_070, 447_020, 7],
        "referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/7415",
    }
    assert Counter(item["type"] for item in objects.values()) == {"Building": 4, "BuildingPart": 2}
    assert [objects[n]["parents"] for n in objects["building-3"]["children"]] == [
        ["building-3"]
    ] * 2
    plain = {"name": 'Café "A"', "n": 3, "x": None, "on": "2020-01-02"}
    assert objects["building-1"]["attributes"] == plain


def test_degrees_keep_their_detail(tmp_path):
    block = Feature(prism(box(4.35, 52.01, 4.3501, 52.0101), 0, 5))
    write_cityjson(tmp_path / "a.json", [block], "EPSG:4326", None)
    city = read(tmp_path / "a.json")
    assert volume(city, solids(city)[0]) == pytest.approx(5e-8, rel=1e-3)


def test_no_blocks_and_no_crs(tmp_path):
    write_cityjson(tmp_path / "a.json", [], None, 1.0)
    city = read(tmp_path / "a.json")
    assert (city["CityObjects"], city["vertices"], city["metadata"]) == ({}, [], {})


def test_a_failure_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OutputError, match="taken cannot be written"):
        write_cityjson(tmp_path / "taken", [], None, 1.0)
    assert [item.name for item in tmp_path.iterdir()] == ["taken"]
