"""The match of single buildings: each feature as it was drawn, undissolved."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..methods.evaluate import HOUSE_AREA
from ..progress import Progress, Stage
from .measures import Scores, percent
from .objects import Layer
from .overlay import Overlaps, in_batches, unite

_INSIDE = 0.9  # The share of a building that must lie in the area for it to count.
_HAIR = 1e-9  # An intersection over union of exactly a half is no match, whatever the rounding.

Known = dict[tuple[int, int], float]  # The area that two shapes share, by their identities.


def known_overlaps(extracted: np.ndarray, reference: np.ndarray, overlaps: Overlaps) -> Known:
    """A detached house is its own block, whose overlaps need not be measured again."""
    pairs = zip(map(id, extracted[overlaps.extracted]), map(id, reference[overlaps.reference]))
    return dict(zip(pairs, overlaps.areas.tolist()))


def house_scores(
    result: Layer, reference: Layer, area: BaseGeometry, known: Known, progress: Progress
) -> Scores:
    """The share of each layer's features that one of the other's matches, and their F1 score."""
    ours = unite(result.polygons, result.source, Stage(progress, 0, 0.1))
    theirs = unite(reference.polygons, reference.source, Stage(progress, 0.1, 0.2))
    one, other = _matches(ours, theirs, known, Stage(progress, 0.2, 1))
    true, found = _matched_share(ours, one, area), _matched_share(theirs, other, area)
    if true and found:
        f1: float | None = 2 * true * found / (true + found)
    else:
        f1 = None if true is None and found is None else 0.0
    return {"HOUSE_COMPLETENESS": found, "HOUSE_CORRECTNESS": true, "HOUSE_F1": f1}


def _matches(ours: np.ndarray, theirs: np.ndarray, known: Known, progress: Progress) -> np.ndarray:
    """The pairs whose intersection is over half of their union, so over a third of their sum."""
    pairs = shapely.STRtree(theirs).query(ours)
    areas = shapely.area(ours)[pairs[0]], shapely.area(theirs)[pairs[1]]
    needed = (areas[0] + areas[1]) / 3 * (1 + _HAIR)
    one, other = shapely.bounds(ours)[pairs[0]], shapely.bounds(theirs)[pairs[1]]
    sides = np.minimum(one[:, 2:], other[:, 2:]) - np.maximum(one[:, :2], other[:, :2])
    possible = np.minimum(np.minimum(*areas), sides.prod(axis=1)) > needed
    pairs, needed = pairs[:, possible], needed[possible]
    one, other = ours[pairs[0]], theirs[pairs[1]]
    shared = np.array([known.get(pair, np.nan) for pair in zip(map(id, one), map(id, other))])
    new = np.isnan(shared)
    shared[new] = shapely.area(in_batches(shapely.intersection, progress, one[new], other[new]))
    return pairs[:, shared > needed]


def _matched_share(shapes: np.ndarray, matched: np.ndarray, area: BaseGeometry) -> float | None:
    areas = shapely.area(shapes)
    inside = areas * shapely.covers(area, shapes)
    crossing = np.flatnonzero(inside == 0)
    crossing = crossing[shapely.intersects(area, shapes[crossing])]
    inside[crossing] = shapely.area(shapely.intersection(shapes[crossing], area))
    counted = (areas.round(4) >= HOUSE_AREA) & (inside >= _INSIDE * areas)
    return percent(np.count_nonzero(counted[np.unique(matched)]), np.count_nonzero(counted))
