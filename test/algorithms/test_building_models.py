"""3D building models through Processing."""

import json

import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate

FAR = QgsGeometry.fromWkt("POLYGON((0 0, 9 0, 9 9, 0 0))")


def cadastre(*geometries):
    uri = "Polygon?crs=EPSG:32632&field=built:date&field=building_id:string"
    layer = QgsVectorLayer(uri, "cadastre", "memory")
    for number, geometry in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([QDate(1931, 5, 1), f"NL.{number}"])
        feature.setGeometry(geometry)
        layer.dataProvider().addFeature(feature)
    return layer


def test_footprints_in_degrees_become_their_true_houses(processing, run, scene, tmp_path):
    degrees = {"INPUT": scene.reference, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    footprints = processing.run("native:reprojectlayer", degrees)["OUTPUT"]
    files = {"MESH": tmp_path / "town.obj", "DTM": tmp_path / "ground.tif"}
    layers = {"OUTPUT": "memory:", "SURFACES": "memory:"}
    made = run("buildingmodels", FOOTPRINTS=footprints, INPUT=scene.points, **layers, **files)

    assert made["OUTPUT"].crs().authid() == "EPSG:32632"
    assert QgsWkbTypes.displayString(made["OUTPUT"].wkbType()) == "MultiPolygonZ"
    assert made["OUTPUT"].featureCount() == len(scene.buildings)
    faces, terrain = list(made["SURFACES"].getFeatures()), QgsRasterLayer(made["DTM"])
    for model, true in zip(made["OUTPUT"].getFeatures(), scene.buildings):
        assert (model["use"], model["lod"]) == (true["use"], "2.2")
        assert model["ridge_height_m"] == pytest.approx(true["max_height_m"], abs=0.3)
        own = [face for face in faces if face["building_id"] == true["building_id"]]
        assert len(own) == model.geometry().constGet().numGeometries()
        roof = sum(face["area_m2"] for face in own if face["type"] == "roof")
        kind = "flat_roof_m2" if true["roof"] == "flat" else "sloped_roof_m2"
        assert model[kind] == pytest.approx(roof, rel=0.03)
        ground, _ = terrain.dataProvider().sample(true.geometry().pointOnSurface().asPoint(), 1)
        assert ground == pytest.approx(model["ground_z"], abs=0.6)
    assert files["MESH"].read_text().count("\no building-") == len(scene.buildings)
    assert (tmp_path / "town.mtl").exists()


@pytest.mark.parametrize("source", ["INPUT", "DSM"])
def test_without_footprints_the_buildings_are_found(run, scene, source):
    given = {source: scene.points if source == "INPUT" else scene.last_dsm}
    models = list(run("buildingmodels", **given, OUTPUT="memory:")["OUTPUT"].getFeatures())
    area = sum(model["area_m2"] for model in models)
    blocks = run("extractbuildings", **given, OUTPUT="memory:")["OUTPUT"].getFeatures()
    assert area > 500 and area == pytest.approx(sum(each["area_m2"] for each in blocks), abs=0.1)
    assert [model["building_id"] for model in models] == list(range(1, len(models) + 1))
    assert all(model.hasGeometry() and model["block_id"] for model in models)


def test_no_footprint_is_lost_and_each_keeps_its_attributes(run, log, scene, tmp_path):
    footprints = cadastre(scene.buildings[0].geometry(), FAR, QgsGeometry())
    outputs = {"OUTPUT": "memory:", "SURFACES": "memory:", "CITYJSON": tmp_path / "a.city.json"}
    made = run("buildingmodels", FOOTPRINTS=footprints, INPUT=scene.points, LOD=2, **outputs)
    rows = [(m["building_id"], m["fallback"] or None) for m in made["OUTPUT"].getFeatures()]
    assert rows == [("NL.0", None), ("NL.1", "no points"), ("NL.2", "no area")]
    assert {face["building_id"] for face in made["SURFACES"].getFeatures()} == {"NL.0"}
    assert len([warning for warning in log.warnings if warning.startswith("No model")]) == 2
    city = list(json.loads(outputs["CITYJSON"].read_text())["CityObjects"].values())
    assert [[solid["lod"] for solid in each["geometry"]] for each in city] == [["1.2"], [], []]
    assert city[0]["attributes"]["built"] == "1931-05-01"


def test_an_extent_chooses_among_the_footprints(run, scene):
    chosen, other = (each.geometry() for each in (scene.buildings[0], scene.buildings[-1]))
    extent = chosen.pointOnSurface().buffer(1, 1).boundingBox()
    given = {"FOOTPRINTS": cadastre(other, chosen), "INPUT": scene.points, "EXTENT": extent}
    (model,) = run("buildingmodels", **given, OUTPUT="memory:")["OUTPUT"].getFeatures()
    assert (model["building_id"], model["lod"]) == ("NL.1", "2.2")


def test_a_mesh_of_another_format_is_refused_before_the_work(run, log, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"town\.stl.*\.glb or \.obj"):
        run("buildingmodels", INPUT=scene.points, OUTPUT="memory:", MESH=tmp_path / "town.stl")
    assert not [info for info in log.infos if info.startswith("Read ")]
    assert not list(tmp_path.iterdir())
