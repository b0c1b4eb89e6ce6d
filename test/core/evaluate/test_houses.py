"""The match of single buildings."""

import pytest
import shapely
from lidar_buildings.core.evaluate import evaluate, overlay
from lidar_buildings.core.methods.evaluate import Evaluate
from shapely import affinity, box

ROW = [box(x, 0, x + 6, 10) for x in range(0, 24, 6)]
AREA = box(-10, -10, 100, 20)


def houses(extracted, reference=ROW, area=AREA, settings=None):
    scores = evaluate(extracted, reference, area, settings).scores
    return [scores[f"HOUSE_{name}"] for name in ("COMPLETENESS", "CORRECTNESS", "F1")]


@pytest.mark.parametrize("dissolve", [True, False])
def test_a_pair_left_whole_matches_neither_of_its_houses(dissolve):
    found = houses([*ROW[:2], box(12, 0, 24, 10)], settings=Evaluate(dissolve=dissolve))
    assert found == pytest.approx([50, 200 / 3, 400 / 7])


def test_the_match_needs_over_half_of_the_union():
    assert houses([box(1.9, 0, 7.9, 10)], ROW[:1]) == [100, 100, 100]
    assert houses([box(2.1, 0, 8.1, 10)], ROW[:1]) == [0, 0, 0]


def test_sheds_and_houses_on_the_edge_do_not_count_but_can_be_the_match():
    shed, on_edge = box(50, 0, 54, 6), box(95, 0, 101, 10)
    assert houses([*ROW, box(50, 0, 55, 6)], [*ROW, shed, on_edge]) == [100, 100, 100]


def test_a_multipart_feature_is_one_building():
    assert houses(ROW[:1], [shapely.multipolygons([ROW[0], box(40, 0, 44, 10)])])[2] == 100


def test_empty_layers():
    assert houses([]) == [0, None, 0]
    assert houses([], []) == [None, None, None]


def test_batches_on_threads_give_the_same_scores(monkeypatch):
    rows = [affinity.translate(house, 0, y) for house in ROW for y in range(0, 200, 20)]
    found = [affinity.rotate(house, 3 * number) for number, house in enumerate(rows)]
    whole = evaluate(found, rows).scores
    monkeypatch.setattr(overlay, "_BATCH", 3)
    assert evaluate(found, rows).scores == pytest.approx(whole)
