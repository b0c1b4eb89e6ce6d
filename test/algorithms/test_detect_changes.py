"""Detect changes in Processing, on the sample town at two times."""

import collections
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsVectorLayer,
)

MODEL = Path(__file__).resolve().parents[2] / "resources/models/changes_in_the_sample_town.model3"


class Town:
    def __init__(self, processing, folder):
        self.now, self.then = str(folder / "now.laz"), str(folder / "then.laz")
        self.map, self.truth = str(folder / "map.gpkg"), str(folder / "truth.gpkg")
        scene = {"SIZE": 130, "DENSITY": 4}
        now, then = {"POINTS": self.now, "CHANGES": self.truth}, {"POINTS": self.then}
        processing.run("lidarbuildings:samplescene", scene | now)
        processing.run(
            "lidarbuildings:samplescene", scene | then | {"EARLIER": True, "REFERENCE": self.map}
        )


@pytest.fixture(scope="module")
def town(processing, tmp_path_factory):
    return Town(processing, tmp_path_factory.mktemp("town"))


def changes_in(layer, without=()):
    kinds = (each["change"] for each in layer.getFeatures())
    return collections.Counter(k for k in kinds if k not in ("unchanged", "unseen", *without))


def test_a_map_and_an_earlier_survey(run, town, project, log, tmp_path):
    outputs = {"OUTPUT": tmp_path / "changes.gpkg", "REPORT": tmp_path / "changes.html"}
    outputs["DIFFERENCE"] = tmp_path / "difference.tif"
    run("detectchanges", True, INPUT=town.now, REFERENCE=town.map, EARLIER=town.then, **outputs)
    layer, difference = project.layerTreeRoot().layerOrder()
    true = changes_in(QgsVectorLayer(town.truth))
    assert len(true) >= 4 and changes_in(layer) == true
    ids = [each["building_id"] for each in QgsVectorLayer(town.map).getFeatures()]
    assert [each["building_id"] for each in layer.getFeatures()][: len(ids)] == ids

    opacity = {
        each.value(): each.symbol().color().alphaF() for each in layer.renderer().categories()
    }
    assert len(opacity) == 8 and opacity["unchanged"] < opacity["new"] / 2
    assert difference.renderer().type() == "singlebandpseudocolor"
    raster = gdal.Open(str(outputs["DIFFERENCE"]))
    low, high = raster.GetRasterBand(1).ComputeRasterMinMax(False)
    assert low < -3 and high > 3

    report = outputs["REPORT"].read_text("utf-8")
    assert "<title>Changes in now against map and then</title>" in report
    assert "Shift of the map" in report and "Shift of the earlier survey" in report
    assert report.count('alt="Before"') == report.count('alt="After"') == sum(true.values())
    assert not log.warnings


def test_a_map_in_degrees_with_odd_features(run, processing, town, tmp_path):
    moved = {"INPUT": town.map, "TARGET_CRS": "EPSG:4326", "OUTPUT": "TEMPORARY_OUTPUT"}
    drawn = processing.run("native:reprojectlayer", moved)["OUTPUT"]
    drawn.setName("<b>map</b>")
    drawn.dataProvider().addFeature(QgsFeature(drawn.fields()))
    outputs = {"OUTPUT": tmp_path / "changes.shp", "REPORT": tmp_path / "changes.html"}
    layer = QgsVectorLayer(
        run("detectchanges", INPUT=town.now, REFERENCE=drawn, **outputs)["OUTPUT"]
    )
    assert layer.crs().authid() == "EPSG:32632"
    assert changes_in(layer) == changes_in(QgsVectorLayer(town.truth), ("raised", "lowered"))
    assert list(layer.getFeatures())[drawn.featureCount() - 1]["change"] == "unseen"
    assert "<b>map" not in outputs["REPORT"].read_text("utf-8")


def test_two_surface_models(run, town, tmp_path):
    for name, points in (("now", town.now), ("then", town.then)):
        run("surfacemodels", INPUT=points, LAST_DSM=tmp_path / f"{name}.tif")
    models = {"DSM": tmp_path / "now.tif", "EARLIER_DSM": tmp_path / "then.tif"}
    layer = run("detectchanges", OUTPUT="TEMPORARY_OUTPUT", **models)["OUTPUT"]
    found, true = changes_in(layer), changes_in(QgsVectorLayer(town.truth))
    assert not found - true and sum((true - found).values()) <= 1


def test_requests_that_cannot_be_met(run, town, tmp_path):
    empty = QgsVectorLayer("Polygon?crs=EPSG:32632", "empty", "memory")
    for words, parameters in {
        "nothing to compare": {},
        "empty": {"REFERENCE": empty},
        "needs an earlier survey": {"REFERENCE": town.map, "DIFFERENCE": tmp_path / "d.tif"},
        "overwrite the input": {"EARLIER": town.then, "REPORT": town.then},
    }.items():
        with pytest.raises(QgsProcessingException, match=words):
            run("detectchanges", INPUT=town.now, OUTPUT=tmp_path / "o.gpkg", **parameters)
    assert list(tmp_path.iterdir()) == []


def test_the_example_model_needs_no_data(processing):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(MODEL))
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    results = processing.run(model, dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT"))
    assert len(changes_in(results[outputs["Changes"]])) == 6
