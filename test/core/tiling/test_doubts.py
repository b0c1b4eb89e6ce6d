"""A run says so when its own result is unlikely."""

import numpy as np
import pytest
from lidar_buildings.core import extract_buildings, run


def test_no_buildings_where_much_is_raised_and_planar(town, roofs, write_las, messages):
    t = town()
    path = write_las("a.las", t.x, t.y, t.z)
    assert len(run(path, roofs(), progress=messages)) == 3 and not messages.warnings
    assert not run(path, roofs(level=200), progress=messages)
    (warning,) = messages.warnings
    assert "No building was found" in warning and "raised and planar" in warning


@pytest.mark.parametrize("scene", ["plain", "hillside", "terraces", "canopy", "bridge"])
def test_empty_land_raises_no_doubt(town, roofs, write_las, messages, scene):
    t, random = town(), np.random.default_rng(0)
    north, is_raised = t.y - t.y.min(), t.z > 101
    z = {
        "plain": 0 * north,
        "hillside": 0.8 * north,
        "terraces": 4 * (north // 15),
        "canopy": is_raised * random.uniform(5, 9, len(north)),
        "bridge": t.z,
    }[scene]
    classes = np.where(is_raised & (scene == "bridge"), 17, 1)
    path = write_las("a.las", t.x, t.y, z, classification=classes)
    assert not run(path, roofs(level=500), progress=messages) and not messages.warnings


def test_one_building_over_most_of_the_area(town, roofs, write_las, messages):
    t = town()
    assert len(run(write_las("a.las", t.x, t.y, t.z), roofs(level=0), progress=messages)) == 1
    (warning,) = messages.warnings
    assert "covers most of the area" in warning


@pytest.mark.parametrize(("height", "is_doubted"), [(7, False), (7 / 0.3048, True), (140, True)])
def test_heights_that_no_town_has(town, write_las, messages, height, is_doubted):
    t = town(shapes=[(x, y, x + 12, y + 10) for x in (10, 40, 70) for y in (10, 40, 70)])
    is_roof = t.z > 101
    path = write_las("a.las", t.x, t.y, is_roof * height, classification=np.where(is_roof, 6, 2))
    assert len(extract_buildings(path, progress=messages)) == 9
    assert ["no town has" in w and "(Z_UNIT)" in w for w in messages.warnings] == [
        True
    ] * is_doubted


def test_points_in_centimetres_that_give_no_building(town, roofs, write_las, messages):
    t = town()
    z = 100 * (t.z + 0.02 * (t.x - t.x.min()) + 0.01 * (t.y - t.y.min()))
    assert not run(write_las("a.las", t.x, t.y, z), roofs(level=1e6), progress=messages)
    (warning,) = messages.warnings
    assert "centimetres" in warning and "(Z_UNIT)" in warning
