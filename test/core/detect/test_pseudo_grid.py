import dataclasses

import numpy as np
import pytest
import shapely
from lidar_buildings.core.detect.pseudo_grid import (
    circularity,
    generate_pseudo_grid,
    process,
    remove_noise,
)
from lidar_buildings.core.methods.pseudo_grid import PseudoGrid
from lidar_buildings.core.outline.interest_points import extract_corners
from shapely.affinity import rotate

METHOD = PseudoGrid()
BLOCK = shapely.box(15, 20, 45, 38)


def test_cells_hold_about_four_pulses():
    assert [METHOD.cell_size(density) for density in (0.25, 1, 4, 60)] == [4, 2, 1, 1]


def test_outliers_go_and_the_points_beside_walls_stay(roof_tile):
    tile = roof_tile(METHOD, (BLOCK, 8))
    x, y, z = tile.points.x, tile.points.y, tile.points.z
    low, high = np.hypot(x - 5, y - 5).argmin(), np.hypot(x - 30, y - 30).argmin()
    z[[low, high]] += [-6, 3]
    kept = remove_noise(generate_pseudo_grid(tile.points, tile.grid), 3).points
    assert kept.z.min() > 99.8 and kept.z.max() < 108.2
    assert len(kept) > 0.99 * len(z)


@pytest.mark.parametrize("angle", [0, 20, 45, 90])
def test_corners_are_few_and_are_raw_points(roof_tile, angle):
    true = rotate(BLOCK, angle)
    tile = roof_tile(METHOD, (true, 8))
    (building,) = process(tile, METHOD).buildings
    corners = set(building.geometry.exterior.coords)
    assert corners <= set(zip(tile.points.x, tile.points.y))
    assert 4 <= len(corners) <= 6
    assert building.geometry.symmetric_difference(true).area < 0.1 * true.area


def test_the_model_is_a_prism_from_the_ground_to_the_roof(roof_tile):
    (building,) = process(roof_tile(METHOD, (BLOCK, 8), wanted=["MODELS"]), METHOD).buildings
    (model,) = building.parts["MODELS"]
    z = shapely.get_coordinates(model.geometry, include_z=True)[:, 2]
    assert np.unique(z) == pytest.approx([100, 108], abs=0.1)
    assert len(model.geometry.geoms) == len(building.geometry.exterior.coords) - 1 + 2


@pytest.mark.parametrize(
    ("shape", "height", "setting"),
    [
        (shapely.Point(30, 30).buffer(9), 10, {"max_circularity": 1}),
        (shapely.box(20, 20, 28, 25), 10, {"min_area": 20}),
        (BLOCK, 4.5, {"min_height": 4}),
    ],
    ids=["round", "small", "low"],
)
def test_what_is_taken_for_a_tree(roof_tile, shape, height, setting):
    tile = roof_tile(METHOD, (shape, height))
    assert process(tile, METHOD).buildings == []
    assert len(process(tile, PseudoGrid(**setting)).buildings) == 1


def test_a_slope_is_no_building(roof_tile):
    hill = shapely.box(0, 0, 100, 100), lambda x, y: 0.3 * x.clip(0, 65)
    tile = roof_tile(METHOD, hill, (BLOCK, 12), size=100, density=2)
    (building,) = process(tile, METHOD).buildings
    assert building.geometry.symmetric_difference(BLOCK).area < 0.2 * BLOCK.area


def test_a_roof_on_the_shore_is_found(roof_tile):
    wharf = shapely.box(0, 20, 150, 40)
    tile = roof_tile(METHOD, (wharf, 8), size=150, density=2)
    (building,) = process(
        dataclasses.replace(tile, points=tile.points[tile.points.y < 40]), METHOD
    ).buildings
    assert building.geometry.area > 0.9 * wharf.area


def test_circularity_of_known_shapes():
    assert circularity(shapely.box(0, 0, 9, 9), 1) == pytest.approx(np.pi / 4)
    assert circularity(shapely.Point(0, 0).buffer(50), 1) == pytest.approx(1, abs=0.01)


def test_a_slight_bend_is_no_corner():
    vertices = np.array([(0, 0), (10, 0.5), (20, 0), (20, 10), (0, 10)])
    assert extract_corners(vertices).tolist() == [[0, 0], [20, 0], [20, 10], [0, 10]]


def test_an_outlier_is_removed_before_the_roof_is_measured(roof_tile):
    tile = roof_tile(METHOD, (BLOCK, 8))
    tile.points.z[np.hypot(tile.points.x - 30, tile.points.y - 30).argmin()] += 9
    (building,) = process(tile, METHOD).buildings
    assert building.attributes["max_height_m"] == pytest.approx(8, abs=0.15)


def frayed_crown(seed, radius=6):
    """Branches reach out by up to a fifth of the radius."""
    reach = radius * np.random.default_rng(seed).uniform(0.8, 1.1, 32)
    reach[::2] = radius * 0.7
    corners = 30 + 30j + reach * np.exp(2j * np.pi * np.arange(32) / 32)
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


@pytest.mark.parametrize("seed", range(4))
def test_a_frayed_crown_is_round_by_its_hull_but_not_by_its_perimeter(roof_tile, seed):
    tile = roof_tile(METHOD, (frayed_crown(seed), 9), seed=seed)
    assert process(tile, METHOD).buildings == []
    assert "MAX_CIRCULARITY" in tile.notes[0].text
    assert len(process(tile, PseudoGrid(as_published=True)).buildings) == 1


@pytest.mark.parametrize("density", [1, 3, 6])
def test_a_small_square_house_is_no_crown(roof_tile, density):
    for angle in range(0, 90, 15):
        house = rotate(shapely.box(25, 25, 36, 36), angle)
        tile = roof_tile(METHOD, (house, 7), density=density, seed=angle)
        assert len(process(tile, METHOD).buildings) == 1


def test_the_boundary_is_a_chain_of_raw_points_with_the_corners_marked(roof_tile):
    block = shapely.box(10, 10, 50, 45) - shapely.box(22, 20, 38, 34)
    tile = roof_tile(METHOD, (block, 8), wanted=["BOUNDARY"])
    (building,) = process(tile, METHOD).buildings
    boundary = building.parts["BOUNDARY"]
    places = [each.geometry.coords[0] for each in boundary]
    assert set(places) <= set(zip(tile.points.x, tile.points.y))
    corners = {place for place, each in zip(places, boundary) if each.attributes["corner"]}
    assert corners == set(map(tuple, shapely.get_coordinates(building.geometry)))
    assert [each.attributes["z"] for each in boundary] == pytest.approx(
        [108] * len(places), abs=0.1
    )
    for number, true in enumerate(shapely.get_rings(block)):
        ring = [each for each in boundary if each.attributes["ring"] == number]
        assert [each.attributes["position"] for each in ring] == list(range(1, len(ring) + 1))
        found = shapely.Polygon([each.geometry for each in ring])
        assert shapely.Polygon(true).hausdorff_distance(found) < 1.5


def test_as_published_first_returns_count_too(roof_tile):
    tile = roof_tile(METHOD, (BLOCK, 8))
    tile.points.return_count[tile.points.z > 102] = 2
    assert process(tile, METHOD).buildings == []
    assert len(process(tile, PseudoGrid(as_published=True)).buildings) == 1


def test_the_outline_turns_at_every_corner_however_small_the_tolerance(roof_tile):
    (building,) = process(roof_tile(METHOD, (BLOCK, 8)), PseudoGrid(tolerance=0.05)).buildings
    sides = np.diff(building.geometry.exterior.coords, axis=0) @ [1, 1j]
    assert np.abs(np.angle(sides / np.roll(sides, 1), deg=True)).min() >= 15


def test_a_low_wing_joins_its_building_and_a_low_shed_is_still_left(roof_tile):
    wing, shed = shapely.box(20, 38, 32, 50), shapely.box(5, 3, 20, 13)
    tile = roof_tile(METHOD, (BLOCK, 8), (wing, 3), (shed, 3))
    for method, true in ((METHOD, BLOCK | wing), (PseudoGrid(as_published=True), BLOCK)):
        (building,) = process(tile, method).buildings
        assert (building.geometry ^ true).area < 0.1 * true.area


def test_a_mound_beside_a_building_is_no_wing(roof_tile):
    mound = shapely.box(0, 38, 60, 60), lambda x, y: (4 - 0.3 * np.hypot(x - 30, y - 42)).clip(0)
    (building,) = process(roof_tile(METHOD, (BLOCK, 8), mound), METHOD).buildings
    assert (building.geometry ^ BLOCK).area < 0.1 * BLOCK.area
