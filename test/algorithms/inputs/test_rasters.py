"""Rasters of every make are read as true heights."""

from pathlib import Path

import numpy as np
import pytest
from lidar_buildings.algorithms.inputs.rasters import LayerRaster
from lidar_buildings.core.errors import InputError
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange

HEIGHTS = np.arange(12.0).reshape(3, 4)
NORTH_UP = (500_000.1, 0.3, 0, 5_000_000.7, 0, -0.7)


def write(path, values, kind=gdal.GDT_Float32, no_data=None, transform=NORTH_UP):
    rows, columns = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, kind)
    dataset.SetGeoTransform(transform)
    dataset.SetProjection("EPSG:32632")
    dataset.WriteRaster(0, 0, columns, rows, values.tobytes(), buf_type=gdal.GDT_Float64)
    if no_data is not None:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    return dataset


def read(layer):
    layer = layer if isinstance(layer, QgsRasterLayer) else QgsRasterLayer(str(layer))
    return LayerRaster(layer).read(0, 0, layer.width(), layer.height())


@pytest.mark.parametrize(
    ("kind", "no_data"),
    [
        (gdal.GDT_Byte, 255),
        (gdal.GDT_Int16, -32768),
        (gdal.GDT_UInt32, 2**32 - 1),
        (gdal.GDT_Float32, -3.4e38),
        (gdal.GDT_Float32, -9999.9),
        (gdal.GDT_Float64, np.nan),
    ],
)
def test_no_data_scale_and_offset(kind, no_data, tmp_path):
    dataset = write(tmp_path / "a.tif", np.where(HEIGHTS == 5, no_data, HEIGHTS), kind, no_data)
    dataset.GetRasterBand(1).SetScale(0.25)
    dataset.GetRasterBand(1).SetOffset(100)
    del dataset
    expected = np.where(HEIGHTS == 5, np.nan, HEIGHTS / 4 + 100)
    np.testing.assert_array_equal(read(tmp_path / "a.tif"), expected)


def test_a_window_of_oblong_cells_is_exact(tmp_path):
    values = np.random.default_rng(1).integers(0, 999, (70, 90)).astype(float)
    write(tmp_path / "a.tif", values)
    raster = LayerRaster(QgsRasterLayer(str(tmp_path / "a.tif")))
    assert raster.layout.geotransform == pytest.approx(NORTH_UP)
    np.testing.assert_array_equal(raster.read(13, 7, 41, 59), values[7:66, 13:54])


def test_a_rotated_raster_is_read_as_it_lies(tmp_path):
    transform = (5e5, 0.8, 0.6, 5e6, 0.6, -0.8)
    write(tmp_path / "a.tif", HEIGHTS, transform=transform)
    raster = LayerRaster(QgsRasterLayer(str(tmp_path / "a.tif")))
    assert raster.layout.geotransform == pytest.approx(transform)
    np.testing.assert_array_equal(raster.read(0, 0, 4, 3), HEIGHTS)


def test_a_virtual_raster_is_read_through_qgis(tmp_path):
    write(tmp_path / "a.tif", HEIGHTS, no_data=5, transform=(0, 1, 0, 3, 0, -1))
    formula = "crs=EPSG:32632&extent=0,0,4,3&width=4&height=3&formula=%22a@1%22*2"
    source = f"?{formula}&a:uri={tmp_path / 'a.tif'}&a:provider=gdal"
    raster = LayerRaster(QgsRasterLayer(source, "doubled", "virtualraster"))
    expected = np.where(HEIGHTS == 5, np.nan, 2 * HEIGHTS)
    np.testing.assert_array_equal(raster.read(1, 1, 3, 2), expected[1:, 1:])


def test_no_data_set_in_the_layers_properties(tmp_path):
    write(tmp_path / "a.tif", HEIGHTS)
    layer = QgsRasterLayer(str(tmp_path / "a.tif"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 3), QgsRasterRange(10, np.nan)])
    assert HEIGHTS[np.isnan(read(layer))].tolist() == [2, 3, 10, 11]


def test_a_truncated_raster_is_refused(scene, tmp_path):
    path = tmp_path / "cut.tif"
    gdal.Translate(str(path), scene.last_dsm)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match="cut.tif"):
        read(path)


def test_a_band_in_feet_gives_heights_in_metres_and_a_terrain_in_feet(run, scene, tmp_path):
    feet = str(tmp_path / "feet.tif")
    dataset = gdal.Translate(feet, scene.last_dsm, options="-scale 0 0.3048 0 1")
    dataset.GetRasterBand(1).SetUnitType("ft")
    del dataset

    def filtered(dsm):
        results = run("dhtgroundfilter", DSM=dsm, HEIGHT="TEMPORARY_OUTPUT")
        return read(Path(results["DTM"])), read(Path(results["HEIGHT"])), results["DTM"]

    terrain, heights, _ = filtered(scene.last_dsm)
    terrain_feet, same_heights, path = filtered(feet)
    assert np.nanmedian(terrain_feet * 0.3048 - terrain) == pytest.approx(0, abs=0.01)
    assert np.nanmax(same_heights) == pytest.approx(np.nanmax(heights), abs=0.1)
    assert gdal.Info(path, format="json")["bands"][0]["unit"] == "foot"
