"""The table, the second styles and the 3D view."""

import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QFont, QFontMetrics
from qgis.PyQt.QtXml import QDomDocument


def context_of(layer, feature):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(feature)
    return context


def test_the_table_is_laid_out_for_review(run, project, scene, tmp_path):
    path = run("extractbuildings", load=True, INPUT=scene.points, OUTPUT=tmp_path / "a.gpkg")
    (loaded,) = project.mapLayers().values()
    for layer in (loaded, QgsVectorLayer(path["OUTPUT"])):
        columns = [each for each in layer.attributeTableConfig().columns() if each.name]
        assert [column.name for column in columns[:2]] == ["building_id", "confidence"]
        for column in columns:
            heading = layer.attributeDisplayName(layer.fields().indexOf(column.name))
            assert column.width > QFontMetrics(QFont()).horizontalAdvance(heading)
        first = next(layer.getFeatures())
        name = QgsExpression(layer.displayExpression()).evaluate(context_of(layer, first))
        assert name == f"Building {first['building_id']}"
        assert "height_m" in layer.renderer().dump()
    assert loaded.styleManager().setCurrentStyle("By confidence")
    assert "confidence <" in loaded.renderer().dump()
    assert "By confidence" in loaded.listStylesInDatabase()[2]


def symbol_3d(layer):
    """Read from the style, since QGIS 3.22 gives Python no more than the renderer's base class."""
    style = QDomDocument()
    layer.exportNamedStyle(style)
    renderer = style.elementsByTagName("renderer-3d").at(0).toElement()
    options = renderer.elementsByTagName("Option")
    values = (options.at(index).toElement() for index in range(options.count()))
    offsets = [each.attribute("value") for each in values if each.attribute("name") == "expression"]
    return renderer.elementsByTagName("data").at(0).toElement().attribute("alt-clamping"), offsets


def test_blocks_stand_on_the_terrain_of_a_3d_view(run, project, scene, tmp_path):
    pytest.importorskip("qgis._3d")
    given = {"INPUT": scene.points, "FOOTPRINTS": scene.reference, "OUTPUT": tmp_path / "a.gpkg"}
    path = run("blockmodels", load=True, **given)["OUTPUT"]
    (loaded,) = project.mapLayers().values()
    for layer in (loaded, QgsVectorLayer(path)):
        clamping, (offset,) = symbol_3d(layer)
        assert clamping == "relative"
        for block in filter(lambda each: each.hasGeometry(), layer.getFeatures()):
            floor = min(vertex.z() for vertex in block.geometry().vertices())
            lowered = floor + QgsExpression(offset).evaluate(context_of(layer, block))
            assert floor > 10 and lowered == pytest.approx(0, abs=0.01)
    assert loaded.styleManager().setCurrentStyle("True elevation")
    assert symbol_3d(loaded) == ("absolute", [])
