"""Inputs that claim too much or too little give the buildings of the sound one."""

import laspy
import numpy as np
import pytest
from osgeo import gdal


@pytest.fixture
def buildings(run):
    return lambda **inputs: run("extractbuildings", OUTPUT="memory:", **inputs)["OUTPUT"]


def outlines(layer):
    return [feature.geometry().asWkt(2) for feature in layer.getFeatures()]


def test_false_returns_and_text_give_what_no_returns_give(buildings, scene, tmp_path, log):
    las = laspy.read(scene.points)
    las.return_number[:] = las.number_of_returns[:] = 1
    las.write(tmp_path / "single.laz")
    las.number_of_returns[:] = 4
    las.write(tmp_path / "false.laz")
    lines = "".join(f"{x:.3f};{y:.3f};{z:.3f}\n" for x, y, z in las.xyz).replace(".", ",")
    (tmp_path / "town.csv").write_text(f"Town\nX;Y;Z\n{lines}", "utf-16")

    single = buildings(INPUT=tmp_path / "single.laz")
    assert scene.quality(single) > 0.75 and not log.warnings
    text = buildings(INPUT=tmp_path / "town.csv", CRS=single.crs())
    assert outlines(text) == outlines(single) and not log.warnings
    assert outlines(buildings(INPUT=tmp_path / "false.laz")) == outlines(single)
    assert "Return numbers are set aside" in log.warnings[0]


@pytest.mark.parametrize(("choice", "factor"), [(4, 100), (5, 1000)])
def test_a_dsm_in_small_units_with_a_collar(buildings, scene, tmp_path, log, choice, factor):
    source = gdal.Open(scene.first_dsm)
    heights = source.ReadAsArray()
    is_data = source.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0
    lowest = heights[is_data].min()
    values = np.pad(np.where(is_data, np.rint((heights - lowest + 5) * factor), 0), 20)
    west, cell, _, north, _, _ = source.GetGeoTransform()
    path = tmp_path / "dsm.tif"
    file = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, gdal.GDT_Int32)
    file.SetGeoTransform((west - 20 * cell, cell, 0, north + 20 * cell, 0, -cell))
    file.SetProjection(source.GetProjection())
    file.GetRasterBand(1).WriteArray(values)
    del file

    sound = scene.quality(buildings(DSM=scene.first_dsm))
    assert scene.quality(buildings(DSM=path, Z_UNIT=choice)) == pytest.approx(sound, abs=0.03)
    (warning,) = log.warnings
    assert "fill value" in warning and sound > 0.7
    buildings(DSM=path)
    assert any("(Z_UNIT)" in warning for warning in log.warnings)
