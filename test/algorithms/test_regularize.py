"""Regularising a layer through Processing."""

import pytest
import shapely
import shapely.affinity
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

UTM = QgsCoordinateReferenceSystem("EPSG:32632")
HOUSE = shapely.affinity.rotate(shapely.box(500_000, 5_000_000, 500_020, 5_000_010), 25)
# The house as a trace of half-metre cells.
RAGGED = shapely.union_all(
    [
        shapely.box(x / 2, y / 2, x / 2 + 0.5, y / 2 + 0.5)
        for x in range(999_990, 1_000_050)
        for y in range(9_999_980, 10_000_040)
        if shapely.contains_xy(HOUSE, x / 2 + 0.25, y / 2 + 0.25)
    ]
)


def move(geometry, crs, target):
    geometry.transform(QgsCoordinateTransform(crs, target, QgsProject.instance()))
    return geometry


def layer_of(rows, crs="EPSG:32632"):
    layer = QgsVectorLayer(f"Polygon?crs={crs}&field=name&field=area_m2:double", "trace", "memory")
    for name, wkt in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([name, -1.0])
        feature.setGeometry(move(QgsGeometry.fromWkt(wkt), UTM, layer.crs()))
        layer.dataProvider().addFeature(feature)
    return layer


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326", "EPSG:3857"])
def test_a_traced_house_gets_four_corners_in_any_crs(crs, run):
    made = run("regularize", INPUT=layer_of([("house", RAGGED.wkt)], crs), OUTPUT="memory:")
    (house,) = made["OUTPUT"].getFeatures()
    outline = shapely.from_wkt(move(house.geometry(), made["OUTPUT"].crs(), UTM).asWkt())
    assert made["OUTPUT"].crs().authid() == crs
    assert shapely.get_num_coordinates(outline) == 5 and outline.hausdorff_distance(HOUSE) < 0.4
    assert house.attributes() == ["house", pytest.approx(200, rel=0.03), True]


def test_every_feature_comes_through_whatever_its_geometry(run):
    rows = [("none", ""), ("bow tie", "POLYGON((0 0, 9 9, 9 0, 0 9, 0 0))"), ("house", RAGGED.wkt)]
    made = list(run("regularize", INPUT=layer_of(rows), OUTPUT="memory:")["OUTPUT"].getFeatures())
    assert [feature["name"] for feature in made] == ["none", "bow tie", "house"]
    assert [feature.geometry().isGeosValid() for feature in made] == [False, True, True]


def test_an_empty_layer_gives_an_empty_layer(run):
    assert run("regularize", INPUT=layer_of([]), OUTPUT="memory:")["OUTPUT"].featureCount() == 0


def test_selected_features_only(run, project):
    layer = project.addMapLayer(layer_of([("one", HOUSE.wkt), ("two", RAGGED.wkt)]))
    layer.selectByExpression("name = 'two'")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    made = run("regularize", INPUT=selected, OUTPUT="memory:")["OUTPUT"]
    assert [feature["name"] for feature in made.getFeatures()] == ["two"]


def test_text_stays_text_in_a_spreadsheet(run, tmp_path):
    run("regularize", INPUT=layer_of([("=1+1", HOUSE.wkt)]), OUTPUT=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_a_shapefile_regularised_twice_has_one_flag(run, scene, tmp_path):
    once = run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / "once.shp")["OUTPUT"]
    twice = run("regularize", INPUT=once, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert [name for name in twice.fields().names() if "regular" in name] == ["regularized"]
