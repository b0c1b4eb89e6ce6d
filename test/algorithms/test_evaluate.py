"""`evaluate` on references as they come."""

import runpy

import numpy as np
import pytest
import shapely
from lidar_buildings.algorithms.host import compat
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

CRS, EAST, NORTH = "EPSG:32618", 500_000, 4_300_000
STATE_PLANE = "EPSG:2248"  # US feet
TEMPORARY = "TEMPORARY_OUTPUT"


def square(west, south=0, side=10):
    return shapely.box(west, south, west + side, south + side).wkt


def layer(shapes, crs=CRS, name="layer", names=None):
    """WKT in metres about (EAST, NORTH), as a layer in `crs`."""
    made = QgsVectorLayer("MultiSurfaceZM?field=address:string", name, "memory")
    made.setCrs(QgsCoordinateReferenceSystem(crs))
    transform = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem(CRS), made.crs(), QgsProject.instance()
    )
    for position, wkt in enumerate(shapes):
        feature = QgsFeature(made.fields())
        feature["address"] = names and names[position]
        if wkt:
            geometry = QgsGeometry.fromWkt(wkt)
            geometry.translate(EAST, NORTH)
            geometry.transform(transform)
            feature.setGeometry(geometry)
        assert made.dataProvider().addFeature(feature)
    made.updateExtents()
    return made


def rows(table):
    names = table.fields().names()
    return [
        {name: None if compat.is_null(row[name]) else row[name] for name in names}
        for row in table.getFeatures()
    ]


def mask_file(path, values, no_data):
    """Cells of 1 m, from a south-west corner at (EAST, NORTH)."""
    raster = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1])
    raster.SetGeoTransform((EAST, 1, 0, NORTH + len(values), 0, -1))
    crs = osr.SpatialReference()
    crs.SetFromUserInput(CRS)
    raster.SetProjection(crs.ExportToWkt())
    raster.GetRasterBand(1).SetNoDataValue(no_data)
    raster.GetRasterBand(1).WriteArray(values[::-1])
    return path


@pytest.mark.parametrize(
    "result_crs, reference_crs",
    [
        (CRS, CRS),
        (CRS, "EPSG:4326"),
        ("EPSG:4326", STATE_PLANE),
        (STATE_PLANE, CRS),
        ("EPSG:3857", "EPSG:3857"),
    ],
)
def test_measures_are_in_metres_and_layers_in_the_results_crs(run, result_crs, reference_crs):
    result = layer([square(2)], result_crs)
    scores = run(
        "evaluate",
        INPUT=result,
        REFERENCE=layer([square(0)], reference_crs),
        AREA=layer([square(-20, -20, 50)], "EPSG:4326"),
        ERROR_MAP=TEMPORARY,
    )
    expected = {"QUALITY": 200 / 3, "POLIS": 1, "AGREED_AREA": 80, "OVERALL_ACCURACY": 98.4}
    assert {name: scores[name] for name in expected} == pytest.approx(expected, rel=2e-3)

    errors = scores["ERROR_MAP"]
    areas = {row["class"]: row["area_m2"] for row in rows(errors)}
    assert areas == pytest.approx({"agreed": 80, "omission": 20, "commission": 20}, rel=2e-3)
    assert errors.crs() == result.crs()
    assert result.extent().contains(errors.extent().center())


def test_every_declared_number_is_returned(run, provider):
    scores = run("evaluate", INPUT=layer([square(2)]), REFERENCE=layer([square(0)]))
    outputs = provider.algorithm("evaluate").outputDefinitions()
    assert set(scores) == {output.name() for output in outputs if output.type() == "outputNumber"}
    assert {type(value) for value in scores.values()} == {int, float, type(None)}


@pytest.mark.parametrize("bare", ["INPUT", "REFERENCE"])
def test_a_layer_without_crs_takes_the_others(run, log, bare):
    layers = {
        "INPUT": layer([square(2)], STATE_PLANE),
        "REFERENCE": layer([square(0)], STATE_PLANE),
    }
    layers[bare].setCrs(QgsCoordinateReferenceSystem())
    assert run("evaluate", **layers)["CENTROID_ERROR_MEAN"] == pytest.approx(2, rel=2e-3)
    assert "has no CRS" in log.warnings[0] and STATE_PLANE in log.warnings[0]


def test_metres_without_crs_are_not_taken_for_degrees(run):
    with pytest.raises(QgsProcessingException, match="“bare” has no CRS.*set its CRS"):
        run(
            "evaluate",
            INPUT=layer([square(0)], "", "bare"),
            REFERENCE=layer([square(0)], "EPSG:4326"),
        )


@pytest.mark.parametrize("area", [None, [square(0)]])
def test_a_wrong_crs_is_suggested(run, area):
    reference = layer([square(0)])
    reference.setCrs(QgsCoordinateReferenceSystem("EPSG:32617"))
    with pytest.raises(QgsProcessingException, match="no overlap.*CRS"):
        run("evaluate", INPUT=layer([square(0)]), REFERENCE=reference, AREA=area and layer(area))


def test_curved_3d_invalid_multipart_and_null_geometries(run, log):
    reference = [
        "CurvePolygon(CircularString(0 5, 10 5, 0 5))",
        "PolygonZM((20 0 1 2, 30 0 1 2, 30 10 5 2, 20 10 5 2, 20 0 1 2))",
        "Polygon((40 0, 50 10, 50 0, 40 10, 40 0))",
        "MultiPolygon(((60 0, 70 0, 70 10, 60 0)), ((80 0, 90 0, 90 10, 80 0)))",
        None,
    ]
    scores = run("evaluate", INPUT=layer([square(-5, -5, 100)]), REFERENCE=layer(reference))
    assert scores["AGREED_AREA"] == pytest.approx(25 * np.pi + 100 + 50 + 100, abs=0.05)
    assert len(log.warnings) == 2


def test_selected_features_only(run, project):
    reference = project.addMapLayer(layer([square(0), square(20), square(40)]))
    reference.selectByIds([1, 2])
    selected = QgsProcessingFeatureSourceDefinition(reference.id(), selectedFeaturesOnly=True)
    assert run("evaluate", INPUT=layer([square(0)]), REFERENCE=selected)["COMPLETENESS"] == 50


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326"])
def test_nothing_found(run, crs):
    scores = run("evaluate", INPUT=layer([], crs), REFERENCE=layer([square(0)]), REPORT=TEMPORARY)
    assert (scores["COMPLETENESS"], scores["CORRECTNESS"], scores["RMS"]) == (0, None, None)
    assert scores["OMISSION_AREA"] == pytest.approx(100, rel=2e-3)


def test_a_mask_is_scored_where_it_has_data(run, tmp_path):
    values = np.zeros((20, 60), np.uint8)
    values[:10, 2:12], values[:, 50:] = 1, 255
    reference = layer([square(0), square(50), square(300)], "EPSG:4326")
    scores = run("evaluate", MASK=mask_file(tmp_path / "m.tif", values, 255), REFERENCE=reference)
    expected = {"QUALITY": 200 / 3, "OVERALL_ACCURACY": 96, "KAPPA": 700 / 9, "REFERENCE_COUNT": 1}
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_a_layer_against_itself_is_questioned(run, log):
    both = layer([square(0)])
    run("evaluate", INPUT=layer([square(0)]), REFERENCE=both)
    assert not log.warnings
    run("evaluate", INPUT=both, REFERENCE=both)
    assert "the same layer" in log.warnings[0]


def test_one_result_must_be_given(run):
    with pytest.raises(QgsProcessingException, match="either .Footprints. .INPUT. or"):
        run("evaluate", REFERENCE=layer([square(0)]))


def test_per_building_layer(run):
    reference = [square(0), square(20), square(32), square(60), square(80)]
    extracted = [square(1), shapely.box(20, 0, 42, 10).wkt, square(88), square(0, 30, 5)]
    extracted += [shapely.box(60, 0, 64, 10).wkt, shapely.box(66, 0, 70, 10).wkt]
    table = run(
        "evaluate",
        INPUT=layer(extracted),
        REFERENCE=layer(reference, names=["a", "b", "c", None, "e"]),
        NAME_FIELD="address",
        PER_BUILDING=TEMPORARY,
    )["PER_BUILDING"]
    fields = ("name", "status", "overlap_pct", "commission_pct", "centroid_error_m")
    assert [tuple(map(row.get, fields)) for row in rows(table)] == [
        ("a", "one_to_one", 90, 10, 1),
        ("b", "merged", 100, 10, 0),
        ("c", "merged", 100, 10, 0),
        ("4", "split", 80, 0, 0),
        ("e", "missed", 20, None, None),
        ("3", "false", None, None, None),
        ("4", "false", None, None, None),
    ]


def test_layers_arrive_styled(run, project):
    inputs = {"INPUT": layer([square(2)]), "REFERENCE": layer([square(0)])}
    run("evaluate", load=True, **inputs, ERROR_MAP=TEMPORARY, PER_BUILDING=TEMPORARY)
    renderers = [loaded.renderer() for loaded in project.mapLayers().values()]
    colours = {}
    for renderer in renderers:
        for category in renderer.categories():
            colours[category.value()] = category.symbol().color().getRgb()[:3]
    assert {renderer.classAttribute() for renderer in renderers} == {"class", "status"}
    assert [np.argmax(colours[name]) for name in ("commission", "omission")] == [0, 2]


def test_names_in_the_report_stay_text(run, tmp_path):
    run(
        "evaluate",
        INPUT=layer([square(2)], "", "<b>Süd</b> & $body"),
        REFERENCE=layer([square(0)], names=['<i title="x">12</i>']),
        NAME_FIELD="address",
        REPORT=tmp_path / "report.html",
    )
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Süd&lt;/b&gt; &amp; $body" in report
    assert "&lt;i title=&quot;x&quot;&gt;12" in report
    assert "<b>Süd" not in report and "66.7" in report


def test_delivered_classes_against_the_delft_cadastre(run, real_data):
    site = real_data / "sites" / "delft"
    inputs = {
        "INPUT": f"{site / 'reference.gpkg'}|layername=buildings",
        "REFERENCE": f"{site / 'cadastre.gpkg'}|layername=buildings",
    }
    given = run("evaluate", **inputs, AREA=f"{site / 'cadastre.gpkg'}|layername=area")
    assert given["QUALITY"] == pytest.approx(87.4, abs=0.05)  # By an independent scorer.
    assert run("evaluate", **inputs)["QUALITY"] == pytest.approx(87.4, abs=0.3)


@pytest.mark.parametrize("site", ["amsterdam", "fusa", "france_dense", "zurich"])
def test_area_figures_agree_with_an_independent_scorer(run, real_data, site, tmp_path):
    scorer = runpy.run_path(str(real_data.parent / "tools" / "score.py"))
    reference = real_data / "sites" / site / "reference.gpkg"
    result = tmp_path / "result.gpkg"
    moved = "SELECT ST_Translate(geom, 0.7, -0.4, 0) FROM buildings WHERE fid % 7 != 3"
    gdal.VectorTranslate(str(result), str(reference), SQLStatement=moved)

    theirs = scorer["score"](result, reference)
    ours = run(
        "evaluate",
        INPUT=result,
        REFERENCE=f"{reference}|layername=buildings",
        AREA=f"{reference}|layername=area",
    )
    for name in ("completeness", "correctness", "quality"):
        assert ours[name.upper()] == pytest.approx(theirs[name], abs=0.1)
