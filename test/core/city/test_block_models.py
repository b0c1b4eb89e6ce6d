import dataclasses
import logging

import numpy as np
import pytest
import shapely
from lidar_buildings.core.city.block_models import make_blocks
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.methods.block_models import BlockModels
from lidar_buildings.core.model.points import BUILDING, GROUND, Points
from lidar_buildings.core.options import RunOptions
from lidar_buildings.core.sample.survey import ORIGIN, write_points
from shapely import affinity, box

HOUSE, LAWN = box(20, 20, 32, 30), box(45, 20, 55, 30)


def placed(shape):
    return affinity.translate(shape, *ORIGIN[:2])


@pytest.fixture(scope="module")
def garden():
    """A house 6 m high, mostly under a crown that stops half the pulses, and a tree on a lawn."""
    rng = np.random.default_rng(2)
    x, y = rng.uniform(0, (70, 50), (21_000, 2)).T
    on_roof = shapely.contains_xy(HOUSE, x, y)
    crowns = box(23, 18, 34, 32) | LAWN
    stopped = shapely.contains_xy(crowns, x, y) & (rng.random(len(x)) < 0.5)
    z = 50 + np.where(stopped, rng.uniform(8, 16, len(x)), 6 * on_roof)
    classes = np.where(stopped, 1, np.where(on_roof, BUILDING, GROUND)).astype(np.uint8)
    return Points.from_xyz(x, y, z + rng.normal(0, 0.02, len(x))), classes


def blocks_of(points, folder, footprints, use_classes=True, **options):
    write_points(points, folder / "points.las")
    settings = BlockModels(use_classes=use_classes)
    return make_blocks(folder / "points.las", footprints, settings, RunOptions(**options)).buildings


def test_blocks_have_the_heights_of_the_sample_scene(sample, sample_laz):
    truths = sample.reference()
    blocks = make_blocks(sample_laz, [truth.geometry for truth in truths], BlockModels()).buildings
    for truth, block in zip(truths, blocks):
        ground, height = truth.attributes["ground_z"], truth.attributes["height_m"]
        z = shapely.get_coordinates(block.geometry, include_z=True)[:, 2]
        assert (z.min(), z.max()) == pytest.approx((ground, ground + height), abs=0.3)
        assert block.attributes["volume_m3"] == pytest.approx(height * truth.geometry.area, rel=0.1)


def test_trees_make_no_block_and_lift_none(garden, tmp_path, caplog):
    footprints = [placed(HOUSE), placed(LAWN), None, placed(box(900, 0, 910, 10))]
    with caplog.at_level(logging.WARNING):
        house, *others = blocks_of(garden[0], tmp_path, footprints)
    assert house.attributes["height_m"] == pytest.approx(6, abs=0.1)
    assert house.attributes["max_height_m"] < 6.3
    assert all(other.geometry.is_empty and other.attributes["height_m"] is None for other in others)
    assert "3 of the 4 footprints have no roof points" in caplog.text


def test_delivered_classes_are_trusted_only_when_asked(garden, tmp_path):
    points, classes = garden
    tree_as_roof = np.where(classes == 1, BUILDING, classes).astype(np.uint8)
    points = dataclasses.replace(points, classification=tree_as_roof)
    for use_classes in (True, False):
        _, lawn = blocks_of(points, tmp_path, [placed(HOUSE), placed(LAWN)], use_classes)
        assert lawn.geometry.is_empty != use_classes


def test_z_is_in_the_surveys_unit_and_fields_are_in_metres(garden, tmp_path):
    points = dataclasses.replace(garden[0], z=garden[0].z / np.float32(0.3048))
    (house,) = blocks_of(points, tmp_path, [placed(HOUSE)], z_unit="foot")
    z = shapely.get_coordinates(house.geometry, include_z=True)[:, 2]
    assert (z.min(), z.max()) == pytest.approx((50 / 0.3048, 56 / 0.3048), abs=0.3)
    assert house.attributes["height_m"] == pytest.approx(6, abs=0.1)


def test_a_block_can_be_its_own_footprint(garden, tmp_path):
    (first,) = blocks_of(garden[0], tmp_path, [placed(HOUSE)])
    (again,) = blocks_of(garden[0], tmp_path, [first.geometry])
    assert again.attributes == pytest.approx(first.attributes, rel=0.01)


def test_a_layer_without_polygons_is_refused(sample_laz):
    with pytest.raises(InputError, match="no polygon"):
        make_blocks(sample_laz, [None, shapely.Point(0, 0)], BlockModels())
