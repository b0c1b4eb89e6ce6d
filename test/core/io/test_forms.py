"""The same town in every form that a supplier may choose gives the same buildings."""

import json

import numpy as np
import pytest
import shapely
from lidar_buildings.core import RunOptions, run
from lidar_buildings.core.crs.proj import transform
from lidar_buildings.core.crs.units import FOOT, US_FOOT
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.model.features import Feature

UTM = "EPSG:32632"


def moved(buildings, convert):
    return [
        Feature(shapely.transform(b.geometry, lambda xy: np.column_stack(convert(*xy.T.copy()))))
        for b in buildings
    ]


@pytest.mark.parametrize("extension", ["las", "laz"])
@pytest.mark.parametrize(
    ("version", "point_format"),
    [("1.1", 0), ("1.1", 1), ("1.2", 2), ("1.2", 3), ("1.3", 4), ("1.3", 5), ("1.4", 1)]
    + [("1.4", point_format) for point_format in range(6, 11)],
)
def test_every_version_and_format(town, roofs, write_las, version, point_format, extension):
    t = town()
    number = np.resize([5, 3, 1, 5, 5], len(t.x))
    t.z[number < 5] += 1
    returns = {"return_number": number, "number_of_returns": 5, "classification": 9, "key_point": 1}
    path = write_las(
        f"a.{extension}", t.x, t.y, t.z, version=version, point_format=point_format, **returns
    )
    tiles = []
    assert t.is_found_in(run(path, roofs(spy=tiles.append)))
    points = tiles[0].points
    assert (set(points.return_number), set(points.return_count)) == ({1, 3, 5}, {5})
    assert set(points.classification) == {9}
    assert tiles[0].has_returns


def test_las_1_0(town, roofs, write_las):
    t = town()
    path = write_las("a.las", t.x, t.y, t.z, version="1.1", point_format=1)
    content = bytearray(path.read_bytes())
    content[25] = 0
    path.write_bytes(content)
    assert t.is_found_in(run(path, roofs()))


@pytest.mark.parametrize("new_count", [0, 500])
def test_the_legacy_count_of_las_1_4_prevails(town, roofs, write_las, new_count):
    t = town()
    path = write_las("a.las", t.x, t.y, t.z, point_format=1)
    content = bytearray(path.read_bytes())
    content[107:111], content[247:255] = (
        len(t.x).to_bytes(4, "little"),
        new_count.to_bytes(8, "little"),
    )
    path.write_bytes(content)
    assert t.is_found_in(run(path, roofs()))


@pytest.mark.parametrize(
    ("crs", "across", "up"),
    [
        ("EPSG:2994", FOOT, FOOT),
        ("EPSG:3089", US_FOOT, US_FOOT),
        ("EPSG:26917+6360", 1.0, US_FOOT),
        ("EPSG:3089+5703", US_FOOT, 1.0),
    ],
)
def test_feet(town, roofs, write_las, crs, across, up):
    t = town()
    result = run(write_las("a.laz", t.x / across, t.y / across, t.z / up, crs=crs), roofs())
    assert t.is_found_in(moved(result, lambda x, y: (x * across, y * across)))
    assert (result.xy_unit, result.z_unit) == (across, up)
    assert result[0].attributes["ground_z"] == pytest.approx(100 / up, abs=1e-3)
    assert result[0].attributes["area_m2"] == pytest.approx(12 * 15, abs=1)
    heights = shapely.get_coordinates(result[0].parts["MODELS"][0].geometry, include_z=True)[:, 2]
    assert (heights.min(), heights.max()) == pytest.approx((100 / up, 108 / up))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_are_processed_in_true_metres(town, roofs, write_las, canvas, crs):
    t, rasters = town(), canvas()
    x, y = transform(UTM, crs, t.x + 150_000, t.y)  # Off the central meridian, so turned.
    path = write_las("a.laz", x, y, t.z, crs=crs)
    result = run(path, roofs(), RunOptions(tile_size=40), products=["DTM"], on_raster=rasters)

    def back(x, y):
        east, north = transform(crs, UTM, x, y)
        return east - 150_000, north

    assert t.is_found_in(moved(result, back))
    assert result[0].attributes["area_m2"] == pytest.approx(12 * 15, abs=1)
    assert rasters.layout.crs == result.crs and crs[5:] in result.crs[-20:]
    assert np.mean(rasters.at("DTM", x, y) == t.z) > 0.98


def test_no_crs_is_metres_with_a_warning_until_the_user_names_one(town, roofs, write_las, messages):
    t = town()
    path = write_las("a.laz", t.x / US_FOOT, t.y / US_FOOT, t.z, crs=None)
    result = run(path, roofs(), progress=messages)
    assert (result.crs, result.xy_unit, result.z_unit) == (None, 1.0, 1.0)
    (warning,) = messages.warnings
    assert "CRS" in warning and "Z_UNIT" in warning and "a.laz" in warning

    result = run(path, roofs(), RunOptions(crs="EPSG:3089", z_unit="metre"), progress=messages)
    assert t.is_found_in(moved(result, lambda x, y: (x * US_FOOT, y * US_FOOT)))
    assert len(messages.warnings) == 1


def test_the_users_crs_overrules_a_wrong_one_in_both_directions(town, roofs, write_las):
    t = town()
    path = write_las("a.laz", t.x / FOOT, t.y / FOOT, t.z / FOOT, crs="EPSG:2991+5703")
    result = run(path, roofs(), RunOptions(crs="EPSG:2992"))
    assert t.is_found_in(moved(result, lambda x, y: (x * FOOT, y * FOOT)))


def test_a_folder_of_mixed_overlapping_and_empty_tiles(town, roofs, write_las, tmp_path, messages):
    t = town()
    west, east = t.x < 500_060, t.x > 500_040
    write_las("é tiles/Wést 1.LAS", t.x[west], t.y[west], t.z[west], version="1.2", point_format=0)
    write_las("é tiles/east.laz", t.x[east], t.y[east], t.z[east], crs=None)
    write_las("é tiles/empty.laz", [], [], [], crs="EPSG:4326")
    for litter in ("._east.laz", "east.copc.laz", "notes.txt"):
        (tmp_path / "é tiles" / litter).write_text("not points")
    result = run(tmp_path / "é tiles", roofs(), progress=messages)
    assert t.is_found_in(result)
    assert result.density == pytest.approx(1.0, rel=0.1)
    assert "east.laz has no CRS" in messages.warnings[0]
    assert any("2,000 duplicated" in line for line in messages.infos)
    assert t.is_found_in(run(tmp_path, roofs()))  # Found one level down.


def test_tiles_in_different_crss_are_named(town, roofs, write_las):
    t = town()
    paths = [write_las(f"{z}.laz", t.x, t.y, t.z, crs=f"EPSG:326{z}") for z in (32, 33)]
    with pytest.raises(InputError, match=r"(?s)(?=.*32\.laz)(?=.*33\.laz)(?=.*32N)(?=.*33N)"):
        run(paths, roofs())
    assert t.is_found_in(run(paths, roofs(), RunOptions(crs=UTM)))


def test_tiles_may_differ_in_their_vertical_unit(town, roofs, write_las):
    t = town()
    west = t.x < 500_050
    paths = [
        write_las("a.laz", t.x[west], t.y[west], t.z[west], crs="EPSG:26917+5703"),
        write_las("b.laz", t.x[~west], t.y[~west], t.z[~west] / US_FOOT, crs="EPSG:26917+6360"),
    ]
    assert t.is_found_in(run(paths, roofs()))


def test_a_virtual_point_cloud(town, roofs, write_las, tmp_path):
    t = town()
    west = t.x < 500_050
    write_las("tiles/a b.laz", t.x[west], t.y[west], t.z[west])
    second = write_las("b.laz", t.x[~west], t.y[~west], t.z[~west])
    features = [{"assets": {"data": {"href": href}}} for href in ("./tiles/a b.laz", str(second))]
    (tmp_path / "all.vpc").write_text(json.dumps({"features": features}))
    assert t.is_found_in(run(tmp_path / "all.vpc", roofs()))


def test_order_and_duplicates_leave_no_trace_in_a_tile(town, roofs, write_las):
    t, tiles = town(), []
    order = np.random.default_rng(0).permutation(2 * len(t.x)) % len(t.x)
    run(write_las("a.laz", t.x, t.y, t.z), roofs(spy=tiles.append))
    run(write_las("b.laz", t.x[order], t.y[order], t.z[order]), roofs(spy=tiles.append))
    assert (tiles[0].grid, tiles[0].density) == (tiles[1].grid, tiles[1].density)
    for plain, shuffled in zip(tiles[0].points.columns(), tiles[1].points.columns()):
        np.testing.assert_array_equal(plain, shuffled)


def test_return_numbers_of_zero_are_single_returns(town, roofs, write_las):
    t, tiles = town(), []
    run(write_las("a.laz", t.x, t.y, t.z, return_number=0), roofs(spy=tiles.append))
    assert not tiles[0].has_returns
    assert tiles[0].points.is_first.all() and tiles[0].points.is_last.all()


@pytest.mark.parametrize("point_format", [1, 6])
@pytest.mark.parametrize("flag", [("withheld", 1), ("classification", 7), ("classification", 18)])
def test_flagged_points_are_left_out(town, roofs, write_las, flag, point_format):
    t = town()
    x, y, z = np.tile(t.x, 2), np.tile(t.y, 2), np.append(t.z, t.z * 0 + 109)
    flags = {flag[0]: np.repeat([0, flag[1]], len(t.x))}
    assert t.is_found_in(
        run(write_las("a.las", x, y, z, point_format=point_format, **flags), roofs())
    )


def test_a_stray_point_does_not_stretch_the_rasters(town, roofs, write_las, canvas):
    t, rasters = town(), canvas()
    path = write_las("a.laz", np.r_[600_000, t.x], np.r_[5_800_000, t.y], np.r_[120, t.z])
    assert t.is_found_in(run(path, roofs(), products=["DTM"], on_raster=rasters))
    assert rasters["DTM"].shape == (100, 100)


def test_coordinates_and_heights_below_zero(town, roofs, write_las):
    t = town()
    result = run(write_las("a.laz", t.x - 500_050, t.y - 5_700_050, t.z - 500), roofs(level=-400))
    assert t.is_found_in(moved(result, lambda x, y: (x + 500_050, y + 5_700_050)))


@pytest.mark.parametrize("wrong", [0.0, 1e300, np.nan])
def test_wrong_header_bounds_are_not_believed(town, roofs, write_las, wrong):
    t = town()
    path = write_las("a.laz", t.x, t.y, t.z)
    content = bytearray(path.read_bytes())
    content[179:227] = np.full(6, wrong).tobytes()
    path.write_bytes(content)
    assert t.is_found_in(run(path, roofs()))
    everything = RunOptions(extent=(500_000, 5_700_000, 500_100, 5_700_100))
    assert t.is_found_in(run(path, roofs(), everything))
