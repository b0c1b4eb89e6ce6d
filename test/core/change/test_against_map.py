"""A survey against a map of its village, which lies 1.5 m off and draws walls, not eaves."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.change.detect import detect_changes
from lidar_buildings.core.errors import InputError, SettingError
from lidar_buildings.core.model.features import Feature
from shapely import affinity

OFF = (-1.2, 0.9)


@pytest.fixture(scope="module")
def changes(village):
    rows = [Feature(shape, {"name": name}) for shape, name in zip(village.map, village.names)]
    return detect_changes(village.later, rows, workers=1)


def kinds(found):
    return {name: change.attributes["change"] for name, change in found.items()}


def test_each_change_is_found_and_nothing_else(village, changes):
    assert kinds(village.found(changes, OFF)) == {
        "new": "new",
        "gap filled": "new",
        "extension": "extended",
        "demolished": "demolished",
        "gap made": "demolished",
        "trunk": "reduced",
    }


def test_the_map_comes_back_as_it_was(village, changes):
    own = changes[: len(village.map)]
    assert [each.geometry for each in own] == village.map
    assert [each.attributes["name"] for each in own] == village.names


def test_what_the_survey_does_not_show_is_unseen(changes):
    kind = {each.attributes.get("name"): each.attributes["change"] for each in changes}
    assert [kind[name] for name in ("dark", "buried", "outside")] == ["unseen"] * 3
    assert kind["overhung"] in ("unchanged", "unseen")  # As the detector finds it or not.
    assert kind["shed gone"] == "unchanged"


def test_the_shift_is_measured_despite_the_eaves(changes):
    assert changes.map_shift.across == pytest.approx(OFF, abs=0.15)


def test_new_parts_are_regular_and_abut_the_map(village, changes):
    found, drawn = village.found(changes, OFF), shapely.union_all(village.map)
    for name in ("new", "gap filled", "extension"):
        shape = found[name].geometry
        assert shape.is_valid and len(shape.exterior.coords) <= 9
        assert shape.area > 0.93 * shape.minimum_rotated_rectangle.area
        assert (shape & drawn).area < 0.3
        assert name == "new" or shape.distance(drawn) < 0.03


def test_the_amounts(village, changes):
    found = village.found(changes, OFF)
    new, gone = found["new"].attributes, found["demolished"].attributes
    assert new["height_after_m"] == pytest.approx(6, abs=0.3) and new["height_before_m"] is None
    assert new["changed_m3"] == pytest.approx(6 * 13.2 * 10.2, rel=0.12)
    assert (gone["changed_m2"], gone["changed_m3"], gone["height_after_m"]) == (108, None, 0)
    assert found["trunk"].attributes["changed_m2"] == pytest.approx(7 * 5.4, rel=0.2)
    assert 0.5 < found["extension"].attributes["confidence"] < new["confidence"] <= 1


def test_a_house_gone_from_a_row_that_is_drawn_as_one(village):
    blocks = shapely.get_parts(shapely.union_all(village.map))
    found = kinds(village.found(detect_changes(village.later, blocks, workers=1), OFF))
    assert found["gap made"] == "demolished"
    assert list(found.values()).count("reduced") == 2


def test_the_smallest_change_is_the_users(village):
    fine = detect_changes(village.later, village.map, min_area=8, min_height=4, workers=1)
    found = kinds(village.found(fine, OFF))
    assert found["shed gone"] == "demolished" and "extension" not in found


def test_the_tiling_changes_no_verdict(village, changes):
    tiled = detect_changes(village.later, village.map, tile_size=100, workers=2)
    assert kinds(village.found(tiled, OFF)) == kinds(village.found(changes, OFF))


def test_awkward_features_keep_their_places(village, messages):
    west, south, east, north = village.map[0].bounds
    bow = shapely.Polygon([(west, south), (east, north), (east, south), (west, north)])
    solid, speck = shapely.force_3d(village.map[1], 5), shapely.Point(west, south).buffer(0.01)
    odd = [None, shapely.Point(west, south), bow, solid, village.map[2], speck]
    changes = detect_changes(village.later, odd + village.map, progress=messages, workers=1)
    assert [each.attributes["change"] for each in changes[:5]] == ["unseen"] * 2 + ["unchanged"] * 3
    assert any("without a polygon" in warning for warning in messages.warnings)


def test_a_map_far_out_of_place_is_not_passed_over_in_silence(village, messages):
    astray = [affinity.translate(shape, 11, 12) for shape in village.map]
    detect_changes(village.later, astray, progress=messages, workers=1)
    assert any("check" in warning for warning in messages.warnings)


def test_a_low_roof_that_the_terrain_climbed_is_not_demolished(write_las, town):
    plot = town(shapes=[shapely.box(20, 20, 80, 80) - shapely.box(42, 42, 58, 58)])
    hall = shapely.Polygon(plot.shapes[0].interiors[0])
    within = shapely.contains_xy(hall, plot.x, plot.y)
    z = np.where(within, plot.z.min() + 3.5, plot.z)
    classes = np.where(z == z.max(), 6, 2)  # The supplier took the hall's roof for ground.
    path = write_las("block.las", plot.x, plot.y, z, classification=classes)
    assert detect_changes(path, [hall, *plot.shapes]).counts["demolished"] == 0


@pytest.mark.parametrize(
    ("reference", "error", "words"),
    [
        (None, SettingError, "nothing to compare"),
        ([], InputError, "empty"),
        ([None, shapely.Polygon()], InputError, "empty"),
        ([shapely.box(0, 0, 10, 10)], InputError, "no overlap"),
    ],
)
def test_a_useless_map_is_refused(village, reference, error, words):
    with pytest.raises(error, match=words):
        detect_changes(village.later, reference)
