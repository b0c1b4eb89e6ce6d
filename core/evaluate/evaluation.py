"""One result against one reference, step by step."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..methods.evaluate import SCORES, Evaluate
from ..progress import LogProgress, Progress, Stage
from .area import choose_area
from .houses import house_scores, known_overlaps
from .matching import Matching, match_objects
from .measures import Scores, area_scores, match_measures, match_scores, object_scores
from .objects import Layer, clean_layer, find_objects
from .outlines import outline_rms
from .overlay import Overlaps, find_overlaps


@dataclass(frozen=True)
class Evaluation:
    scores: Scores  # By the names in `SCORES`, in that order.
    settings: Evaluate
    area: BaseGeometry
    matching: Matching
    overlaps: Overlaps
    measures: dict[str, np.ndarray]  # A value for each match.


def evaluate(
    extracted: Iterable[BaseGeometry | None],
    reference: Iterable[BaseGeometry | None],
    area: BaseGeometry | None = None,
    settings: Evaluate | None = None,
    progress: Progress | None = None,
    *,
    surveyed: BaseGeometry | None = None,
    name: str = "the result",
) -> Evaluation:
    """Score footprints against a reference inside `area`. All coordinates are in metres.

    `surveyed` is the ground that was searched for buildings, if that is known. `name` is what
    warnings call the footprints.
    """
    settings, progress = settings or Evaluate(), progress or LogProgress()
    result, truth = clean_layer(extracted), clean_layer(reference)
    _warn_of_flaws(result, name, progress)
    _warn_of_flaws(truth, "the reference", progress)
    area = choose_area([result.polygons], truth.polygons, area, surveyed, settings, progress)

    ours = find_objects(result, area, settings.dissolve, Stage(progress, 0.05, 0.15))
    theirs = find_objects(truth, area, settings.dissolve, Stage(progress, 0.15, 0.25))
    overlaps = find_overlaps(ours.shapes, theirs.shapes, Stage(progress, 0.25, 0.45))
    matching = match_objects(ours, theirs, overlaps)
    measures = match_measures(matching, overlaps, Stage(progress, 0.45, 0.6))
    scores = area_scores(overlaps.areas.sum(), ours.areas.sum(), theirs.areas.sum(), area.area)
    scores |= object_scores(matching) | match_scores(measures)
    true = ours.uncut[matching.extracted.confirmed]  # A false building has no wall to be off from.
    scores["RMS"] = outline_rms(true, theirs.uncut, area, Stage(progress, 0.6, 0.9))
    known = known_overlaps(ours.shapes, theirs.shapes, overlaps)
    scores |= house_scores(result, truth, area, known, Stage(progress, 0.9, 1))

    for objects, owner in ((ours, name), (theirs, "the reference")):
        if not len(objects):
            progress.warn(f"There is no building of {owner} in the evaluated area.")
    if len(ours) and len(theirs) and not len(overlaps.areas):
        progress.warn(
            f"There is no overlap between {name} and the reference: "
            "check that each has the right CRS."
        )
    ordered = {score.name: scores[score.name] for score in SCORES}
    return Evaluation(ordered, settings, area, matching, overlaps, measures)


def _warn_of_flaws(layer: Layer, name: str, progress: Progress) -> None:
    if layer.repaired:
        progress.warn(f"Invalid geometries repaired in {name}: {layer.repaired:,}.")
    if layer.skipped:
        progress.warn(f"Features without a polygon left out of {name}: {layer.skipped:,}.")
