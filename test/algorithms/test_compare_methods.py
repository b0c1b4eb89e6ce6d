"""`comparemethods` on a small simulated survey."""

import dataclasses
import json

import numpy as np
import pytest
import shapely
from lidar_buildings.algorithms.host import compat
from lidar_buildings.core.detect import pseudo_grid
from lidar_buildings.core.methods.compare_methods import METHODS
from lidar_buildings.core.model.points import BUILDING
from lidar_buildings.core.sample.survey import ORIGIN, write_points
from qgis.core import QgsProcessingException, QgsVectorLayer

EXTRACT, EDGE_HOUGH, PSEUDO_GRID = 0, 3, 5


def write_reference(path, shapes):
    features = [
        {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
        for shape in shapes
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


@pytest.fixture
def inputs(sample, sample_laz, tmp_path):
    """The reference has a house beyond the survey."""
    beyond = shapely.Point(ORIGIN[0] + 135, ORIGIN[1] + 60).buffer(5)
    shapes = [building.geometry for building in sample.reference()] + [beyond]
    return {"INPUT": sample_laz, "REFERENCE": write_reference(tmp_path / "truth.geojson", shapes)}


def test_all_methods_are_scored_on_the_surveyed_ground(run, inputs, sample, project, tmp_path):
    results = run("comparemethods", **inputs, REPORT=tmp_path / "report.html")
    rows = list(results["OUTPUT"].getFeatures())
    assert sorted(row["method"] for row in rows) == sorted(method.id for method in METHODS)
    assert all(compat.is_null(row["failure"]) and row["seconds"] > 0 for row in rows)
    assert [row["quality"] for row in rows] == sorted(
        (row["quality"] for row in rows), reverse=True
    )
    assert {row["reference_count"] for row in rows} == {len(sample.buildings)}
    assert rows[0]["evaluated_area"] == pytest.approx(120**2, rel=0.05)

    best = run("evaluate", INPUT=results["LAYERS"][0], REFERENCE=inputs["REFERENCE"])
    assert best["AGREED_AREA"] == pytest.approx(rows[0]["agreed_area"], abs=0.01)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.count("<img") == len(METHODS)
    assert f"{rows[0]['title']} agrees best" in report


def test_footprints_arrive_as_a_group(run, inputs, project, tmp_path):
    path = tmp_path / "methods.gpkg"
    run("comparemethods", load=True, **inputs, METHODS=[EXTRACT, PSEUDO_GRID], FOOTPRINTS=path)
    (group,) = project.layerTreeRoot().findGroups()
    assert {node.name() for node in group.children()} == {"Extract buildings", "Pseudo-grid"}
    assert QgsVectorLayer(f"{path}|layername=pseudogrid").crs().authid() == "EPSG:32632"


def test_one_failure_does_not_lose_the_others(run, inputs, log, monkeypatch, tmp_path):
    def broken(tile, method):
        raise ValueError("<broken>")

    monkeypatch.setattr(pseudo_grid, "process", broken)
    report = tmp_path / "report.html"
    results = run("comparemethods", **inputs, METHODS=[PSEUDO_GRID, EDGE_HOUGH], REPORT=report)
    finished, failed = results["OUTPUT"].getFeatures()
    assert finished["quality"] > 0 and len(results["LAYERS"]) == 1
    assert "<broken>" in failed["failure"] and compat.is_null(failed["quality"])
    assert "&lt;broken&gt;" in report.read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="No method gave a result"):
        run("comparemethods", **inputs, METHODS=[PSEUDO_GRID])


def test_delivered_classes_are_ignored_unless_asked_for(run, inputs, sample, tmp_path):
    misleading = sample.classified_points
    roofs = (misleading.classification == BUILDING) & (misleading.x > 60)
    classes = np.where(roofs, 5, misleading.classification).astype(np.uint8)
    write_points(dataclasses.replace(misleading, classification=classes), tmp_path / "classes.laz")

    def completeness(points, **settings):
        given = inputs | {"INPUT": points, "METHODS": [EXTRACT]}
        table = run("comparemethods", **given, **settings)["OUTPUT"]
        return next(table.getFeatures())["completeness"]

    raw = completeness(inputs["INPUT"])
    assert completeness(tmp_path / "classes.laz") == raw
    assert completeness(tmp_path / "classes.laz", USE_CLASSES=True) != raw


def test_a_reference_of_another_place_is_refused_before_any_method_runs(run, inputs, log, tmp_path):
    far = write_reference(tmp_path / "far.geojson", [shapely.box(300_000, 0, 300_010, 10)])
    with pytest.raises(QgsProcessingException, match="no overlap.*CRS"):
        run("comparemethods", INPUT=inputs["INPUT"], REFERENCE=far)
    assert not any(line.startswith("Running") for line in log.infos)


def test_cancel_leaves_no_output(run, inputs, log, tmp_path):
    log.progressChanged.connect(lambda percent: percent > 20 and log.cancel())
    outputs = {"FOOTPRINTS": tmp_path / "out" / "all.gpkg", "REPORT": tmp_path / "out" / "r.html"}
    assert run("comparemethods", **inputs, **outputs) == {}
    assert not list((tmp_path / "out").iterdir())
