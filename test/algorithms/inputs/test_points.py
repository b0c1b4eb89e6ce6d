"""The forms in which points can be named, and the options that say how to read them."""

import json
import shutil
from pathlib import Path

import laspy
import pytest
from lidar_buildings.algorithms.inputs.points_parameter import file_filter
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)


@pytest.fixture(scope="module")
def tiles(scene, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiles") / "relevé 2020"
    folder.mkdir()
    cloud = laspy.read(scene.points)
    is_west = cloud.x < (cloud.header.x_min + cloud.header.x_max) / 2
    cloud[is_west].write(folder / "west.las")
    cloud[~is_west].write(folder / "east.LAS")
    return sorted(folder.iterdir())


@pytest.fixture
def surface(run):
    return lambda **given: QgsRasterLayer(run("surfacemodels", **given)["LAST_DSM"])


def cells(layer):
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return layer.extent(), bytes(block.data())


def virtual_point_cloud(tiles):
    path = tiles[0].parent.with_suffix(".vpc")
    links = [f"./{tile.parent.name}/{tile.name}" for tile in tiles]
    features = [{"type": "Feature", "assets": {"data": {"href": link}}} for link in links]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


FORMS = {
    "folder": lambda tiles: str(tiles[0].parent),
    "list": lambda tiles: [str(tile) for tile in tiles],
    "list of Path": list,
    "semicolons and quotes": lambda tiles: f'"{tiles[0]}"; {tiles[1]}',
    "expression": lambda tiles: QgsProperty.fromExpression(f"array('{tiles[0]}', '{tiles[1]}')"),
    "vpc": virtual_point_cloud,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_whole_survey(form, surface, scene, tiles):
    assert cells(surface(INPUT=FORMS[form](tiles))) == cells(QgsRasterLayer(scene.last_dsm))


def test_several_files_are_classified_into_a_folder(run, tiles, tmp_path):
    results = run("dhtgroundfilter", INPUT=tiles, CLASSIFIED=tmp_path / "classified")
    made = sorted(path.name for path in Path(results["CLASSIFIED"]).iterdir())
    assert made == [tile.name for tile in tiles]


def test_the_history_can_repeat_a_run_on_several_files(provider, tiles):
    parameter = provider.algorithm("extractbuildings").parameterDefinition("INPUT")
    paths = [str(tile) for tile in tiles]
    assert eval(parameter.valueAsPythonString(paths, QgsProcessingContext())) == paths


@pytest.mark.parametrize("damage", ["missing", "empty", "truncated", "text"])
def test_a_bad_file_gets_one_sentence(damage, run, scene, tmp_path):
    path, whole = tmp_path / "survey.laz", Path(scene.points).read_bytes()
    if damage != "missing":
        path.write_bytes({"empty": b"", "truncated": whole[:20_000], "text": b"x,y,z\n"}[damage])
    with pytest.raises(QgsProcessingException, match="survey.laz") as error:
        run("extractbuildings", INPUT=path, OUTPUT=tmp_path / "out.gpkg")
    assert "\n" not in str(error.value).strip()
    assert [each.name for each in tmp_path.iterdir() if each != path] == []


def test_a_damaged_tile_can_be_skipped(surface, log, scene, tmp_path):
    shutil.copy(scene.points, tmp_path)
    (tmp_path / "broken.laz").write_bytes(b"LASF")
    assert cells(surface(INPUT=tmp_path, SKIP_DAMAGED=True)) == cells(
        QgsRasterLayer(scene.last_dsm)
    )
    assert any("broken.laz" in warning for warning in log.warnings)


def test_the_crs_parameter_replaces_the_files_crs(surface, scene):
    assert surface(INPUT=scene.points, CRS="EPSG:25832").crs().authid() == "EPSG:25832"
    unset = QgsCoordinateReferenceSystem()
    assert surface(INPUT=scene.points, CRS=unset).crs().authid() == "EPSG:32632"
    with pytest.raises(QgsProcessingException, match="CRS. is EPSG:999999"):
        surface(INPUT=scene.points, CRS="EPSG:999999")


def test_an_extent_may_be_in_another_crs(surface, scene, project):
    whole = QgsRasterLayer(scene.last_dsm)
    centre = whole.extent().center()
    part = QgsRectangle(centre.x(), centre.y(), centre.x() + 20, centre.y() + 30)
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    box = QgsCoordinateTransform(whole.crs(), degrees, project).transformBoundingBox(part)
    made = surface(INPUT=scene.points, EXTENT=QgsReferencedRectangle(box, degrees)).extent()
    assert made.buffered(0.01).contains(part) and part.buffered(2).contains(made)


def test_a_layer_stands_for_its_file_with_the_crs_that_it_was_given(surface, project, scene):
    layer = QgsPointCloudLayer(scene.points, "town", "pdal")  # Without PDAL it is not drawn.
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    made = surface(INPUT=layer)
    assert made.crs().authid() == "EPSG:25832"
    assert cells(made) == cells(QgsRasterLayer(scene.last_dsm))


def test_a_loaded_copc_layer_by_its_id(surface, project, real_data):
    if "copc" not in QgsProviderRegistry.instance().providerList():
        pytest.skip("this QGIS cannot load COPC")
    path = str(real_data / "formats" / "pdal" / "1.2-with-color.copc.laz")
    layer = project.addMapLayer(QgsPointCloudLayer(path, "autzen", "copc"))
    assert cells(surface(INPUT=layer.id())) == cells(surface(INPUT=path))


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_remote_layer_is_told_to_be_remote(is_loaded, run, project):
    address = "https://example.invalid/town.copc.laz"
    # With a provider that no QGIS has, the layer asks no server.
    given = (
        project.addMapLayer(QgsPointCloudLayer(address, "Town", "none")) if is_loaded else address
    )
    with pytest.raises(QgsProcessingException, match=r"is on a server.*points. \(INPUT\)"):
        run("surfacemodels", INPUT=given)


def test_points_as_text_from_a_file_or_from_a_layer_with_its_crs(run, project, scene, tmp_path):
    path = tmp_path / "my town.csv"
    rows = (f"{x:.2f},{y:.2f},{z:.2f}\n" for x, y, z in laspy.read(scene.points).xyz)
    path.write_text("x,y,z\n" + "".join(rows))
    source = f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:2056"
    layer = project.addMapLayer(QgsVectorLayer(source, "Text", "delimitedtext"))
    for given, crs in ((path, ""), (layer, "EPSG:2056")):
        found = run("extractbuildings", INPUT=given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
        assert scene.quality(found) > 0.7 and found.crs().authid() == crs
    assert all(f"*{suffix} " in file_filter() for suffix in (".csv", ".xyz", ".txt", ".vpz"))
