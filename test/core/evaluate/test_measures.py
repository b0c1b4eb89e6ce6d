"""Each measure against cases worked out on paper."""

import math

import numpy as np
import pytest
import shapely
from lidar_buildings.core.errors import Cancelled, InputError
from lidar_buildings.core.evaluate import evaluate
from lidar_buildings.core.methods.evaluate import SCORES, Evaluate
from lidar_buildings.core.progress import LogProgress
from shapely import affinity, box

SQUARE = box(0, 0, 10, 10)
AREA = box(-10, -10, 40, 10)  # 1000 m²
HOUSES = Evaluate(dissolve=False)


def check(evaluation, **expected):
    actual = {name: evaluation.scores[name] for name in expected}
    assert actual == pytest.approx(expected, abs=1e-4)


def town(side):
    return [box(x, y, x + 10, y + 10) for x in range(0, side, 20) for y in range(0, side, 20)]


def test_shifted_square():
    # 80 m² agree, 20 are omitted, 20 are false and 880 are open in both. Chance agreement is
    # 0.1² + 0.9² = 0.82. Two corners of each square lie on the other's outline, two are 2 m off.
    check(
        evaluate([box(2, 0, 12, 10)], [SQUARE], AREA),
        COMPLETENESS=80,
        CORRECTNESS=80,
        QUALITY=100 * 80 / 120,
        OVERALL_ACCURACY=96,
        KAPPA=100 * (0.96 - 0.82) / (1 - 0.82),
        POLIS=1,
        AGREED_AREA=80,
        OMISSION_AREA=20,
        COMMISSION_AREA=20,
        EVALUATED_AREA=1000,
        AREA_ERROR_MEAN=0,
        CENTROID_ERROR_MEAN=2,
        OVERLAP_MEAN=80,
        ACCURACY_MEAN=60,
        ACCURACY_STD=None,
        ONE_TO_ONE_COUNT=1,
    )


def test_rms_of_a_shifted_square_is_the_integral_along_its_outline():
    # Squared distances: 40 on the outer side, 6·4 + 2·8/3 on the inner, 8/3 on each other side.
    exact = math.sqrt((40 + 24 + 16 / 3 + 16 / 3) / 40)
    assert evaluate([box(2, 0, 12, 10)], [SQUARE]).scores["RMS"] == pytest.approx(exact, rel=0.01)


def test_rms_leaves_out_false_buildings_and_distances_over_three_metres():
    check(evaluate([box(1, 1, 9, 9), box(12, 0, 22, 10)], [SQUARE]), RMS=1)
    check(evaluate([box(4, 4, 6, 6)], [SQUARE]), RMS=None)


def test_commission_and_omission_follow_the_equations_of_the_thesis():
    check(
        evaluate([box(1, 0, 14, 10)], [SQUARE]),
        COMPLETENESS=90,
        CORRECTNESS=100 * 90 / 130,
        AREA_ERROR_MEAN=-30,
        PERIMETER_ERROR_MEAN=-15,
        CENTROID_ERROR_MEAN=2.5,
        OVERLAP_MEAN=90,
        COMMISSION_MEAN=40,
        OMISSION_MEAN=10,
        ACCURACY_MEAN=50,
    )


def test_statistics_over_buildings():
    check(
        evaluate([box(1, 0, 11, 10), box(23, 0, 33, 10)], [SQUARE, box(20, 0, 30, 10)]),
        CENTROID_ERROR_MIN=1,
        CENTROID_ERROR_MAX=3,
        CENTROID_ERROR_MEAN=2,
        CENTROID_ERROR_STD=math.sqrt(2),
    )


def test_polis_counts_the_closing_vertex_once():
    # Only the first vertex is off, by 5 m; the square's corner is 30/√205 from the nearest side.
    kite = shapely.Polygon([(-3, -4), (10, 0), (10, 10), (0, 10)])
    corner = 30 / math.sqrt(205)
    check(evaluate([kite], [SQUARE]), POLIS=(5 / 4 + corner / 4) / 2)


def test_merged_pair():
    check(
        evaluate([box(0, 0, 22, 10)], [SQUARE, box(12, 0, 22, 10)]),
        MERGED_COUNT=2,
        ONE_TO_ONE_COUNT=0,
        FALSE_COUNT=0,
        OBJECT_QUALITY=100,
        QUALITY=100 * 200 / 220,
        COMMISSION_MEAN=10,
        PERIMETER_ERROR_MEAN=20,
    )


def test_split():
    check(
        evaluate([box(0, 0, 4, 10), box(6, 0, 10, 10)], [SQUARE]),
        SPLIT_COUNT=1,
        MISSED_COUNT=0,
        EXTRACTED_COUNT=2,
        OBJECT_CORRECTNESS=100,
        LARGE_CORRECTNESS=None,
        OVERLAP_MEAN=80,
        CENTROID_ERROR_MEAN=0,
    )


def test_filled_hole():
    # The four corners of the hole are 3 m from the extracted outline, the other four are on it.
    check(
        evaluate([SQUARE], [SQUARE.difference(box(3, 3, 7, 7))]),
        COMPLETENESS=100,
        CORRECTNESS=84,
        PERIMETER_ERROR_MEAN=100 * 16 / 56,
        POLIS=1.5 / 2,
        RMS=0,
    )


def test_objects_need_half_cover_and_large_ones_fifty_square_metres():
    reference = [SQUARE, box(20, 0, 30, 10), box(40, 0, 44, 4), box(50, 0, 55, 10)]
    extracted = [box(5, 0, 15, 10), box(25.1, 0, 35, 10), box(50, 0, 55, 10), box(60, 0, 63, 3)]
    check(
        evaluate([*extracted, box(70, 0, 73, 3)], reference),
        OBJECT_COMPLETENESS=50,
        OBJECT_CORRECTNESS=40,
        OBJECT_COMMISSION=60,
        OBJECT_QUALITY=100 * 2 / 7,
        LARGE_COMPLETENESS=100 * 2 / 3,
        LARGE_CORRECTNESS=100 * 2 / 3,
        LARGE_QUALITY=50,
        MISSED_COUNT=2,
        FALSE_COUNT=3,
    )


@pytest.mark.parametrize("crack", [0, 0.02])
def test_a_row_of_houses_is_one_block_unless_dissolving_is_off(crack):
    row, block = [SQUARE, box(10 + crack, 0, 20, 10)], [box(0, 0, 20, 10)]
    check(evaluate(block, row), REFERENCE_COUNT=1, ONE_TO_ONE_COUNT=1, QUALITY=100, POLIS=0)
    check(evaluate(row, row), ONE_TO_ONE_COUNT=1, RMS=0)
    check(evaluate(block, row, settings=HOUSES), REFERENCE_COUNT=2, MERGED_COUNT=2)
    check(evaluate(row, row, settings=HOUSES), ONE_TO_ONE_COUNT=2)


def test_houses_that_meet_at_a_corner_stay_two():
    pair = [SQUARE, box(10, 10, 20, 20)]
    evaluation = evaluate(pair, pair)
    check(evaluation, ONE_TO_ONE_COUNT=2)
    assert sorted(evaluation.matching.reference.objects.source) == [0, 1]


@pytest.mark.parametrize("settings", [Evaluate(), HOUSES])
def test_overlapping_polygons_count_their_ground_once(settings):
    reference = [SQUARE, SQUARE, box(8, 0, 20, 10)]
    check(evaluate([box(0, 0, 20, 10)], reference, None, settings), QUALITY=100, AGREED_AREA=200)


def test_flawed_geometries_are_repaired_or_skipped_with_a_warning(caplog):
    bow_tie = shapely.Polygon([(20, 0), (30, 10), (30, 0), (20, 10)])
    doubled = shapely.MultiPolygon([SQUARE, box(5, 0, 15, 10)])
    flawed = [None, shapely.Polygon(), shapely.Point(0, 0), bow_tie, shapely.force_3d(doubled, 5)]
    check(evaluate([box(0, 0, 30, 10)], flawed), AGREED_AREA=200, COMPLETENESS=100)
    assert caplog.messages == [
        "Invalid geometries repaired in the reference: 2.",
        "Features without a polygon left out of the reference: 3.",
    ]


def test_ratios_without_a_denominator_are_none():
    check(evaluate([], [SQUARE], AREA), COMPLETENESS=0, CORRECTNESS=None, QUALITY=0, KAPPA=0)
    check(evaluate([SQUARE], [], AREA), COMPLETENESS=None, FALSE_COUNT=1, RMS=None, POLIS=None)
    check(evaluate([], [], AREA), QUALITY=None, KAPPA=None, OVERALL_ACCURACY=100)
    nothing = evaluate([], []).scores
    assert all(nothing[score.name] is None for score in SCORES if score.unit in ("%", "m"))


def test_the_edge_of_the_area_is_no_wall_and_makes_no_missed_building():
    reference = [box(-20, 0, 10, 8), box(39, 0, 49, 8)]
    check(
        evaluate([box(-20, 1, 9, 7)], reference, AREA),
        RMS=1,
        REFERENCE_COUNT=1,
        MISSED_COUNT=0,
        OMISSION_AREA=160 - 114 + 8,
    )


@pytest.mark.parametrize("sides", [(60, 200), (200, 60)])
def test_ground_that_only_one_layer_covers_is_left_out(sides, caplog):
    layers = [town(side) for side in sides]
    evaluation = evaluate(*layers)
    check(evaluation, QUALITY=100, ONE_TO_ONE_COUNT=9)
    assert "at least 91 of its buildings were left out" in caplog.text
    check(evaluate(*layers, settings=Evaluate(common_area=False)), QUALITY=9)


def test_a_missed_row_at_the_edge_is_still_missed_but_questioned(caplog):
    check(evaluate(town(200)[10:], town(200)), MISSED_COUNT=10)
    assert "10 buildings beyond the outermost of the result" in caplog.text


def test_layers_far_apart_suggest_the_crs():
    far = affinity.translate(SQUARE, 500_000)
    with pytest.raises(InputError, match="500 km apart.*CRS"):
        evaluate([far], [SQUARE])
    with pytest.raises(InputError, match="the reference and the area.*CRS"):
        evaluate([SQUARE], [far], AREA)


def test_cancel():
    class Stopped(LogProgress):
        def is_cancelled(self):
            return True

    with pytest.raises(Cancelled):
        evaluate([SQUARE], [SQUARE], progress=Stopped())


@pytest.mark.parametrize("seed", range(5))
def test_random_layers_agree_with_a_plain_overlay(seed):
    random = np.random.default_rng(seed)

    def layer():
        return [
            affinity.rotate(box(x, y, x + 12, y + 7), random.uniform(0, 180))
            for x, y in random.uniform(0, 100, (40, 2)) + [500_000, 6_000_000]
        ]

    extracted, reference = layer(), layer()
    area = shapely.Point(500_050, 6_000_050).buffer(50)
    ours, theirs = shapely.union_all(extracted), shapely.union_all(reference)
    quality = 100 * (ours & theirs & area).area / ((ours | theirs) & area).area
    check(evaluate(extracted, reference, area, HOUSES), QUALITY=quality)

    scores = evaluate(extracted, reference, area).scores
    true = [part for part in ours.geoms if 2 * (part & theirs & area).area > (part & area).area]
    walls = shapely.segmentize(shapely.MultiPolygon(true).boundary & area, 0.05)
    samples = shapely.points(shapely.get_coordinates(walls))
    distances = shapely.distance(samples, theirs.boundary)
    assert scores["QUALITY"] == pytest.approx(quality, abs=0.02)
    assert scores["RMS"] == pytest.approx(np.sqrt(np.mean(distances[distances <= 3] ** 2)), 0.03)
    statuses = ("ONE_TO_ONE", "MERGED", "SPLIT", "MISSED")
    assert sum(scores[f"{name}_COUNT"] for name in statuses) == scores["REFERENCE_COUNT"]
