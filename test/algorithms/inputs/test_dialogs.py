"""Processing's own dialogs, batch mode and the modeler's editor, with our parameters in them."""

import importlib
import shutil
import sys

import pytest
from lidar_buildings.algorithms.host import compat, recent
from lidar_buildings.algorithms.host.recent import remember_points
from lidar_buildings.algorithms.inputs.points_widget import PointsPicker
from lidar_buildings.algorithms.provider import ALGORITHMS
from qgis.core import (
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelParameter,
    QgsProcessingParameterFile,
    QgsRasterLayer,
)
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt.QtCore import QMimeData, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtWidgets import QComboBox

_alive = []  # A dialog that is collected before its controls brings QGIS down.


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield
    assert not errors


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda algorithm: algorithm.key)
def test_each_dialog_has_a_control_for_each_parameter(algorithm, dialog, provider):
    names = {each.name() for each in provider.algorithm(algorithm.key).parameterDefinitions()}
    assert set(dialog(algorithm.key).mainWidget().wrappers) == names


def test_the_main_dialog_runs_as_it_opens_on_the_latest_points(dialog, run, scene):
    remember_points(scene.points)
    parameters = dialog("extractbuildings").createProcessingParameters()
    assert parameters["INPUT"] == scene.points
    results = run("extractbuildings", **parameters)
    assert scene.quality(results["OUTPUT"]) > 0.8


def test_classified_points_are_offered_but_never_suggested(dialog, run, project, scene, tmp_path):
    classified = str(tmp_path / "classified.laz")
    run("dhtgroundfilter", INPUT=scene.points, CLASSIFIED=classified)
    run("surfacemodels", INPUT=classified)
    project.addMapLayer(QgsPointCloudLayer(classified, "Classified points", "pdal"))
    opened = dialog("extractbuildings")
    assert opened.createProcessingParameters()["INPUT"] == scene.points
    assert opened.findChild(PointsPicker).box.findData(classified) >= 0


def test_the_last_tiles_are_suggested_after_a_restart(dialog, run, scene, tmp_path):
    tiles = [str(shutil.copy(scene.points, tmp_path / name)) for name in ("a.laz", "b.laz")]
    remember_points(*tiles)
    importlib.reload(recent)
    assert recent.recent_points()[0] == tiles
    assert dialog("surfacemodels").createProcessingParameters()["INPUT"] == tiles


def test_without_our_control_a_folder_and_a_layer_have_fields_of_their_own(
    processing, provider, project, scene, tmp_path, monkeypatch
):
    monkeypatch.setattr(compat, "has_python_controls", lambda: False)  # As in QGIS 4.4.
    algorithm = provider.algorithm("surfacemodels").create()
    kinds = [each.type() for each in algorithm.parameterDefinitions()[:3]]
    assert kinds == ["file", "file", "pointcloud"]
    assert algorithm.parameterDefinition("INPUT_FOLDER").behavior() == compat.FOLDER
    shutil.copy(scene.points, tmp_path)
    layer = project.addMapLayer(QgsPointCloudLayer(scene.points, "town", "pdal"))
    for given in ({"INPUT": scene.points}, {"INPUT_FOLDER": str(tmp_path)}, {"INPUT_LAYER": layer}):
        made = QgsRasterLayer(processing.run(algorithm, given)["LAST_DSM"])
        assert made.extent() == QgsRasterLayer(scene.last_dsm).extent()
    with pytest.raises(QgsProcessingException, match="nothing to read"):
        processing.run(algorithm, {})


def test_the_suggested_points_give_way_to_a_surface_model(dialog, project, scene):
    remember_points(scene.points)
    surface = project.addMapLayer(QgsRasterLayer(scene.last_dsm))
    wrappers = dialog("dhtbuildings").mainWidget().wrappers
    wrappers["DSM"].setParameterValue(surface, QgsProcessingContext())
    assert not wrappers["INPUT"].parameterValue()


def test_files_can_be_dropped_and_typed(dialog):
    opened = dialog("surfacemodels")
    picker, files = opened.findChild(PointsPicker), QMimeData()
    files.setUrls([QUrl.fromLocalFile("/data/a b.laz"), QUrl.fromLocalFile("/data/é.laz")])
    keys = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    picker.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, files, *keys))
    assert opened.createProcessingParameters()["INPUT"] == ["/data/a b.laz", "/data/é.laz"]
    picker.box.setEditText("/data/tiles")
    assert opened.createProcessingParameters()["INPUT"] == "/data/tiles"


def test_batch_mode_takes_other_points_in_each_row(dialog):
    panel = dialog("pseudogrid", is_batch=True).mainWidget()
    panel.addRow()
    values = ["/data/one.laz", ["/data/two.laz", "/data/three.laz"]]
    for wrappers, value in zip(panel.wrappers, values):
        wrappers[0].setParameterValue(value, QgsProcessingContext())
    assert [panel.valueForParameter(row, "INPUT") for row in (0, 1)] == values


def test_the_modeler_offers_its_inputs_and_other_outputs_as_points(provider):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm()
    file = QgsProcessingParameterFile("survey", "My survey")
    model.addModelParameter(file, QgsProcessingModelParameter("survey"))
    model.addChildAlgorithm(QgsProcessingModelChildAlgorithm("lidarbuildings:samplescene"))
    editor = ModelerParametersDialog(provider.algorithm("extractbuildings").create(), model)
    _alive.extend([model, editor])

    controls = editor.findChildren(QgsProcessingModelerParameterWidget)
    points = next(each for each in controls if each.parameterDefinition().name() == "INPUT")
    boxes = points.findChildren(QComboBox)
    offered = " ".join(box.itemText(row) for box in boxes for row in range(box.count()))
    assert "My survey" in offered and "Sample points" in offered
