"""The error maps of an evaluation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..evaluate.evaluation import Evaluation
from ..methods.evaluate import COLOURS, ERROR_CLASSES
from ..model.grid import Grid
from .charts import legend
from .drawing import THINNEST, add_dots, fill, framed, grid_around, palette_of, pins
from .markup import Html

# A pixel's number is 1 for the reference plus 2 for the result; the last is the outside.
_PALETTE = ("#ffffff", COLOURS["omission"], COLOURS["commission"], COLOURS["agreed"], "#f5efdf")
_OUTSIDE = len(_PALETTE) - 1
_FADE = 0.72  # How far towards white the surroundings of a close-up are drawn.
_COLOURS = np.concatenate([palette_of(_PALETTE), _FADE * 255 + (1 - _FADE) * palette_of(_PALETTE)])
_SURROUNDINGS = 5.0  # m that a close-up shows around a building
_CLOSE_UP_PIXELS = 480


def map_legend() -> Html:
    labels = ("Agreed", "Omission: only in the reference", "Commission: only in the result")
    entries = [(COLOURS[name], label) for name, label in zip(ERROR_CLASSES, labels)]
    return legend([*entries, (_PALETTE[_OUTSIDE], "Not evaluated")])


def overview(evaluation: Evaluation, pixels: int, marks: Sequence[BaseGeometry] = ()) -> Html:
    """The whole area, `pixels` along its longer side, with a number at each mark."""
    if evaluation.area.is_empty:
        return Html()
    grid = grid_around(evaluation.area.bounds, pixels, THINNEST, margin=0.02)
    image = _draw(evaluation, grid)
    _add_dots(image, evaluation, grid)
    return framed(image, _COLOURS, grid, "Error map", *pins(marks, grid, "worst"))


def close_up(evaluation: Evaluation, subject: np.ndarray) -> Html:
    """A square around some buildings, with all others faded."""
    bounds = shapely.total_bounds(subject) + np.array([-1, -1, 1, 1]) * _SURROUNDINGS
    grid = grid_around(bounds, _CLOSE_UP_PIXELS, 1, margin=0.05)
    image = _draw(evaluation, grid)
    image[~fill(subject, grid) & (image != _OUTSIDE)] += len(_PALETTE)
    return framed(image, _COLOURS, grid, "Errors of this building")


def _draw(evaluation: Evaluation, grid: Grid) -> np.ndarray:
    image = np.zeros(grid.shape, np.uint8)
    sides = evaluation.matching.reference, evaluation.matching.extracted
    for value, side in enumerate(sides, start=1):
        bounds = shapely.bounds(side.objects.shapes)
        seen = (bounds[:, 2:] >= grid.bounds[:2]) & (bounds[:, :2] <= grid.bounds[2:])
        image[fill(side.objects.shapes[seen.all(axis=1)], grid)] += value
    image[~fill(np.array([evaluation.area]), grid) & (image == 0)] = _OUTSIDE
    return image


def _add_dots(image: np.ndarray, evaluation: Evaluation, grid: Grid) -> None:
    """A building too small to see becomes a dot. Wrong ones are larger, and on top."""
    reference, extracted = evaluation.matching.reference, evaluation.matching.extracted
    dots = ((3, reference, True, 2), (1, reference, False, 5), (2, extracted, False, 5))
    for value, side, confirmed, size in dots:
        tiny = (side.objects.areas < (size * grid.cell) ** 2) & (side.confirmed == confirmed)
        add_dots(image, grid, side.objects.shapes[tiny & side.objects.counted], value, size)
