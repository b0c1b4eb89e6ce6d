"""Every method through Processing, with every output that it offers."""

import laspy
import numpy as np
import pytest
import shapely
from lidar_buildings.algorithms.provider import ALGORITHMS
from lidar_buildings.algorithms.templates.method_algorithm import MethodAlgorithm
from lidar_buildings.core.methods.base import RASTER_KINDS, Kind
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

METHODS = [each.method for each in ALGORITHMS if issubclass(each, MethodAlgorithm)]
ON_SURFACES = [method for method in METHODS if method.takes_surface and method.fields]


def destinations(method, folder):
    outputs = {"OUTPUT": folder / "buildings.gpkg"} if method.fields else {}
    for product in method.products:
        suffix = "tif" if product.kind in RASTER_KINDS else "gpkg"
        suffix = "laz" if product.kind is Kind.CLASSES else suffix
        outputs[product.name] = folder / f"{product.name}.{suffix}"
    return outputs


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.id)
def test_every_output_is_made_and_styled(method, run, log, project, scene, tmp_path):
    outputs = destinations(method, tmp_path)
    results = run(method.id, load=True, INPUT=scene.points, **outputs)

    assert results == {name: str(path) for name, path in outputs.items()}
    steps = log.steps[: log.steps.index(100)]  # Then QGIS counts the layers that it loads.
    assert steps == sorted(steps) and len(steps) >= 3
    layers = {layer.source(): layer for layer in project.mapLayers().values()}
    fields = {product.name: product.fields for product in method.products}
    for name in set(outputs) - {"CLASSIFIED"}:
        layer = layers[results[name]]
        assert layer.crs().authid() == "EPSG:32632"
        assert layer.renderer().type() not in ("singleSymbol", "singlebandgray")
        if isinstance(layer, QgsVectorLayer):
            declared = fields.get(name, method.fields)
            assert layer.fields().names()[1:] == [field.name for field in declared]
            assert next(layer.getFeatures())["building_id"] >= 1
    if method.fields:
        assert scene.quality(layers[results["OUTPUT"]]) > 0.3
    if "CLASSIFIED" in outputs:
        assert 2 in laspy.read(results["CLASSIFIED"]).classification


@pytest.mark.parametrize("method", ON_SURFACES, ids=lambda method: method.id)
def test_a_surface_model_serves_in_place_of_points(method, run, scene):
    found = run(method.id, DSM=scene.last_dsm, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert found.crs().authid() == "EPSG:32632"
    assert scene.quality(found) > 0.3


def test_the_terrain_lies_on_the_true_ground(run, scene):
    terrain = QgsRasterLayer(run("dhtgroundfilter", INPUT=scene.points)["DTM"])
    for building in scene.buildings:
        centre = building.geometry().centroid().asPoint()
        height, found = terrain.dataProvider().sample(centre, 1)
        assert found and height == pytest.approx(building["ground_z"], abs=0.8)


def test_the_mask_has_a_world_file_that_agrees_with_it(run, scene, tmp_path):
    run("planarpatches", INPUT=scene.points, OUTPUT="TEMPORARY_OUTPUT", MASK=tmp_path / "m.tif")
    mask = gdal.Open(str(tmp_path / "m.tif"))
    west, width, _, north, _, height = mask.GetGeoTransform()
    world = [float(line) for line in (tmp_path / "m.tfw").read_text().split()]
    assert world == pytest.approx([width, 0, 0, height, west + width / 2, north + height / 2])
    assert set(mask.ReadRaster()) == {0, 1}


def test_models_keep_their_heights(run, scene):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "MODELS": "TEMPORARY_OUTPUT"}
    models = run("pseudogrid", INPUT=scene.points, **outputs)["MODELS"]
    assert QgsWkbTypes.displayString(models.wkbType()) == "MultiPolygonZ"
    model = next(models.getFeatures())
    z = shapely.get_coordinates(shapely.from_wkt(model.geometry().asWkt()), include_z=True)[:, 2]
    assert np.ptp(z) == pytest.approx(model["height_m"], abs=0.02)


def test_settings_reach_the_method(run, scene):
    def areas(**settings):
        layer = run("dhtbuildings", INPUT=scene.points, OUTPUT="memory:", **settings)["OUTPUT"]
        return sorted(building["area_m2"] for building in layer.getFeatures())

    every = areas()
    limit = (every[0] + every[-1]) / 2
    large = areas(MIN_AREA=limit)
    assert 0 < len(large) < len(every) and large[0] > 0.9 * limit


def test_a_supplied_terrain_is_used(run, scene, tmp_path):
    terrain = run("dhtgroundfilter", INPUT=scene.points)["DTM"]
    lowered = str(tmp_path / "lowered.tif")
    gdal.Translate(lowered, terrain, options="-a_offset -0.5 -a_scale 1")

    def ground(terrain):
        layer = run("dhtbuildings", INPUT=scene.points, DTM_INPUT=terrain, OUTPUT="memory:")
        return max(layer["OUTPUT"].getFeatures(), key=lambda each: each["area_m2"])["ground_z"]

    assert ground(terrain) - ground(lowered) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((), "choose .LiDAR points. .INPUT."),
        (("INPUT", "DSM"), "clear one"),
        (("INPUT", "FIRST_DSM"), "needs a last-return DSM"),
        (("DSM", "CLASSIFIED"), "no points to classify"),
    ],
)
def test_inputs_that_do_not_go_together(given, message, run, scene, tmp_path):
    values = {
        "INPUT": scene.points,
        "DSM": scene.last_dsm,
        "FIRST_DSM": scene.first_dsm,
        "CLASSIFIED": tmp_path / "out.laz",
    }
    with pytest.raises(QgsProcessingException, match=message):
        run("extractbuildings", OUTPUT="memory:", **{name: values[name] for name in given})


def test_a_number_out_of_range_is_told_its_limits(run, scene):
    with pytest.raises(QgsProcessingException, match="CELL_SIZE. is 0.001: use a number from 0.1"):
        run("surfacemodels", INPUT=scene.points, CELL_SIZE=0.001)
