"""What a surface model falsely gives as heights, or falsely leaves out."""

import numpy as np
import pytest
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io.rasters import Surface
from lidar_buildings.core.tiling import task
from scipy import ndimage

SIZE = 160


def objects():
    """Houses and trees, in metres above the ground."""
    random, heights = np.random.default_rng(0), np.zeros((SIZE, SIZE))
    for row, column in np.mgrid[10:150:24, 10:150:24].reshape(2, -1).T:
        heights[row : row + 9, column : column + 12] = random.uniform(5, 9)
        heights[row + 12 : row + 18, column + 4 : column + 10] = random.uniform(3, 12, (6, 6))
    return heights


def land(level, slope=0.01):
    noise = np.random.default_rng(1).normal(0, 0.03, (SIZE, SIZE))
    return level + np.arange(SIZE) * slope + noise


def gaps(collar=12, share=0.02):
    is_gap = np.random.default_rng(2).random((SIZE // 2,) * 2).repeat(2, 0).repeat(2, 1) < share
    is_gap[:collar] = is_gap[:, :collar] = True
    return is_gap


@pytest.fixture
def read(roofs, array_raster, messages, monkeypatch):
    """The heights that a method is given, and what was said of the input."""
    monkeypatch.setattr(task, "find_noise", lambda points, *_: np.zeros(len(points), np.uint8))

    def read(values, cell=1.0, terrain=None, **options):
        tiles, place = [], (500_000, cell, 0, 5_700_000, 0, -cell)
        method, surface = roofs(level=1e6, spy=tiles.append), Surface(array_raster(values, place))
        terrain = None if terrain is None else array_raster(terrain, place)
        run(surface, method, RunOptions(**options), terrain=terrain, progress=messages)
        said = [warning for warning in messages.warnings if "raised and planar" not in warning]
        return tiles[0].points.z if terrain is None else tiles[0].terrain.values, said

    return read


@pytest.mark.parametrize(
    ("level", "fill"),
    [
        (300, 0),
        (40, 0),
        (3, 0),
        (-6, 0),
        (40, -1),
        (40, -99),
        (40, -999),
        (40, -99.99),
        (40, 255),
        (900, 9999),
    ],
)
def test_an_undeclared_fill_is_set_aside(read, level, fill):
    surface = land(level) + objects()
    z, (said,) = read(np.where(gaps(), fill, surface))
    assert f"exactly {fill} " in said
    np.testing.assert_allclose(np.sort(z), np.sort(surface[~gaps()]), atol=1e-3)


def test_voids_alone_and_two_fills_at_once(read):
    surface = np.where(gaps(0), -999, land(40) + objects())
    surface[-5:] = 0
    z, said = read(surface)
    assert z.min() > 39 and len(said) == 2


def test_a_fill_in_the_users_terrain(read):
    terrain, (said,) = read(land(40) + objects(), terrain=np.where(gaps(0), 0, land(40)))
    assert terrain.min() > 39 and "exactly 0" in said


@pytest.mark.parametrize("fill", [np.nan, -9999])
@pytest.mark.parametrize("scene", ["town", "wooded town", "one hall"])
def test_a_normalised_model_gets_its_ground_back(read, scene, fill):
    heights = objects()
    if scene == "wooded town":
        crowns = np.random.default_rng(3).uniform(2, 15, heights.shape)
        heights = np.where((heights == 0) & ~gaps(4, 0.25), crowns, heights)
    elif scene == "one hall":
        heights = np.pad(np.full((110, 110), 12.0), 25)
    z, (said,) = read(np.where(heights > 0, heights, fill))
    assert "ground at zero" in said
    np.testing.assert_allclose(np.sort(z), np.sort(heights.ravel()), atol=1e-3)


@pytest.mark.parametrize(
    "surface",
    [
        objects(),
        objects() + 100,
        np.rint(land(-1) + objects()),
        np.rint(land(243) + objects()),
        np.where(gaps(), np.nan, land(2) + objects()),
        np.where(gaps(70, 0), np.nan, land(5) + objects()),
        np.where(gaps(0, 0.3), np.nan, land(3) + objects()),
        land(0, 0.9) + objects(),
    ],
    ids=["normalised", "level", "whole metres", "up to 255", "low", "shore", "holed", "steep"],
)
def test_sound_models_are_read_as_they_are(read, surface):
    z, said = read(surface)
    assert not said
    np.testing.assert_allclose(np.sort(z), np.sort(surface[~np.isnan(surface)]), atol=1e-3)


@pytest.mark.parametrize(("unit", "factor"), [("centimetre", 100), ("millimetre", 1000)])
def test_small_units_are_suspected_and_can_be_set(read, messages, unit, factor):
    _, said = read(np.rint((land(5) + objects()) * factor))
    assert f"{unit}s" in said[0] and "(Z_UNIT)" in said[0]
    messages.warnings.clear()
    high = land(800) + objects()
    with pytest.raises(InputError, match="Z_UNIT"):
        read(np.rint(high * factor))
    z, said = read(np.where(gaps(), -9999, np.rint(high * factor)), z_unit=unit)
    assert len(said) == 1
    np.testing.assert_allclose(np.sort(z), np.sort(high[~gaps()]), atol=0.006)


@pytest.mark.parametrize(
    ("surface", "cell", "doubt"),
    [
        (land(40), 1, "terrain model"),
        (land(0, 0.4), 0.5, "terrain model"),
        (land(40) + objects(), 2, "too coarse for houses"),
        (land(40) + objects(), 5, "any but large buildings"),
        (land(40) + ndimage.gaussian_filter(objects(), 1.2), 1, "too blurred"),
        (ndimage.zoom((land(40) + objects())[::3, ::3], 6, order=1), 0.5, "too blurred"),
        ((land(40) + objects())[::3, ::3].repeat(3, 0).repeat(3, 1), 1, "too blurred"),
    ],
    ids=["plain", "hillside", "2 m", "5 m", "smoothed", "interpolated", "enlarged"],
)
def test_a_model_that_cannot_show_houses_is_doubted(read, surface, cell, doubt):
    _, (said,) = read(surface, cell)
    assert doubt in said
