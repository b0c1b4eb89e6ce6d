"""The buildings to look at first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..evaluate.evaluation import Evaluation
from ..evaluate.layers import Names
from ..evaluate.matching import NO_MATCH, Side
from ..methods.evaluate import FALSE, MERGED

_LEAST_WEIGHT = 0.01  # m²; with less, a building is as good as right


@dataclass(frozen=True)
class Fault:
    name: str
    status: str
    shapes: np.ndarray  # Of both layers, the named building first.
    area: float
    omitted: float
    added: float


def worst_buildings(
    evaluation: Evaluation, result: Names, reference: Names, count: int
) -> list[Fault]:
    """Ranked by the wrong area times its share, so that neither sheds nor halls fill the list."""
    matching = evaluation.matching
    theirs, ours = matching.reference, matching.extracted
    # Every match is a case, and so is every building outside them.
    their_case = _cases(theirs, matching.count)
    our_case = _cases(ours, matching.count + len(theirs.objects))
    cases = matching.count + len(theirs.objects) + len(ours.objects)
    area, omitted = _sums(theirs, their_case, cases)
    our_area, added = _sums(ours, our_case, cases)
    wrong = omitted + added
    weight = wrong**2 / np.maximum(np.maximum(area + added, our_area), _LEAST_WEIGHT)

    faults = []
    for case in np.argsort(-weight, kind="stable")[:count]:
        if weight[case] < _LEAST_WEIGHT:
            break
        drawn, found = np.flatnonzero(their_case == case), np.flatnonzero(our_case == case)
        shapes = np.concatenate([theirs.objects.shapes[drawn], ours.objects.shapes[found]])
        if len(drawn):
            name = reference.of(theirs.objects.source[drawn[:1]])[0]
            name += f" and {len(drawn) - 1:,} more" if len(drawn) > 1 else ""
            status = MERGED if len(drawn) > 1 else matching.status[drawn[0]]
        else:
            name, status = result.of(ours.objects.source[found])[0], FALSE
        size = our_area[case] if status == FALSE else area[case]
        faults.append(Fault(name, status, shapes, size, omitted[case], added[case]))
    return faults


def _cases(side: Side, first_unmatched: int) -> np.ndarray:
    own = first_unmatched + np.arange(len(side.objects))
    return np.where(side.match == NO_MATCH, own, side.match)


def _sums(side: Side, case: np.ndarray, cases: int) -> tuple[np.ndarray, np.ndarray]:
    """The area of each case in one layer, and how much of it the other layer lacks."""
    listed = side.objects.counted & ((side.match != NO_MATCH) | ~side.confirmed)
    areas, covered = side.objects.areas * listed, side.covered * listed
    return np.bincount(case, areas, cases), np.bincount(case, (areas - covered).clip(0), cases)
