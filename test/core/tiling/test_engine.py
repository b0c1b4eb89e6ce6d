import errno
import json
import os
import threading
import time
from pathlib import Path

import laspy
import numpy as np
import pytest
import shapely
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.errors import Cancelled, InputError, OutputError
from lidar_buildings.core.tiling import engine, loading, store

RASTERS = ["DTM", "MASK", "SEGMENTS"]
SHAPES = (
    shapely.box(20, 20, 230, 130).difference(shapely.box(35, 35, 215, 115)),  # A block,
    (110, 60, 130, 80),  # a house in its yard,
    (140, 140, 160, 160),  # one on the corner of four files,
    shapely.LineString([(20, 170), (120, 280), (280, 200), (260, 30)]).buffer(5),  # a long wing,
    (0, 290, 12, 300),  # and one on the survey's edge.
)


@pytest.fixture
def district(town, write_las, tmp_path):
    t = town(300, SHAPES)
    for name in range(4):
        part = (t.x > 500_150) + 2 * (t.y > 5_700_150) == name
        write_las(f"tiles/{name}.laz", t.x[part], t.y[part], t.z[part])
    t.folder = tmp_path / "tiles"
    return t


@pytest.fixture
def on_disk(monkeypatch, tmp_path):
    """A temporary folder that even the smallest survey spills to."""
    monkeypatch.setattr(store, "MOST_POINTS_IN_MEMORY", 0)
    (tmp_path / "temp").mkdir()
    return tmp_path / "temp"


@pytest.fixture
def decoded(monkeypatch):
    """The name of each file, every time that it is decoded."""
    names, read_chunks = [], loading.read_chunks

    def spy(path, **keywords):
        names.append(path.name)
        return read_chunks(path, **keywords)

    monkeypatch.setattr(loading, "read_chunks", spy)
    return names


def summary(result):
    return [(item.geometry.normalize().wkt, item.attributes) for item in result]


@pytest.mark.parametrize(("tile_size", "workers"), [(50, 3), (150, 1)])
def test_tiled_equals_untiled(district, roofs, canvas, decoded, tmp_path, tile_size, workers):
    whole, tiled = canvas(), canvas()
    expected = run(district.folder, roofs(), products=RASTERS, on_raster=whole)
    assert district.is_found_in(expected, 0.05)
    decoded.clear()
    options = RunOptions(tile_size=tile_size, workers=workers)
    result = run(
        district.folder, roofs(), options, products=RASTERS, on_raster=tiled, classified=tmp_path
    )
    assert summary(result) == summary(expected)
    assert sorted(decoded) == ["0.laz", "1.laz", "2.laz", "3.laz"]
    for name in RASTERS:
        np.testing.assert_array_equal(tiled[name], whole[name], name)
    np.testing.assert_array_equal(tiled.at("DTM", district.x, district.y), district.z)
    assert len(np.unique(tiled["SEGMENTS"])) == len(SHAPES) + 1
    for copy in map(laspy.read, result.classified):
        np.testing.assert_array_equal(copy.classification, np.where(copy.z > 104, 6, 2))


@pytest.mark.parametrize("seed", range(4))
def test_random_towns_and_tiles(town, roofs, write_las, seed):
    random = np.random.default_rng(seed)
    starts = random.uniform(0, 220, (14, 2))
    ends = starts + random.normal(0, 40, (14, 2))
    t = town(220, shapely.buffer(shapely.linestrings(np.stack([starts, ends], 1)), 4).tolist())
    path, options = write_las("a.las", t.x, t.y, t.z), RunOptions(tile_size=random.uniform(40, 90))
    assert summary(run(path, roofs(), options)) == summary(run(path, roofs()))


def test_ids_run_from_north_to_south_and_reach_the_parts(town, roofs, write_las):
    t = town()
    result = run(write_las("a.las", t.x, t.y, t.z), roofs(), RunOptions(tile_size=25))
    assert [round(item.geometry.bounds[1] % 1000) for item in result] == [75, 44, 10]
    assert [part.attributes["building_id"] for part in result.features("MODELS")] == [1, 2, 3]
    assert result[-1] == result[2] and result[1:] == [result[1], result[2]]
    collection = json.loads(json.dumps(result.__geo_interface__, allow_nan=False))
    assert collection["features"][0]["properties"] == {
        "building_id": 1,
        "area_m2": 179.5,
        "ground_z": 100.0,
        "height_m": None,
    }


def test_a_building_beyond_the_limit_comes_in_pieces(district, roofs, messages, monkeypatch):
    monkeypatch.setattr(engine, "MOST_WINDOW_POINTS", 1000)
    result = run(district.folder, roofs(), RunOptions(tile_size=100), progress=messages)
    shapes = [item.geometry for item in result]
    assert "in pieces" in messages.warnings[0]
    assert shapely.is_valid(shapes).all()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    assert shapely.area(shapes).sum() == pytest.approx(
        shapely.area(district.shapes).sum(), rel=0.03
    )


def test_far_apart_sites_need_only_their_own_tiles(town, roofs, write_las):
    t, tiles = town(), []
    paths = [write_las(f"{shift}.las", t.x + shift, t.y + shift, t.z) for shift in (0, 200_000)]
    assert len(run(paths, roofs(spy=tiles.append))) == 6
    assert len(tiles) <= 8 and max(tile.grid.size for tile in tiles) < 200**2


def test_an_extent_reads_only_what_it_needs(district, roofs, canvas, decoded):
    rasters, options = canvas(), RunOptions(extent=(500_100, 5_700_050, 500_115, 5_700_070))
    (house,) = run(district.folder, roofs(), options, products=["DTM"], on_raster=rasters)
    assert house.geometry.bounds == district.shapes[1].bounds
    assert decoded == ["0.laz"]
    assert rasters["DTM"].shape == (20, 15)
    assert rasters.layout.geotransform == (500_100, 1, 0, 5_700_070, 0, -1)


def test_a_building_is_followed_beyond_the_extent(district, roofs):
    options = RunOptions(extent=(500_010, 5_700_160, 500_030, 5_700_180))
    (wing,) = run(district.folder, roofs(), options)
    assert summary([wing])[0][0] in dict(summary(run(district.folder, roofs())))
    with pytest.raises(InputError, match="no data in .*EXTENT"):
        run(district.folder, roofs(), RunOptions(extent=(0, 0, 10, 10)))


def test_footprints_are_measured_whole_and_answered_in_order(district, roofs):
    far = shapely.box(0, 0, 5, 5)
    given = [district.shapes[2], None, district.shapes[0], far, district.shapes[1]]
    result = run(district.folder, roofs(), RunOptions(tile_size=50), footprints=given)
    assert [item.attributes.get("points") for item in result] == [400, None, 8700, None, 400]
    assert [item.attributes["building_id"] for item in result] == [1, 2, 3, 4, 5]
    assert result[2].geometry.equals(given[2]) and result[3].geometry.equals(far)
    with pytest.raises(InputError, match="no points under the footprints"):
        run(district.folder, roofs(), footprints=[far])


def test_the_log_and_the_bar(town, roofs, write_las, messages):
    t = town()
    path = write_las("a.las", t.x, t.y, t.z, classification=np.where(t.z > 104, 1, 2))
    run(path, roofs(), RunOptions(tile_size=30), progress=messages)
    log = "\n".join(messages.infos)
    for fact in ("10,000 points", "pulses per m²", "metres across", "cell size of 1 m", "16 tiles"):
        assert fact in log
    assert "classes: ground (2)." in log and "Found 3 buildings" in log
    assert messages.steps == sorted(messages.steps) and messages.steps[-1] == 1
    assert np.diff(messages.steps).max() < 0.25


def test_delivered_classes_are_placed_file_by_file(town, roofs, write_las, messages):
    t, tiles = town(), []
    x, y, z = np.r_[t.x, 400_000], np.r_[t.y, 5_700_000], np.r_[t.z, 0]  # With a stray point.
    paths = [write_las(f"{n}.las", x + 100 * n, y, z, classification=n) for n in (1, 2)]
    run(paths, roofs(spy=tiles.append), progress=messages)
    (tile,) = tiles
    (bounds,) = tile.delivered[2]
    ground = tile.points[tile.points.classification == 2]
    assert bounds[1:] == (ground.y.min(), ground.x.max(), ground.y.max())
    assert ground.x.min() - 132 < bounds[0] <= ground.x.min() and list(tile.delivered) == [2]
    assert "Using the delivered classes: ground (2) in 1 of 2 files." in messages.infos


def test_a_survey_on_disk_gives_the_same_and_leaves_nothing(district, roofs, on_disk):
    files = []
    options = RunOptions(tile_size=150, temp_folder=str(on_disk))
    result = run(
        district.folder, roofs(spy=lambda tile: files.extend(on_disk.rglob("*.*"))), options
    )
    assert district.is_found_in(result, 0.05)
    assert files and not os.listdir(on_disk)


def test_cancel_stops_the_running_tiles_and_leaves_nothing(district, roofs, on_disk, messages):
    started, stopped = [], threading.Event()

    def work_for_ever(tile):
        started.append(tile)
        messages.cancelled = True
        try:
            for _ in range(3000):
                time.sleep(0.01)
                tile.checkpoint()
        except Cancelled:
            stopped.set()
            raise

    options = RunOptions(tile_size=50, workers=2, temp_folder=str(on_disk))
    with pytest.raises(Cancelled):
        run(district.folder, roofs(spy=work_for_ever), options, progress=messages)
    assert stopped.wait(10) and len(started) <= 2
    assert not os.listdir(on_disk)


def test_a_full_temporary_disk_is_a_clear_error(district, roofs, on_disk, monkeypatch):
    def refuse(path, **keywords):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(OutputError, match="No space left.*TEMP_FOLDER"):
        run(district.folder, roofs(), RunOptions(temp_folder=str(on_disk)))
    assert not os.listdir(on_disk)
