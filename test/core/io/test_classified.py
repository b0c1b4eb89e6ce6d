import collections
import errno
import shutil

import laspy
import numpy as np
import pytest
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.api import describe
from lidar_buildings.core.errors import Cancelled, OutputError


@pytest.mark.parametrize(("point_format", "tile_size"), [(3, None), (7, 30)])
def test_same_points_order_and_attributes(
    town, roofs, write_las, tmp_path, point_format, tile_size
):
    t, random = town(), np.random.default_rng(0)
    extra = [  # x, y, z, delivered class, withheld, expected class
        (t.x[0], t.y[0], t.z[0], 0, 0, 2),
        (500_005, 5_700_050, 75, 0, 0, 7),
        (500_090, 5_700_020, 290, 0, 0, 18),
        (500_005, 5_700_005, 100, 18, 0, 18),
        (500_006, 5_700_005, 100, 2, 1, 1),
        (600_000, 5_700_000, 100, 0, 0, 7),
    ]
    plain = np.column_stack([t.x, t.y, t.z, t.z * 0 + 5, t.z * 0, np.where(t.z > 104, 6, 2)])
    x, y, z, *codes = random.permutation(np.vstack([plain, extra])).T
    delivered, withheld, expected = np.array(codes, np.uint8)
    fields = {"classification": delivered, "withheld": withheld, "gps_time": random.random(len(x))}
    path = write_las("a.laz", x, y, z, point_format=point_format, red=7, **fields)
    result = run(path, roofs(), RunOptions(tile_size=tile_size), classified=tmp_path / "b.las")
    copy = laspy.read(tmp_path / "b.las")
    np.testing.assert_array_equal(copy.classification, expected)
    copy.classification = delivered
    assert copy.points.array.tobytes() == laspy.read(path).points.array.tobytes()
    assert describe(result.classified).crs == result.crs


@pytest.mark.parametrize("version", ["1.2", "1.4"])
def test_several_files_give_a_folder_with_the_users_crs(town, roofs, write_las, tmp_path, version):
    t = town()
    for name, part in (("a.LAS", t.x < 500_050), ("b.laz", t.x > 500_050)):
        write_las(name, t.x[part], t.y[part], t.z[part], version=version, point_format=1)
    result = run(tmp_path, roofs(), RunOptions(crs="EPSG:25832"), classified=tmp_path / "out.laz")
    assert result.classified == [tmp_path / "out" / "a.LAS", tmp_path / "out" / "b.laz"]
    assert sorted((tmp_path / "out").iterdir()) == result.classified
    roof_points = sum(np.sum(laspy.read(path).classification == 6) for path in result.classified)
    assert roof_points == np.sum(t.z > 104)
    assert "25832" in describe(tmp_path / "out").crs


def test_bad_targets_are_refused_before_the_work(town, roofs, write_las, tmp_path, monkeypatch):
    t = town(size=10)
    first, second, twin = (write_las(n, t.x, t.y, t.z) for n in ("a.laz", "b.laz", "more/a.laz"))
    (tmp_path / "link.laz").symlink_to(first)
    method = roofs(spy=lambda tile: pytest.fail("the work began"))
    for source, target, cause in [
        (first, first, "is an input"),
        (first, tmp_path / "link.laz", "is an input"),
        ([first, second], tmp_path, "is an input"),
        ([first, twin], tmp_path / "out", "Several input files"),
        (first, second / "out.laz", "cannot be written"),
    ]:
        with pytest.raises(OutputError, match=cause):
            run(source, method, classified=target)
    usage = collections.namedtuple("usage", "free")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage(10))
    with pytest.raises(OutputError, match="MB free"):
        run(first, method, classified=tmp_path / "out.laz")


@pytest.mark.parametrize("error", [Cancelled(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failure_in_the_second_file_leaves_none(
    town, roofs, write_las, tmp_path, monkeypatch, error
):
    t, calls = town(size=10), []
    paths = [write_las(name, t.x, t.y, t.z) for name in ("a.laz", "b.laz")]

    def write_points(writer, records):
        calls.append(writer)
        if len(calls) == 2:
            raise error

    monkeypatch.setattr(laspy.LasWriter, "write_points", write_points)
    with pytest.raises((Cancelled, OutputError), match="cancelled|b.laz .*No space"):
        run(paths, roofs(), classified=tmp_path / "out")
    assert sorted(tmp_path.iterdir()) == paths
