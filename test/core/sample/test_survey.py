import laspy
import numpy as np
import pytest
import shapely
from lidar_buildings.core.errors import Cancelled, OutputError, SettingError
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.model.points import BUILDING, GROUND, HIGH_NOISE, LOW_NOISE
from lidar_buildings.core.progress import LogProgress
from lidar_buildings.core.sample.scanner import HIGH_VEGETATION
from lidar_buildings.core.sample.survey import simulate, true_changes, write_points


@pytest.fixture(scope="module")
def town():
    return simulate(SampleScene())


def of_class(survey, classification):
    return survey.points[survey.true_classes == classification]


def cover(survey):
    return shapely.union_all([building.geometry for building in survey.buildings])


def test_the_seed_decides_the_survey():
    first, again, other = (simulate(SampleScene(size=60, seed=seed)) for seed in (3, 3, 4))
    assert np.array_equal(first.points.z, again.points.z)
    assert first.buildings == again.buildings != other.buildings


@pytest.mark.parametrize("density", [0.3, 4, 20])
def test_density_is_as_asked_and_leaves_the_town_alone(density, sample):
    survey = simulate(SampleScene(size=120, density=density))
    assert survey.points.is_last.sum() / 120**2 == pytest.approx(density, rel=0.04)
    assert survey.buildings == sample.buildings


def test_the_default_town_has_every_kind_of_building(town):
    def kinds(field):
        return {building.attributes[field] for building in town.buildings}

    assert kinds("plan") == {"rectangle", "L", "U", "courtyard"}
    assert kinds("roof") == {"flat", "gabled", "hipped"}
    assert kinds("use") == {"house", "shed", "block", "hall", "terraced"}
    corners = {"rectangle": [4], "L": [6], "U": [8], "courtyard": [4, 4]}
    for building in town.buildings:
        rings = shapely.get_rings(building.geometry)
        assert [len(ring.coords) - 1 for ring in rings] == corners[building.attributes["plan"]]


@pytest.mark.parametrize("seed", range(4))
def test_a_suburb_has_57_or_more_detached_houses(seed):
    houses = simulate(SampleScene(layout="suburb", density=0.1, seed=seed)).buildings
    assert {house.attributes["use"] for house in houses} == {"house"}
    apart = shapely.union_all([house.geometry.buffer(1) for house in houses])
    assert len(apart.geoms) == len(houses) >= 57


def test_the_points_agree_with_the_truth(town):
    roofs, ground = of_class(town, BUILDING), of_class(town, GROUND)
    assert shapely.contains_xy(cover(town).buffer(0.4), roofs.x, roofs.y).all()
    assert not shapely.contains_xy(cover(town).buffer(-0.3), ground.x, ground.y).any()
    assert 0.02 < np.std(ground.z - town.ground.elevation(ground.x, ground.y)) < 0.05
    errors = []
    for building in town.buildings:
        z = roofs.z[shapely.contains_xy(building.geometry, roofs.x, roofs.y)]
        truth = building.attributes["ground_z"] + building.attributes["height_m"]
        errors.append(abs(np.percentile(z, 70) - truth))
    assert np.median(errors) < 0.05
    assert max(errors) < 0.5


def test_terraces_are_rows_of_houses_that_share_their_walls():
    houses = simulate(SampleScene(size=120, layout="terraces", density=0.1)).buildings
    shapes = [house.geometry for house in houses]
    rows = shapely.union_all(shapes)
    assert len(houses) > 3 * len(rows.geoms) > 9
    assert rows.area == pytest.approx(shapely.area(shapes).sum())


@pytest.mark.parametrize("seed", range(3))
def test_the_earlier_town_differs_just_as_the_true_changes_say(seed):
    scenes = [SampleScene(density=0.1, seed=seed, earlier=earlier) for earlier in (True, False)]
    before, after = (
        {b.attributes["building_id"]: b.attributes for b in simulate(scene).buildings}
        for scene in scenes
    )

    def change(number):
        if number not in before or number not in after:
            return "new" if number in after else "demolished"
        area, height = (after[number][f] - before[number][f] for f in ("area_m2", "height_m"))
        if abs(area) > 20:
            return "extended" if area > 0 else "reduced"
        return "raised" if height > 2.5 else "lowered" if height < -2.5 else "unchanged"

    told = {c.attributes["building_id"]: c.attributes["change"] for c in true_changes(scenes[1])}
    assert told == {number: change(number) for number in before | after}
    assert len(set(told.values())) == 7
    assert all(before[number] == after[number] for number in told if told[number] == "unchanged")


def test_it_is_hard(town):
    leaves = of_class(town, HIGH_VEGETATION)
    assert shapely.contains_xy(cover(town), leaves.x, leaves.y).sum() > 300
    assert set(leaves.return_count) == {1, 2, 3, 4, 5}
    assert np.ptp(of_class(town, GROUND).z) > 5
    assert {LOW_NOISE, HIGH_NOISE} <= set(town.true_classes)


@pytest.mark.parametrize("name", ["scene.las", "scène 1.LAZ"])
def test_a_saved_survey_is_unclassified_and_lies_under_its_reference(name, sample, tmp_path):
    write_points(sample.points, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    cloud = laspy.read(tmp_path / name)
    assert cloud.header.are_points_compressed == name.endswith("LAZ")
    assert cloud.header.parse_crs().to_epsg() == 32632
    assert set(np.unique(cloud.classification)) == {1}
    assert np.allclose(cloud.z, sample.points.z, rtol=0, atol=0.006)
    assert np.array_equal(cloud.number_of_returns, sample.points.return_count)
    reference = shapely.union_all([building.geometry for building in sample.reference()])
    roofs = cloud.xyz[sample.true_classes == BUILDING]
    assert shapely.contains_xy(reference.buffer(0.4), roofs[:, 0], roofs[:, 1]).all()


@pytest.mark.parametrize("name", ["no folder/scene.laz", "scene.txt", "taken.laz"])
def test_a_failed_save_leaves_nothing(name, sample, tmp_path):
    (tmp_path / "taken.laz").mkdir()
    with pytest.raises(OutputError, match=name):
        write_points(sample.points, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["taken.laz"]


def test_a_scene_too_large_for_memory_is_refused():
    with pytest.raises(SettingError, match="lower .*SIZE.* or .*DENSITY"):
        SampleScene(size=4000, density=100)


def test_cancel():
    class Cancelling(LogProgress):
        def is_cancelled(self):
            return True

    with pytest.raises(Cancelled):
        simulate(SampleScene(), Cancelling())
