"""The formulas. A ratio with no denominator is None."""

from __future__ import annotations

from typing import Optional

import numpy as np
import shapely

from ..methods.evaluate import BUILDING_MEASURES, LARGE_AREA, MERGED, MISSED, ONE_TO_ONE, SPLIT
from ..progress import Progress, Stage
from .matching import NO_MATCH, Matching, Side
from .outlines import polis
from .overlay import SPECK, Overlaps, in_batches, unite

Scores = dict[str, Optional[float]]


def percent(part: float, whole: float) -> float | None:
    return float(100 * part / whole) if whole > SPECK else None


def area_scores(agreed: float, extracted: float, reference: float, total: float) -> Scores:
    """Measures by area, and by cell: the limit of a cell count as the cells get small."""
    omission, commission = max(reference - agreed, 0.0), max(extracted - agreed, 0.0)
    wrong = omission + commission
    # The area on which two unrelated maps with these building areas would disagree.
    by_chance = extracted + reference - 2 * extracted * reference / total if total else 0.0
    return {
        "COMPLETENESS": percent(agreed, agreed + omission),
        "CORRECTNESS": percent(agreed, agreed + commission),
        "QUALITY": percent(agreed, agreed + wrong),
        "OVERALL_ACCURACY": percent(total - wrong, total),
        "KAPPA": percent(by_chance - wrong, by_chance),
        "AGREED_AREA": float(agreed),
        "OMISSION_AREA": float(omission),
        "COMMISSION_AREA": float(commission),
        "EVALUATED_AREA": total,
    }


def object_scores(matching: Matching) -> Scores:
    scores: Scores = {}
    for prefix, least in (("OBJECT", 0.0), ("LARGE", LARGE_AREA)):
        found, references = matching.reference.tally(least)
        true, extracted = matching.extracted.tally(least)
        scores[f"{prefix}_COMPLETENESS"] = percent(found, references)
        scores[f"{prefix}_CORRECTNESS"] = percent(true, extracted)
        scores[f"{prefix}_QUALITY"] = percent(found, references + extracted - true)
    true, extracted = matching.extracted.tally()
    status = matching.status[matching.reference.objects.counted]
    for name in (ONE_TO_ONE, MERGED, SPLIT, MISSED):
        scores[f"{name.upper()}_COUNT"] = int(np.count_nonzero(status == name))
    return scores | {
        "OBJECT_COMMISSION": percent(extracted - true, extracted),
        "FALSE_COUNT": extracted - true,
        "REFERENCE_COUNT": len(status),
        "EXTRACTED_COUNT": extracted,
    }


def match_measures(
    matching: Matching, overlaps: Overlaps, progress: Progress
) -> dict[str, np.ndarray]:
    """Miller's equations 5 to 10, and PoLiS, for each match taken as a whole."""
    extracted = _match_shapes(matching.extracted, Stage(progress, 0, 0.1))
    reference = _match_shapes(matching.reference, Stage(progress, 0.1, 0.2))
    match = matching.reference.match[overlaps.reference]
    own = (match != NO_MATCH) & (match == matching.extracted.match[overlaps.extracted])
    shared = np.bincount(match[own], overlaps.areas[own], matching.count)
    distances = in_batches(polis, Stage(progress, 0.2, 1), extracted, reference)

    area, perimeter = shapely.area(reference), shapely.length(reference)
    outside = np.maximum(shapely.area(extracted) - shared, 0)
    shared = np.minimum(shared, area)
    ours, theirs = (shapely.get_coordinates(shapely.centroid(s)) for s in (extracted, reference))
    east, north = (ours - theirs).T
    return {
        "area_error": 100 * (area - shapely.area(extracted)) / area,
        "perimeter_error": 100 * (perimeter - shapely.length(extracted)) / perimeter,
        "centroid_error": np.hypot(east, north),
        "centroid_east": east,
        "centroid_north": north,
        "overlap": 100 * shared / area,
        "commission": 100 * outside / area,
        "omission": 100 * (area - shared) / area,
        "accuracy": 100 * (shared - outside) / area,
        "polis": distances,
    }


def _match_shapes(side: Side, progress: Progress) -> np.ndarray:
    matched = side.match != NO_MATCH
    return unite(side.objects.shapes[matched], side.match[matched], progress)


def match_scores(measures: dict[str, np.ndarray]) -> Scores:
    """The statistics of the measures over all matches."""
    scores: Scores = {"POLIS": float(measures["polis"].mean()) if len(measures["polis"]) else None}
    for measure in BUILDING_MEASURES:
        values = measures[measure.name]
        statistics = {
            "MIN": float(values.min()) if len(values) else None,
            "MAX": float(values.max()) if len(values) else None,
            "MEAN": float(values.mean()) if len(values) else None,
            "STD": float(values.std(ddof=1)) if len(values) > 1 else None,
        }
        scores |= {measure.score(name).name: value for name, value in statistics.items()}
    return scores
