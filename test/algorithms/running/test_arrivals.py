"""How the outputs arrive in the project."""

import laspy
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsRenderContext,
    QgsVectorLayer,
)

TEMPORARY = "TEMPORARY_OUTPUT"


def legend_entries(layer):
    """The label under which each feature is drawn."""
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    entries = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context)
        entries.append([labels[key] for key in keys if key in labels])
    renderer.stopRender(context)
    return entries


def test_layers_are_named_and_rasters_lie_beneath_polygons(run, project, scene):
    outputs = dict.fromkeys(("OUTPUT", "ROOF_PLANES", "DTM", "HEIGHT"), TEMPORARY)
    run("extractbuildings", load=True, INPUT=scene.points, **outputs)
    layers = project.layerTreeRoot().layerOrder()
    assert [layer.name() for layer in layers] == [
        "Roof planes (town)",
        "Buildings (town)",
        "Height above ground (town)",
        "Terrain (town)",
    ]
    for layer in layers[:2]:
        entries = legend_entries(layer)
        assert all(len(labels) == 1 for labels in entries)
        assert len({labels[0] for labels in entries}) > 1


def test_a_published_methods_layer_says_which(run, project, scene):
    run("pseudogrid", load=True, INPUT=scene.points, OUTPUT=TEMPORARY)
    assert project.mapLayersByName("Buildings (town, Pseudo-grid)")


def test_a_geopackage_keeps_its_style_and_aliases(run, scene, tmp_path):
    run("dhtbuildings", INPUT=scene.points, OUTPUT=tmp_path / "out.gpkg")
    layer = QgsVectorLayer(str(tmp_path / "out.gpkg"))
    assert layer.fields().field("height_m").alias() == "Height (m)"
    heights = [feature["height_m"] for feature in layer.getFeatures()]
    labels = legend_entries(layer)
    assert [entry == ["4 to 7 m"] for entry in labels] == [4 <= each < 7 for each in heights]
    assert ["4 to 7 m"] in labels


def test_a_shapefiles_shortened_fields_get_their_aliases(run, project, scene, tmp_path):
    run("dhtbuildings", load=True, INPUT=scene.points, OUTPUT=tmp_path / "out.shp")
    (layer,) = project.mapLayers().values()
    assert layer.fields().field("max_height").alias() == "Greatest height (m)"


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_no_buildings_is_an_empty_layer(suffix, run, scene, tmp_path):
    path = tmp_path / f"out.{suffix}"
    run("dhtbuildings", INPUT=scene.points, MIN_HEIGHT=90, OUTPUT=path)
    layer = QgsVectorLayer(str(path))
    assert layer.isValid() and layer.featureCount() == 0


@pytest.mark.parametrize("output", [TEMPORARY, "out.gpkg", "out.shp"])
def test_a_survey_without_a_crs_gives_layers_without_one(output, run, project, scene, tmp_path):
    cloud = laspy.read(scene.points)
    cloud.header.vlrs.clear()
    cloud.write(tmp_path / "bare.las")
    place = output if output == TEMPORARY else tmp_path / output
    run("dhtbuildings", load=True, INPUT=tmp_path / "bare.las", OUTPUT=place)
    (layer,) = project.mapLayers().values()
    assert not layer.crs().isValid() and layer.featureCount()
    assert output == TEMPORARY or not QgsVectorLayer(str(place)).crs().isValid()

    for errors in (TEMPORARY, tmp_path / "errors.gpkg"):
        run("evaluate", load=True, INPUT=layer, REFERENCE=scene.reference, ERROR_MAP=errors)
    others = [each.crs() for each in project.mapLayers().values() if each != layer]
    assert others == 2 * [QgsVectorLayer(scene.reference).crs()]


def test_a_result_in_a_nameless_grid_is_mapped_in_the_references_crs(run, log, scene):
    result = QgsVectorLayer(scene.reference)
    result.setCrs(QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["unnamed",UNIT["metre",1]]'))
    errors = run("evaluate", INPUT=result, REFERENCE=scene.reference, ERROR_MAP=TEMPORARY)
    assert errors["ERROR_MAP"].crs() == QgsVectorLayer(scene.reference).crs()
    assert errors["QUALITY"] == pytest.approx(100) and "has no CRS" in " ".join(log.warnings)


def test_the_summary_is_repeated_after_the_raw_results(run, log, project, scene):
    """The dialog lists them between the end of the run and the loading of its layers."""
    project.layersAdded.connect(mark := lambda layers: log.infos.append("loaded"))
    given = {"INPUT": scene.reference, "REFERENCE": scene.reference, "ERROR_MAP": TEMPORARY}
    run("evaluate", load=True, **given)
    project.layersAdded.disconnect(mark)
    assert any("Quality" in line for line in log.infos[log.infos.index("loaded") :])
    assert "same layer" in log.warnings[-1]


def test_compared_methods_arrive_as_a_group_with_the_best_on_top(run, log, project, scene):
    given = {"INPUT": scene.points, "REFERENCE": scene.reference, "METHODS": [0, 1, 5]}
    results = run("comparemethods", load=True, OUTPUT=TEMPORARY, **given)
    (group,) = project.layerTreeRoot().findGroups()
    assert [node.layer().source() for node in group.children()] == results["LAYERS"]
    best = group.children()[0].layer()
    assert log.infos[-3].startswith(f"1. {best.name()}: quality")
    assert all(
        node.layer().renderer().symbol().color().lightness() < 180 for node in group.children()
    )
