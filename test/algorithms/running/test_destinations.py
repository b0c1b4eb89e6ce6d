"""Outputs never harm an input, and a run that does not finish leaves none."""

import contextlib
import resource
import shutil
import signal
from pathlib import Path

import laspy
import pytest
from lidar_buildings.algorithms.outputs.vectors import finish_file
from lidar_buildings.algorithms.running.destinations import Place
from lidar_buildings.core.errors import OutputError
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)


@contextlib.contextmanager
def files_limited_to(size):
    """Writes past `size` bytes fail, as they do on a full disk."""
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
        signal.signal(signal.SIGXFSZ, handler)


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def test_an_input_raster_is_not_overwritten_even_through_a_link(run, scene, tmp_path):
    (tmp_path / "link.tif").symlink_to(scene.last_dsm)
    before = Path(scene.last_dsm).read_bytes()
    with pytest.raises(
        QgsProcessingException, match=r"“Terrain” \(DTM\) would overwrite the input"
    ):
        run("dhtgroundfilter", DSM=QgsRasterLayer(scene.last_dsm), DTM=tmp_path / "link.tif")
    assert Path(scene.last_dsm).read_bytes() == before


def test_a_tile_of_an_input_folder_is_not_overwritten(run, scene, tmp_path):
    tile = shutil.copy(scene.points, tmp_path)
    with pytest.raises(QgsProcessingException, match="overwrite the input"):
        run("dhtgroundfilter", INPUT=tmp_path, CLASSIFIED=tile)


def test_an_inputs_geopackage_takes_a_new_table_but_is_not_replaced(run, scene, tmp_path):
    path = shutil.copy(scene.reference, tmp_path)
    for output in (path, path.removesuffix(".gpkg"), table(path, "true")):
        with pytest.raises(QgsProcessingException, match="overwrite the input"):
            run("regularize", INPUT=path, OUTPUT=output)
    for _ in range(2):  # The second run replaces the table and its style.
        run("regularize", INPUT=path, OUTPUT=table(path, "tidy"))
    for name in ("true", "tidy"):
        assert QgsVectorLayer(f"{path}|layername={name}").featureCount() == len(scene.buildings)
    assert QgsVectorLayer(f"{path}|layername=tidy").renderer().type() == "RuleRenderer"


def test_two_outputs_cannot_share_a_file(run, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="FIRST_DSM.* and .*LAST_DSM. are both"):
        path = tmp_path / "a.tif"
        run("surfacemodels", INPUT=scene.points, FIRST_DSM=path, LAST_DSM=path)


def test_an_unwritable_output_is_found_before_the_work(run, log, scene):
    with pytest.raises(QgsProcessingException, match="Cannot write .*out.gpkg.*check the path"):
        run("extractbuildings", INPUT=scene.points, OUTPUT=f"{scene.points}/out.gpkg")
    assert not log.steps


@pytest.mark.parametrize("percent", [1, 96])
def test_cancel_leaves_nothing(percent, run, log, project, scene, tmp_path):
    log.progressChanged.connect(lambda done: log.cancel() if done >= percent else None)
    names = {"OUTPUT": "a.shp", "DTM": "b.tif", "CLASSIFIED": "c.laz"}
    outputs = {name: tmp_path / file for name, file in names.items()}
    assert run("extractbuildings", load=True, INPUT=scene.points, **outputs) == {}
    assert not list(tmp_path.iterdir()) and not project.mapLayers()


def test_a_raster_that_fills_the_disk_is_an_error_and_spares_the_old_one(run, scene, tmp_path):
    path = tmp_path / "terrain.tif"
    path.write_text("the last run's")
    with pytest.raises(QgsProcessingException, match="/terrain.tif"), files_limited_to(10_000):
        run("dhtgroundfilter", DSM=scene.last_dsm, DTM=path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "the last run's"


@pytest.mark.parametrize(
    ("suffix", "size"), [("gpkg", 20_000), ("shp", 600), ("geojson", 900), ("csv", 150)]
)
def test_a_layer_that_fills_the_disk_is_an_error(suffix, size, run, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="Cannot write"), files_limited_to(size):
        run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / f"out.{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("part", ["shp", "dbf"])
def test_a_shapefile_whose_end_is_lost_is_incomplete(part, run, scene, tmp_path):
    run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / "out.shp")
    file = tmp_path / f"out.{part}"
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(OutputError, match="incomplete"):
        finish_file(Place(tmp_path / "out.shp"), 1, None, None)


def test_a_raster_in_another_format_replaces_the_old_one_and_its_statistics(run, scene, tmp_path):
    (tmp_path / "last.img.ovr").write_text("stale")
    results = run("surfacemodels", INPUT=scene.points, LAST_DSM=tmp_path / "last.img")
    made, expected = gdal.Open(results["LAST_DSM"]), gdal.Open(scene.last_dsm)
    assert made.GetDriver().ShortName == "HFA" and made.ReadRaster() == expected.ReadRaster()
    assert {path.name for path in tmp_path.iterdir()} <= {"last.img", "last.img.aux.xml"}


def test_outputs_left_blank_in_batch_mode(run, scene):
    blank = QgsProcessingOutputLayerDefinition("")
    results = run("dhtgroundfilter", DSM=scene.last_dsm, DTM=blank, HEIGHT=blank, CLASSIFIED="")
    assert list(results) == ["DTM"] and QgsRasterLayer(results["DTM"]).isValid()


def test_a_folder_is_no_name_for_a_layer(run, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="OUTPUT. is the folder"):
        run("regularize", INPUT=scene.reference, OUTPUT=f"{tmp_path}/")


def test_a_format_that_cannot_hold_heights_is_refused(run, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="terrain.png"):
        run("dhtgroundfilter", DSM=scene.last_dsm, DTM=tmp_path / "terrain.png")
    assert not list(tmp_path.iterdir())


def test_appending_to_a_layer_keeps_its_features(run, scene, tmp_path):
    path = shutil.copy(scene.reference, tmp_path)
    target, mapping = QgsVectorLayer(path), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(target.fields())
    mapping.setDestinationWkbType(target.wkbType())
    output = QgsProcessingOutputLayerDefinition(f"ogr://{path}")
    output.setRemappingDefinition(mapping)
    run("regularize", INPUT=scene.reference, OUTPUT=output)
    assert QgsVectorLayer(path).featureCount() == 2 * len(scene.buildings)


@pytest.mark.parametrize("name", ["out.SHP", "out.gpkg|layername=b"])
def test_a_name_that_would_be_changed_is_refused_at_once(name, run, log, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="use a plain name"):
        run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / name)
    assert not log.steps and not list(tmp_path.iterdir())


def test_a_format_without_fields_leaves_no_stub(run, scene, tmp_path):
    with pytest.raises(QgsProcessingException, match="out.dxf"):
        run("regularize", INPUT=scene.reference, OUTPUT=tmp_path / "out.dxf")
    assert not list(tmp_path.iterdir())


def test_one_classified_file_can_go_into_a_new_folder(run, scene, tmp_path):
    run("dhtgroundfilter", INPUT=scene.points, CLASSIFIED=f"{tmp_path}/new/")
    assert (tmp_path / "new" / "town.laz").is_file()


def test_a_temporary_layer_gets_no_crs_that_its_input_lacked(run, scene, tmp_path):
    cloud = laspy.read(scene.points)
    cloud.header.vlrs.clear()
    cloud.write(tmp_path / "bare.las")
    layer = run("dhtbuildings", INPUT=tmp_path / "bare.las", OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert layer.featureCount() and not layer.crs().isValid()


def test_a_utm_zone_in_feet_is_kept_or_warned_of(run, log, scene, tmp_path):
    feet = QgsCoordinateReferenceSystem.fromProj("+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    for name in ("a.gpkg", "a.geojson"):
        run("dhtbuildings", INPUT=scene.points, CRS=feet, OUTPUT=tmp_path / name)
    assert "+units=us-ft" in QgsVectorLayer(str(tmp_path / "a.gpkg")).crs().toProj()
    assert ["a.geojson" in text for text in log.warnings if "GeoJSON" in text] == [True]


def test_a_merged_layer_with_repeated_fids_can_go_into_a_geopackage(run, scene, tmp_path):
    source = QgsVectorLayer(scene.reference)
    merged = source.materialize(QgsFeatureRequest())
    merged.dataProvider().changeAttributeValues({row.id(): {0: 1} for row in merged.getFeatures()})
    written = run("regularize", INPUT=merged, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    assert QgsVectorLayer(written).featureCount() == source.featureCount()
