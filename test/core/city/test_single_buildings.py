import numpy as np
import pytest
import shapely
from lidar_buildings.core import RunOptions, extract_buildings, run, split_buildings
from lidar_buildings.core.errors import InputError
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings
from lidar_buildings.core.methods.sample_scene import SampleScene
from lidar_buildings.core.sample.survey import ORIGIN, simulate, write_points

AREA = shapely.box(*ORIGIN, *np.add(ORIGIN, 130))


def street(folder, density):
    survey = simulate(SampleScene(size=130, density=density, layout="terraces", seed=5))
    write_points(survey.points, folder / "rows.laz")
    houses = survey.reference()
    blocks = shapely.get_parts(shapely.union_all([house.geometry for house in houses]))
    return folder / "rows.laz", houses, list(shapely.simplify(blocks, 1e-3))


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    return street(tmp_path_factory.mktemp("rows"), 6)


def f1(found, houses):
    return evaluate(*([b.geometry for b in each] for each in (found, houses)), AREA).scores[
        "HOUSE_F1"
    ]


@pytest.mark.parametrize(("density", "least"), [(2, 65), (15, 90)])
def test_rows_are_cut_into_their_houses(density, least, tmp_path):
    points, houses, blocks = street(tmp_path, density)
    assert f1(split_buildings(points, blocks), houses) > least


def test_each_house_has_its_own_height_and_roof(rows):
    points, houses, blocks = rows
    found = split_buildings(points, blocks, parcels=[house.geometry for house in houses])
    assert [b.attributes["building_id"] for b in found] == list(range(1, len(houses) + 1))
    assert found[-1] == list(found)[-1] and found[2:4] == list(found)[2:4]
    errors, is_same_form = [], []
    for house in houses:
        (own,) = (b.attributes for b in found if b.geometry.contains(house.geometry.centroid))
        assert blocks[own["block_id"] - 1].contains(house.geometry.centroid)
        errors.append(abs(own["height_m"] - house.attributes["height_m"]))
        is_same_form.append((own["roof_form"] == "flat") == (house.attributes["roof"] == "flat"))
    assert np.percentile(errors, 90) < 0.35 and np.mean(is_same_form) > 0.9


def test_detached_houses_halls_and_flats_stay_whole(sample, sample_laz):
    footprints = [b for b in sample.reference() if b.attributes["plan"] != "courtyard"]
    assert len(split_buildings(sample_laz, footprints)) <= len(footprints) + 1


def test_the_tiling_does_not_matter(rows):
    points, _, blocks = rows

    def both(size):
        options = RunOptions(tile_size=size)
        found = run(points, ExtractBuildings(), options, products=["SINGLE_BUILDINGS"])
        return [
            *found.features("SINGLE_BUILDINGS"),
            *split_buildings(points, blocks, tile_size=size),
        ]

    whole, tiled = both(500), both(70)
    assert len(whole) == len(tiled)
    for one, other in zip(whole, tiled):
        assert one.geometry.hausdorff_distance(other.geometry) < 0.02
        assert one.attributes["block_id"] == other.attributes["block_id"]


def test_it_takes_what_extract_buildings_gave_and_keeps_to_the_extent(rows):
    points, houses, _ = rows
    blocks, corner = extract_buildings(points), (*ORIGIN, *np.add(ORIGIN, 50))
    found = split_buildings(points, blocks, extent=corner)
    near = [
        n for n, b in enumerate(blocks, 1) if shapely.box(*corner).intersects(b.geometry.envelope)
    ]
    assert sorted({b.attributes["block_id"] for b in found}) == near and len(near) < len(blocks)


def test_guides_that_lie_elsewhere_are_warned_of(rows, messages):
    points, _, blocks = rows
    split_buildings(points, blocks[:1], addresses=[shapely.Point(9, 48)], progress=messages)
    assert any("(ADDRESSES) lies on a footprint" in warning for warning in messages.warnings)


def test_a_survey_too_sparse_to_show_walls_is_warned_of(tmp_path, messages):
    points, _, blocks = street(tmp_path, 0.4)
    split_buildings(points, blocks, progress=messages)
    assert any("shows few party walls" in warning for warning in messages.warnings)


def test_footprints_without_a_polygon_are_refused(rows):
    with pytest.raises(InputError, match="no polygon"):
        split_buildings(rows[0], [None, shapely.Point(*ORIGIN)])
