"""Block models through Processing."""

import json

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QDate


def test_footprints_in_degrees_become_blocks_of_their_true_height(processing, run, scene):
    degrees = {"INPUT": scene.reference, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    footprints = processing.run("native:reprojectlayer", degrees)["OUTPUT"]
    blocks = run("blockmodels", FOOTPRINTS=footprints, INPUT=scene.points, OUTPUT="memory:")[
        "OUTPUT"
    ]

    assert blocks.crs().authid() == "EPSG:32632"
    assert QgsWkbTypes.displayString(blocks.wkbType()) == "MultiPolygonZ"
    for block, true in zip(blocks.getFeatures(), scene.buildings):
        assert (block["building_id"], block["use"]) == (true["building_id"], true["use"])
        assert block["height_m"] == pytest.approx(true["height_m"], abs=1)
        top = max(vertex.z() for vertex in block.geometry().vertices())
        assert top == pytest.approx(block["ground_z"] + block["height_m"], abs=0.02)


def test_cityjson_has_the_footprints_own_attributes_and_no_block_without_points(
    run, scene, tmp_path
):
    uri = "Polygon?crs=EPSG:32632&field=built:date&field=owner&field=building_id:integer"
    footprints = QgsVectorLayer(uri, "cadastre", "memory")
    far = QgsGeometry.fromWkt("POLYGON((0 0, 9 0, 9 9, 0 0))")
    for number, geometry in ((70, scene.buildings[0].geometry()), (80, far)):
        feature = QgsFeature(footprints.fields())
        feature.setAttributes([QDate(1931, 5, 1), None, number])
        feature.setGeometry(geometry)
        footprints.dataProvider().addFeature(feature)

    path = tmp_path / "town.city.json"
    made = run(
        "blockmodels", FOOTPRINTS=footprints, INPUT=scene.points, OUTPUT="memory:", CITYJSON=path
    )
    blocks = [(each["building_id"], each.hasGeometry()) for each in made["OUTPUT"].getFeatures()]
    assert blocks == [(70, True), (80, False)]
    (building,) = json.loads(path.read_text())["CityObjects"].values()
    assert building["attributes"]["built"] == "1931-05-01"
    assert building["attributes"]["building_id"] == 70
