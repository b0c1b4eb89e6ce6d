import numpy as np
import pytest
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.crs.proj import transform
from lidar_buildings.core.crs.units import US_FOOT
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.io.rasters import Surface

NORTH_UP = (500_000, 1, 0, 5_700_100, 0, -1)


def heights(t):
    return t.z.reshape(100, 100)[::-1]


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:32632", 1.0), ("EPSG:3089", US_FOOT)])
def test_a_dsm_keeps_its_own_cells(roofs, array_raster, canvas, crs, unit):
    values = 200 + np.random.default_rng(0).integers(0, 9, (70, 90)) * 0.02  # No pits: no noise.
    place, tiles, rasters = (4321.123, 3.0, 0, 8765.4, 0, -3.0), [], canvas()
    surface = Surface(array_raster(values, place, crs))
    method, options = roofs(level=500, spy=tiles.append), RunOptions(tile_size=50)
    result = run(surface, method, options, products=["DTM"], on_raster=rasters)
    assert result.cell_size == pytest.approx(3 * unit)
    assert rasters.layout.geotransform == pytest.approx(place, abs=1e-6)
    np.testing.assert_allclose(rasters["DTM"], values, atol=0.002)
    assert all(tile.is_surface and len(tile.points) == tile.grid.size for tile in tiles)


@pytest.mark.parametrize(
    ("arrange", "place"),
    [
        (lambda z: z, NORTH_UP),
        (lambda z: z[::-1], (500_000, 1, 0, 5_700_000, 0, 1)),
        (lambda z: z.T, (500_000, 0, 1, 5_700_100, -1, 0)),
        (lambda z: z.repeat(2, 1), (500_000, 0.5, 0, 5_700_100, 0, -1)),
    ],
    ids=["north-up", "south-up", "turned", "oblong cells"],
)
def test_any_geotransform(town, roofs, array_raster, arrange, place):
    t = town()
    assert t.is_found_in(run(Surface(array_raster(arrange(heights(t)), place)), roofs()))


def test_a_dsm_in_degrees(town, roofs, array_raster):
    (west, east), (south, north) = transform(
        "EPSG:32632", "EPSG:4326", [500_000, 500_100], [5_700_000, 5_700_100]
    )
    place = (west, (east - west) / 100, 0, north, 0, (south - north) / 100)
    result = run(Surface(array_raster(heights(town()), place, "EPSG:4326")), roofs())
    assert [b.attributes["area_m2"] for b in result] == pytest.approx([180, 280, 240], rel=0.03)
    assert all(west < b.geometry.centroid.x < east for b in result)


def test_no_data_and_a_first_return_surface(roofs, array_raster):
    last, first, tiles = np.full((100, 100), 100.0), np.full((50, 50), 100.0), []
    last[0, 0], last[0, 1], first[0, 0], first[10:15, 10:15] = np.nan, -9999, np.nan, 103
    coarse = (500_000, 2, 0, 5_700_100, 0, -2)
    run(Surface(array_raster(last, NORTH_UP), array_raster(first, coarse)), roofs(spy=tiles.append))
    points = tiles[0].points
    assert tiles[0].has_returns and points.is_last.sum() == 9998
    assert points.z[~points.is_last].tolist() == [103] * 100
    assert points.z[~points.is_first].tolist() == [100] * 100


def test_a_dsm_without_data_is_refused(roofs, array_raster):
    with pytest.raises(InputError, match="model.tif holds no data"):
        run(Surface(array_raster(np.full((5, 5), np.nan), NORTH_UP)), roofs())


@pytest.mark.parametrize(("crs", "size"), [("EPSG:32632", 5), ("EPSG:3857", 5), (None, 0.05)])
def test_the_users_terrain_reaches_each_tile(
    town, roofs, write_las, array_raster, canvas, crs, size
):
    t, rasters = town(), canvas()
    x, y = transform("EPSG:32632", crs or "EPSG:32632", t.x, t.y)
    count = int((np.ptp(x) + 20) / size)
    slope = np.broadcast_to((np.arange(count) + 0.5) * size / 10, (count, count))
    terrain = array_raster(slope, (x.min() - 10, size, 0, y.max() + 10, 0, -size), crs)
    path, options = write_las("a.laz", t.x, t.y, t.z), RunOptions(tile_size=60)
    run(path, roofs(), options, terrain=terrain, products=["DTM"], on_raster=rasters)
    np.testing.assert_allclose(rasters.at("DTM", t.x, t.y), (x - x.min() + 10) / 10, atol=1e-3)


def test_a_terrain_that_lies_elsewhere_or_covers_part(
    town, roofs, write_las, array_raster, messages
):
    t = town()
    path, level = write_las("a.laz", t.x, t.y, t.z), np.full((20, 20), 100.0)
    with pytest.raises(InputError, match="model.tif has no data under"):
        run(path, roofs(), terrain=array_raster(level, (0, 1, 0, 0, 0, -1)))
    run(path, roofs(), terrain=array_raster(level, NORTH_UP), progress=messages)
    assert "model.tif does not cover" in messages.warnings[0]
