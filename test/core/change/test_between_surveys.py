"""Two surveys of the village. The earlier is thinner, and lies 1.4 m off and 0.35 m too high."""

import numpy as np
import pytest
from lidar_buildings.core.change.detect import detect_changes
from lidar_buildings.core.crs.proj import transform
from lidar_buildings.core.errors import Cancelled, InputError, SettingError
from lidar_buildings.core.io.rasters import Surface
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell
from lidar_buildings.core.sample.survey import CRS, ORIGIN, write_points

TRUE = {
    "new": "new",
    "gap filled": "new",
    "extension": "extended",
    "demolished": "demolished",
    "gap made": "demolished",
    "wing": "reduced",
    "raised": "raised",
    "lowered": "lowered",
}
FOOT = 0.3048


@pytest.fixture(scope="module")
def compared(village, canvas):
    rasters = canvas()
    return detect_changes(
        village.later, None, village.earlier, on_raster=rasters, workers=1
    ), rasters


def kinds(village, changes, shift=(0, 0)):
    return {name: each.attributes["change"] for name, each in village.found(changes, shift).items()}


def rewritten(write_las, points, crs, unit=1.0, east=0):
    x, y = points.x + ORIGIN[0] + east, points.y + ORIGIN[1]
    x, y = transform(CRS, crs or CRS, x, y)
    returns = {"return_number": points.return_number, "number_of_returns": points.return_count}
    return write_las("other.las", x, y, points.z / unit, crs=crs, **returns)


def test_each_change_is_found_and_nothing_else(village, compared):
    assert kinds(village, compared[0]) == TRUE


def test_the_shift_is_measured(compared):
    shift = compared[0].earlier_shift
    assert shift.across == pytest.approx((0.8, -1.1), abs=0.2)
    assert shift.up == pytest.approx(0.35, abs=0.05)


def test_heights_and_volumes(village, compared):
    found = village.found(compared[0])
    for name, before, after in (("lowered", 9, 5.5), ("demolished", 6, 0), ("extension", 0, 3.2)):
        values = found[name].attributes
        assert values["height_before_m"] == pytest.approx(before, abs=0.3)
        assert values["height_after_m"] == pytest.approx(after, abs=0.3)
        assert values["changed_m3"] == pytest.approx(
            (after - before) * values["changed_m2"], rel=0.15
        )


def test_a_roof_that_has_gone_dark_or_under_a_canopy_is_unseen(village, compared):
    for name in ("dark", "buried"):
        there = [
            each for each in compared[0] if each.geometry.contains(village.walls[name].centroid)
        ]
        assert [each.attributes["change"] for each in there] == ["unseen"]


def test_the_difference_is_without_the_shift(village, compared):
    for name, rise in (
        ("raised", 3.2),
        ("lowered", -3.5),
        ("host", 0),
        ("new", 6),
        ("dark", np.nan),
    ):
        x, y = np.array(village.walls[name].centroid.xy)
        assert compared[1].at("DIFFERENCE", x, y) == pytest.approx([rise], abs=0.4, nan_ok=True)


def test_with_a_map_too_its_buildings_carry_the_heights(village):
    changes = detect_changes(village.later, village.map, village.earlier, workers=1)
    expected = {name: kind for name, kind in TRUE.items() if name != "wing"} | {"trunk": "reduced"}
    assert kinds(village, changes, (-1.2, 0.9)) == expected
    gone = changes[village.names.index("demolished")].attributes
    assert gone["changed_m3"] == pytest.approx(-6 * 108, rel=0.15)


@pytest.mark.parametrize("share", [1, 0.5])
def test_a_survey_against_itself_or_half_of_itself(village, tmp_path, share):
    points = village.scan(is_later=True)
    write_points(points[np.random.default_rng(5).random(len(points)) < share], tmp_path / "a.laz")
    changes = detect_changes(village.later, None, tmp_path / "a.laz", workers=1)
    assert kinds(village, changes) == {} and changes.counts["unchanged"] >= 12


def test_an_earlier_survey_in_degrees_and_feet_of_half_the_village(village, write_las):
    points = village.scan(is_later=False)
    path = rewritten(write_las, points[points.x < 76], "EPSG:4326", FOOT)
    changes = detect_changes(village.later, None, path, earlier_z_unit="foot", workers=1)
    west = ("new", "gap filled", "demolished", "gap made", "raised")
    assert kinds(village, changes) == {name: TRUE[name] for name in west}
    assert changes.counts["unseen"] >= 6


def test_an_earlier_surface_model(village, array_raster):
    points = village.scan(is_later=False)
    grid = Grid.around(points.x, points.y, 1.0)
    top = fill_nearest(highest_per_cell(grid, grid.index(points.x, points.y), points.z))
    model = array_raster(top[::-1], (ORIGIN[0], 1, 0, ORIGIN[1] + grid.rows, 0, -1))
    assert kinds(village, detect_changes(village.later, None, Surface(model), workers=1)) == TRUE


def test_heights_in_undeclared_feet_are_refused(village, write_las):
    path = rewritten(write_las, village.scan(is_later=False, density=2), CRS, FOOT)
    with pytest.raises(InputError, match="EARLIER_Z_UNIT"):
        detect_changes(village.later, None, path, workers=1)


def test_a_survey_of_another_place_is_refused(village, write_las):
    path = rewritten(write_las, village.scan(is_later=False, density=0.5), CRS, east=5000)
    with pytest.raises(InputError, match="no overlap"):
        detect_changes(village.later, None, path)


def test_the_difference_needs_an_earlier_survey(village):
    with pytest.raises(SettingError, match="EARLIER"):
        detect_changes(village.later, village.map, on_raster=print)


def test_a_cancelled_run_leaves_no_file(village, messages, tmp_path):
    messages.is_cancelled = lambda: any(step > 0.8 for step in messages.steps)
    with pytest.raises(Cancelled):
        detect_changes(village.later, village.map, progress=messages, temp_folder=str(tmp_path))
    assert list(tmp_path.iterdir()) == []


def test_on_a_cluster(village, compared, canvas):
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "n_workers": 1, "dashboard_address": None, "protocol": "inproc"}
    with distributed.Client(threads_per_worker=1, set_as_default=False, **local) as client:
        rasters = canvas()
        changes = detect_changes(
            village.later, None, village.earlier, on_raster=rasters, client=client
        )
    assert list(changes) == list(compared[0])
    np.testing.assert_array_equal(rasters["DIFFERENCE"], compared[1]["DIFFERENCE"])
