"""The terrain of Extract buildings: delivered classes right and wrong, slopes, and edges."""

import dataclasses

import numpy as np
import pytest
from lidar_buildings.core.ground.choice import best_terrain
from lidar_buildings.core.ground.classify import ground_points
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import BUILDING, GROUND, Points
from lidar_buildings.core.model.tile import Tile
from scipy import ndimage

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.uniform(0, 160, (2, 3 * 160**2))
DRAW = RANDOM.random(len(X))
LAND = 8 * np.exp(-((X - 120) ** 2 + (Y - 110) ** 2) / 900) + 0.02 * Y
HOUSES = (X % 40 > 25) & (Y % 30 > 20) & (Y < 60) & (X < 150)
HALL = (np.abs(X - 45) < 30) & (np.abs(Y - 110) < 28)
ROOFS = HOUSES | HALL
LEAVES = (np.hypot(X % 40 - 10, Y % 30 - 10) < 5) & ~ROOFS & (DRAW < 0.6)
Z = np.select([HOUSES, HALL, LEAVES], [LAND + 4, 9, LAND + 3 + 15 * DRAW], LAND)
BARE = ~ROOFS & ~LEAVES


def tile_of(x, y, z, classes=None):
    points = Points.from_xyz(x, y, z)
    grid = Grid.around(points.x, points.y, 1.0)
    if classes is None:
        return Tile(points, grid, 3.0)
    points = dataclasses.replace(points, classification=classes.astype(np.uint8))
    return Tile(points, grid, 3.0, delivered={GROUND: [grid.bounds]})


def only_ground(is_ground):
    return np.where(is_ground, GROUND, 1)


WRONG = {
    "everything": (only_ground(X == X), "far above other points"),
    "every roof": (only_ground(~LEAVES), "Set aside"),
    "one house": (only_ground(BARE | (HOUSES & (X < 50) & (Y < 35))), "on walls"),
    "the middle of a hall": (only_ground(BARE | (np.hypot(X - 45, Y - 110) < 9)), "on walls"),
    "a few points": (only_ground(BARE & (DRAW > 0.997)), "leaves out"),
    "a few points of any kind": (only_ground(RANDOM.random(len(X)) < 0.003), "ground class"),
    "half of the file": (only_ground(BARE & (X < 80)), "leaves out"),
    "all but the ground": (np.select([BARE, ROOFS], [1, BUILDING], GROUND), "ground class"),
}


@pytest.mark.parametrize("kind", WRONG)
def test_a_wrong_ground_class_is_set_aside_and_the_log_says_so(kind):
    classes, remark = WRONG[kind]
    tile = tile_of(X, Y, Z, classes)
    terrain = best_terrain(tile, use_classes=True)
    assert np.mean(np.abs(terrain.sample(X, Y) - LAND) > 1) < 0.002
    assert any(remark in note.text for note in tile.notes)
    assert np.mean(ground_points(tile, terrain, use_classes=True) != BARE) < 0.02


def test_a_sound_ground_class_is_kept_where_the_filter_would_differ():
    mound = np.clip(9 - 1.3 * np.hypot(X - 120, Y - 75), 0, 5) * ~LEAVES
    quay = -3.0 * (X > 152)
    is_ground = BARE & (DRAW > 0.5)  # Suppliers thin the class.
    tile = tile_of(X, Y, Z + mound + quay, only_ground(is_ground))
    terrain = best_terrain(tile, use_classes=True)
    assert not tile.notes
    top = mound == 5
    assert np.abs(terrain.sample(X, Y) - LAND - mound)[top].mean() < 0.5
    assert np.mean(ground_points(tile, terrain, use_classes=True) != is_ground) < 0.002


@pytest.mark.parametrize("turn", [0, 25, 45])
@pytest.mark.parametrize("shape", ["slope", "terraces"])
def test_houses_whose_roofs_meet_the_land_stand_above_the_terrain(shape, turn):
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    along, uphill = cos * X + sin * Y, cos * Y - sin * X

    def land(uphill):
        return np.tan(np.radians(30)) * uphill if shape == "slope" else 3.5 * (uphill // 20)

    is_roof = (along % 30 < 12) & (uphill % 20 > 12)
    z = np.where(is_roof, land(uphill // 20 * 20 + 20.01), land(uphill))
    height = z - best_terrain(tile_of(X, Y, z), use_classes=False).sample(X, Y)
    inside = (np.abs(X - 80) < 65) & (np.abs(Y - 80) < 65)
    assert np.mean(height[inside & is_roof & (uphill % 20 < 16)] > 1.5) > 0.9
    assert np.mean(np.abs(height[inside & ~is_roof]) < 1) > 0.9


@pytest.mark.parametrize("turn", [0, 20, 45, 70])
def test_a_roof_in_a_corner_of_the_survey_is_no_terrain_at_any_angle(turn):
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    kept = (X < 110) & (Y < 110)
    x, y, z = (cos * X - sin * Y)[kept], (sin * X + cos * Y)[kept], 4.0 * (X + Y < 45)[kept]
    assert best_terrain(tile_of(x, y, z), use_classes=False).sample(x, y).max() < 1


def test_low_houses_with_blurred_walls_stand_above_the_terrain():
    y, x = np.indices((160, 160)) + 0.5
    estate = (np.abs(x - 80) < 45) & (np.abs(y - 80) < 45)
    z = ndimage.gaussian_filter(2.8 * (estate & (x % 22 < 15) & (y % 18 < 12)), 1.6)
    tile = dataclasses.replace(tile_of(x, y, z), has_returns=False)
    assert np.mean(best_terrain(tile, use_classes=False).values[z > 2.5] < 1) > 0.95
    sharp = best_terrain(tile_of(x, y, z), use_classes=False)
    assert np.mean(sharp.values[z > 2.5] < 1) < 0.95  # From a laser, such mounds are land.
