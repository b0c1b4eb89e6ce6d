"""Houses of known shape, from their points to their fields."""

import numpy as np
import pytest
import shapely
from lidar_buildings.core.roofs.cloud import RoofCloud
from lidar_buildings.core.solids import models
from lidar_buildings.core.solids.models import make_models
from lidar_buildings.core.solids.surfaces import model_features
from shapely import MultiPolygon, box

FOOTPRINT = box(-8, -5, 8, 5)


def gabled(x, y):
    return 8 - 0.6 * abs(y)


def hipped(x, y):
    return 8 - 0.6 * np.maximum(abs(y), abs(x) - 3)


def points_on(height, density=8):
    rng = np.random.default_rng(3)
    x, y = rng.uniform((-8, -5), (8, 5), (int(160 * density), 2)).T
    return np.column_stack([x, y, height(x, y) + rng.normal(0, 0.03, len(x))])


def build(points, footprints=(FOOTPRINT,), level="2.2", density=8):
    inside = [points[shapely.contains_xy(each, *points.T[:2])] for each in footprints]
    owner = np.repeat(np.arange(len(inside)), [len(own) for own in inside])
    cloud, zeros = RoofCloud(owner, *np.concatenate(inside).T), np.zeros(len(footprints))
    made = make_models(np.array(footprints), cloud, zeros, density**-0.5, level, lambda: None)
    return [(m.shells, f.attributes) for m, f in zip(made, model_features(made, zeros))]


def test_a_hipped_roof_is_sharp_and_regular():
    ((shells, fields),) = build(points_on(hipped))
    assert shells[0].kinds == ["ground"] + ["roof"] * 4 + ["wall"] * 4
    x, y, z = shells[0].normals[1:5].T
    assert np.ptp(z) < 1e-4 and np.abs(x * y).max() < 1e-4
    assert (fields["lod"], fields["fallback"], fields["no_data"]) == ("2.2", None, 0)
    assert fields["volume_m3"] == pytest.approx(990, rel=0.005)
    assert fields["rmse_m"] == pytest.approx(0.03 / np.hypot(1, 0.6), abs=0.005)
    assert (fields["eave_height_m"], fields["ridge_height_m"]) == pytest.approx((5, 8), abs=0.03)
    assert fields["sloped_roof_m2"] == pytest.approx(160 * np.hypot(1, 0.6), rel=0.005)
    assert fields["outer_wall_m2"] == pytest.approx(52 * 5, rel=0.01)
    assert (fields["flat_roof_m2"], fields["party_wall_m2"], fields["storeys"]) == (0, 0, 2)


def test_a_dormer_stands_on_its_slope():
    points = points_on(lambda x, y: np.maximum(gabled(x, y), 7.3 * (abs(x) < 2) * (abs(y - 2) < 2)))
    ((_, fields),) = build(points)
    assert fields["flat_roof_m2"] == pytest.approx(4 * (4 - 0.7 / 0.6), rel=0.15)
    assert fields["rmse_m"] < 0.05


def test_no_pitch_runs_on_over_an_unseen_half():
    points = points_on(gabled)
    ((shells, fields),) = build(points[points[:, 1] < 0])
    assert shells[0].vertices[:, 2].max() < 8.1
    assert fields["volume_m3"] == pytest.approx(1040, rel=0.02)
    assert fields["no_data"] == pytest.approx(0.45, abs=0.06)


@pytest.mark.parametrize("intruder", ["tree", "facade"])
def test_what_is_no_roof_is_left_out(intruder):
    rng = np.random.default_rng(1)
    low, high = ((3, 1, 9), (8, 5, 13)) if intruder == "tree" else ((7.85, -5, 0), (8, 5, 14))
    ((shells, fields),) = build(np.r_[points_on(gabled), rng.uniform(low, high, (300, 3))])
    assert shells[0].kinds.count("roof") == 2
    assert fields["volume_m3"] == pytest.approx(1040, rel=0.01)


@pytest.mark.parametrize(("level", "tops"), [("1.3", [2.5, 7.1]), ("1.2", [6.4])])
def test_the_simpler_levels(level, tops):
    points = points_on(lambda x, y: np.where(x > 1, 2.5, gabled(x, y)))
    ((shells, fields),) = build(points, level=level)
    assert sorted(shells[0].centres[shells[0].is_kind("roof"), 2]) == pytest.approx(tops, abs=0.15)
    assert (fields["lod"], fields["fallback"], fields["sloped_roof_m2"]) == (level, None, 0)


def test_too_few_points_give_a_block_and_none_give_nothing():
    footprints = FOOTPRINT, box(20, 0, 30, 5)
    (shells, few), (nothing, none) = build(points_on(gabled)[:4], footprints)
    assert (len(shells[0].faces), few["lod"], few["fallback"]) == (6, "1.2", "few points")
    assert (nothing, none["fallback"], none["no_data"]) == ([], "no points", 1)


def test_a_solid_that_is_not_valid_gives_way_to_a_simpler_one(monkeypatch):
    solid_under = models.solid_under

    def only_flat(roof, ground):
        return None if roof.planes.slope_degrees.any() else solid_under(roof, ground)

    monkeypatch.setattr(models, "solid_under", only_flat)
    ((_, fields),) = build(points_on(gabled))
    assert (fields["lod"], fields["fallback"]) == ("1.3", "not valid")


def test_courtyards_stay_open_and_parts_apart():
    footprint = MultiPolygon([box(-8, -5, 2, 5) - box(-5, -2, -1, 2), box(4, -5, 8, 5)])
    ((shells, fields),) = build(points_on(lambda x, y: 6 + 0 * x), [footprint])
    assert [len(shell.faces) for shell in shells] == [10, 6]
    assert fields["volume_m3"] == pytest.approx(124 * 6, rel=0.005)


def test_a_party_wall_is_as_large_as_the_lower_house():
    points = points_on(lambda x, y: np.where(x > 0, 4, gabled(x, y)))
    (_, high), (_, low) = build(points, [box(-8, -5, 0, 5), box(0.05, -5, 8, 3)])
    assert (high["party_wall_m2"], low["party_wall_m2"]) == pytest.approx((32, 32), abs=0.2)
    assert high["outer_wall_m2"] == pytest.approx(2 * 40 + 2 * 65 - 32, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_a_dense_crown_puts_no_pillar_on_a_flat_roof(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(-4, 4, (2, 1500))
    leaves = np.column_stack([x, y, 11 - 0.1 * (x**2 + y**2) - rng.exponential(0.9, len(x))])
    roof = points_on(lambda x, y: 3 + 0 * x, density=16)
    ((shells, _),) = build(np.r_[roof, leaves[leaves[:, 2] > 5]], density=16)
    assert shells[0].vertices[:, 2].max() == pytest.approx(3, abs=0.1)
