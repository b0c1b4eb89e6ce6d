"""An evaluation as map layers, in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..methods.evaluate import AGREED, BUILDING_MEASURES, ERROR_CLASSES, FALSE, OMISSION
from ..progress import Progress, Stage
from .evaluation import Evaluation
from .matching import NO_MATCH
from .overlay import polygons_only, subtract

_SLIVER = 1e-3  # m; the mean width below which a piece of the error map is rounding


@dataclass(frozen=True)
class Table:
    """Shapes, and for each field an array of their values. NaN is null."""

    shapes: np.ndarray
    columns: dict[str, np.ndarray]


@dataclass(frozen=True)
class Names:
    """What a layer is called, and each of its geometries in the order they were evaluated."""

    layer: str
    buildings: Sequence[str] = ()

    def of(self, source: np.ndarray) -> np.ndarray:
        """Buildings without names of their own are numbered from 1."""
        if not len(self.buildings):
            return (source + 1).astype(str).astype(object)
        return np.array(self.buildings, object)[source]


def error_map(evaluation: Evaluation, progress: Progress) -> Table:
    """The agreed, omitted and falsely extracted ground of each building."""
    tables = [
        error_class(evaluation, name, Stage(progress, done / 3, (done + 1) / 3))
        for done, name in enumerate(ERROR_CLASSES)
    ]
    columns = {
        name: np.concatenate([t.columns[name] for t in tables]) for name in tables[0].columns
    }
    return Table(np.concatenate([table.shapes for table in tables]), columns)


def error_class(evaluation: Evaluation, name: str, progress: Progress) -> Table:
    """The part of the error map in one of `ERROR_CLASSES`."""
    overlaps = evaluation.overlaps
    ours = evaluation.matching.extracted.objects.shapes
    theirs = evaluation.matching.reference.objects.shapes
    if name == AGREED:
        shapes = polygons_only(overlaps.shapes)
    elif name == OMISSION:
        shapes = subtract(theirs, ours[overlaps.extracted], overlaps.reference, progress)
    else:
        shapes = subtract(ours, theirs[overlaps.reference], overlaps.extracted, progress)
    areas = shapely.area(shapes)
    wide = areas > _SLIVER * shapely.length(shapes) / 2
    labels = np.full(np.count_nonzero(wide), name, object)
    return Table(shapes[wide], {"class": labels, "area_m2": areas[wide].round(3)})


def per_building(evaluation: Evaluation, result: Names, reference: Names) -> Table:
    """Each reference building with the measures of its match, then the false buildings."""
    theirs, ours = evaluation.matching.reference, evaluation.matching.extracted
    counted = theirs.objects.counted
    false = ours.objects.counted & ~ours.confirmed
    match = np.concatenate([theirs.match[counted], np.full(false.sum(), NO_MATCH)])
    # NO_MATCH picks the NaN at the end.
    measures = {name: np.append(row, np.nan)[match] for name, row in evaluation.measures.items()}

    missed = np.flatnonzero(~theirs.confirmed[counted])
    overlap = (100 * theirs.covered / theirs.objects.areas)[counted][missed]
    measures["overlap"][missed], measures["omission"][missed] = overlap, 100 - overlap

    shapes = np.concatenate([theirs.objects.shapes[counted], ours.objects.shapes[false]])
    names = reference.of(theirs.objects.source[counted]), result.of(ours.objects.source[false])
    columns = {
        "name": np.concatenate(names),
        "status": np.append(evaluation.matching.status[counted], np.full(false.sum(), FALSE)),
        "area_m2": shapely.area(shapes).round(2),
        "polis_m": measures["polis"].round(2),
    }
    for measure in BUILDING_MEASURES:
        columns[measure.field.name] = measures[measure.name].round(2) + 0.0  # No -0.
    return Table(shapes, columns)
