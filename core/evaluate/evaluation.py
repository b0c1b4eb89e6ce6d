"""One result against one reference, step by step."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..methods.evaluate import SCORES, Evaluate
from ..progress import LogProgress, Progress, Stage
from .area import bounds_of, check_same_place, ground_if_smaller, rectangle_around
from .matching import Matching, match_objects
from .measures import Scores, area_scores, match_measures, match_scores, object_scores
from .objects import Layer, clean_layer, find_objects
from .outlines import outline_rms
from .overlay import Overlaps, find_overlaps


@dataclass(frozen=True)
class Evaluation:
    scores: Scores  # By the names in `SCORES`, in that order.
    area: BaseGeometry
    matching: Matching
    overlaps: Overlaps
    measures: dict[str, np.ndarray]  # A value for each match.
    warnings: Sequence[str]


def evaluate(
    extracted: Iterable[BaseGeometry | None],
    reference: Iterable[BaseGeometry | None],
    area: BaseGeometry | None = None,
    settings: Evaluate | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score footprints against a reference inside `area`. All coordinates are in metres."""
    settings, progress = settings or Evaluate(), progress or LogProgress()
    layers = {"the result": clean_layer(extracted), "the reference": clean_layer(reference)}
    result, truth = layers.values()
    warnings = [line for name, layer in layers.items() for line in _flaws(layer, name)]
    if len(result.polygons) and len(truth.polygons) and area is None:
        check_same_place(bounds_of(result.polygons), bounds_of(truth.polygons), *layers)
    if area is None:
        area, cuts = _default_area(layers, settings.common_area)
        warnings += cuts
    else:
        area = _given_area(area, layers)

    ours = find_objects(result, area, settings.dissolve, Stage(progress, 0.05, 0.15))
    theirs = find_objects(truth, area, settings.dissolve, Stage(progress, 0.15, 0.25))
    overlaps = find_overlaps(ours.shapes, theirs.shapes, Stage(progress, 0.25, 0.45))
    matching = match_objects(ours, theirs, overlaps)
    measures = match_measures(matching, overlaps, Stage(progress, 0.45, 0.6))
    scores = area_scores(overlaps.areas.sum(), ours.areas.sum(), theirs.areas.sum(), area.area)
    scores |= object_scores(matching) | match_scores(measures)
    scores["RMS"] = outline_rms(ours.uncut, theirs.uncut, area, Stage(progress, 0.6, 1))

    warnings += [
        f"There is no building of {name} in the evaluated area."
        for name, objects in zip(layers, (ours, theirs))
        if not len(objects)
    ]
    if len(ours) and len(theirs) and not len(overlaps.areas):
        warnings.append("The layers do not overlap anywhere: check that each has the right CRS.")
    for warning in warnings:
        progress.warn(warning)
    ordered = {score.name: scores[score.name] for score in SCORES}
    return Evaluation(ordered, area, matching, overlaps, measures, warnings)


def _flaws(layer: Layer, name: str) -> list[str]:
    counts = {
        f"Invalid geometries of {name} that were repaired": layer.repaired,
        f"Features of {name} that have no polygon and were left out": layer.skipped,
    }
    return [f"{flaw}: {count:,}." for flaw, count in counts.items() if count]


def _given_area(area: BaseGeometry, layers: dict[str, Layer]) -> BaseGeometry:
    polygons = clean_layer([area]).polygons
    if not len(polygons):
        raise InputError("The area to evaluate is empty: give a polygon, or no area at all.")
    for name, layer in layers.items():
        if len(layer.polygons):
            check_same_place(bounds_of(layer.polygons), bounds_of(polygons), name, "the area")
    return shapely.union_all(polygons)


def _default_area(layers: dict[str, Layer], common: bool) -> tuple[BaseGeometry, list[str]]:
    """The rectangle around both layers, less the ground that clearly only one covers."""
    area = rectangle_around(np.concatenate([layer.polygons for layer in layers.values()]))
    warnings = []
    for name, other in zip(layers, reversed(layers)) if common else ():
        ground = ground_if_smaller(layers[name].polygons, [layers[other].polygons])
        if ground is not None and ground.intersection(area).area:
            area = ground.intersection(area)
            warnings.append(
                f"{other.capitalize()} reaches well beyond {name}, so only the ground around the "
                f"buildings of {name} was evaluated: give an area to choose the ground yourself."
            )
    return area, warnings
