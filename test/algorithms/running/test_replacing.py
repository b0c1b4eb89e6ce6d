"""Running again onto outputs that are open, under Windows' rules, which are imitated."""

import contextlib
import errno
import os
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsVectorLayer,
)

pytestmark = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux")


@pytest.fixture(autouse=True)
def no_open_file_is_replaced(monkeypatch):
    replace = os.replace

    def as_on_windows(source, target):
        if str(target) in {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)


def test_a_loaded_raster_shows_the_new_run(run, log, project, scene, tmp_path):
    path = tmp_path / "last.tif"
    run("surfacemodels", load=True, INPUT=scene.points, LAST_DSM=path, CELL_SIZE=1)
    (layer,) = (each for each in project.mapLayers().values() if each.source() == str(path))
    before = layer.width(), layer.dataProvider().bandStatistics(1).mean
    run("surfacemodels", INPUT=scene.points, LAST_DSM=path, CELL_SIZE=3, CRS="EPSG:2056")
    assert layer.width() < before[0] / 2 and layer.crs().authid() == "EPSG:2056"
    assert layer.dataProvider().bandStatistics(1).mean != before[1]
    assert layer.renderer().type() == "hillshade" and not log.warnings[1:]


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "out.geojson", "table"])
@pytest.mark.parametrize("load", [False, True])
def test_a_loaded_layer_shows_the_new_run(name, load, run, project, scene, tmp_path):
    table = f"ogr:dbname='{tmp_path}/all.gpkg' table=\"houses\" (geom)"
    given = {"INPUT": scene.points, "OUTPUT": table if name == "table" else tmp_path / name}
    run("pseudogrid", load=True, MIN_AREA=110, **given)
    (layer,) = project.mapLayers().values()
    few = len(list(layer.getFeatures()))
    run("pseudogrid", load=load, CRS="EPSG:2056", **given)
    assert list(project.mapLayers().values()) == [layer] and not list(tmp_path.glob("*(2)*"))
    assert layer.featureCount() == len(list(layer.getFeatures())) > few > 0
    assert layer.crs().authid() == "EPSG:2056" and layer.renderer().type() == "RuleRenderer"
    assert layer.attributeAlias(layer.fields().indexOf("height_m")) == "Height (m)"


def test_the_style_that_was_chosen_stays(run, project, scene, tmp_path):
    given = {"INPUT": scene.points, "OUTPUT": tmp_path / "out.gpkg"}
    run("extractbuildings", load=True, **given)
    (layer,) = project.mapLayers().values()
    layer.styleManager().setCurrentStyle("By confidence")
    run("extractbuildings", load=True, **given)
    assert "confidence <" in layer.renderer().dump()


def test_a_run_in_the_background_renews_the_layer_too(provider, project, scene, tmp_path):
    path = str(shutil.copy(scene.reference, tmp_path / "out.gpkg"))
    layer = project.addMapLayer(QgsVectorLayer(path))
    context, feedback, ends = QgsProcessingContext(), QgsProcessingFeedback(), []
    context.setProject(project)
    given = {"INPUT": scene.reference, "OUTPUT": path}
    task = QgsProcessingAlgRunnerTask(provider.algorithm("regularize"), given, context, feedback)
    task.executed.connect(lambda is_done, results: ends.append(results))
    QgsApplication.taskManager().addTask(task)
    while not ends:
        QgsApplication.processEvents()
    assert ends == [{"OUTPUT": path}] and "regularized" in layer.fields().names()


def test_unsaved_edits_are_not_written_over(run, log, project, scene, tmp_path):
    path = str(shutil.copy(scene.reference, tmp_path / "out.gpkg"))
    layer = project.addMapLayer(QgsVectorLayer(path, "Mine"))
    layer.startEditing()
    with pytest.raises(QgsProcessingException, match="“Mine” .* is being edited"):
        run("pseudogrid", INPUT=scene.points, OUTPUT=path)
    assert not log.steps and layer.rollBack()


def test_a_file_that_another_program_holds_is_refused_at_once(run, log, scene, tmp_path):
    run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / "out.shp")
    log.steps.clear()
    with open(tmp_path / "out.dbf"), pytest.raises(QgsProcessingException, match="open elsewhere"):
        run("pseudogrid", INPUT=scene.points, OUTPUT=tmp_path / "out.shp")
    assert not log.steps


def test_a_file_that_is_opened_during_the_run_costs_no_output(run, log, project, scene, tmp_path):
    outputs = {"OUTPUT": tmp_path / "out.gpkg", "DTM": tmp_path / "dtm.tif"}
    with contextlib.ExitStack() as other_program:
        log.progressChanged.connect(
            lambda done: [other_program.enter_context(path.open("a")) for path in outputs.values()]
        )
        results = run("extractbuildings", load=True, INPUT=scene.points, **outputs)
    assert [Path(results[name]).name for name in outputs] == ["out (2).gpkg", "dtm (2).tif"]
    assert {each.source() for each in project.mapLayers().values()} == set(results.values())
    assert QgsRasterLayer(results["DTM"]).isValid()
    assert sum("open elsewhere" in warning for warning in log.warnings) == 2


def test_a_forbidden_folder_is_told_at_once(run, log, scene, tmp_path, monkeypatch):
    """Python's own temporary files would try again for hours."""
    tries, allowed = [], os.open

    def forbidden(path, *details, **more):
        if not str(path).startswith(str(tmp_path)):
            return allowed(path, *details, **more)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", forbidden)
    with pytest.raises(QgsProcessingException, match="Access is denied.*get permission"):
        run("surfacemodels", INPUT=scene.points, LAST_DSM=tmp_path / "last.tif")
    assert len(tries) == 1 and not log.steps


def test_outputs_are_not_made_in_a_private_folder(run, scene, tmp_path, monkeypatch):
    """Windows makes the mode 0o700 a list of rights, which files keep when they are moved."""
    modes, mkdir = [], os.mkdir

    def noting(path, mode=0o777, **more):
        if str(path).startswith(f"{tmp_path}/"):
            modes.append(mode)
        mkdir(path, mode, **more)

    monkeypatch.setattr(os, "mkdir", noting)
    run("surfacemodels", INPUT=scene.points, LAST_DSM=tmp_path / "last.tif")
    assert set(modes) == {0o777}
