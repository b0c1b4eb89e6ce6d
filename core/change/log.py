"""Telling the user what was measured, and when the inputs do not look comparable."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..errors import InputError
from ..methods.detect_changes import CHANGE_LABELS, NEW, NO_CHANGE, UNCHANGED, UNSEEN
from ..progress import Progress
from .epoch import Shift
from .footprints import Footprints
from .result import Changes
from .shift import Levels

_FAR_ACROSS, _FAR_UP = 2.5, 1.0  # m
_IN_PLACE = 0.05  # m
_UNLIKE_UNITS = 2.5  # Feet taken for metres give 3.3, which no town's growth does.
_MANY = 10  # buildings
_MAP_APRON = 50.0  # m beyond a map's outermost buildings that it is taken to cover


def check_levels(levels: Levels, later: str, earlier: str, progress: Progress) -> None:
    if levels.stretch and max(levels.stretch, 1 / levels.stretch) > _UNLIKE_UNITS:
        raise InputError(
            f"The roofs of {later} are {levels.stretch:.2g} times as high as those of {earlier}, "
            "so one of them has its heights in another unit: set “Unit of the heights” (Z_UNIT) "
            "or “Unit of the earlier survey's heights” (EARLIER_Z_UNIT)."
        )
    if levels.up is None:
        progress.warn("The surveys share too little open ground to check that their heights agree.")


def report_shift(name: str, shift: Shift, buildings: int, progress: Progress) -> None:
    if shift.east is None:
        say = progress.warn if buildings >= _MANY else progress.info
        say(
            f"{name} shares too few walls with the survey to measure a shift across, and is taken "
            "to be in place: if it lies more than a few metres off, check its CRS."
        )
    if math.hypot(*shift.across) > _FAR_ACROSS or abs(shift.up or 0) > _FAR_UP:
        progress.warn(f"{name} lies {shift}. That is allowed for, but check its CRS and datum.")
    elif shift.east is not None and max(*np.abs(shift.across), abs(shift.up or 0)) < _IN_PLACE:
        progress.info(f"{name} is in place: its shift is under {_IN_PLACE} m.")
    elif str(shift):
        progress.info(f"{name} lies {shift}, which is allowed for.")


def summary(changes: Changes) -> str:
    counts = changes.counts
    listed = (f"{counts[kind]:,} {kind}" for kind in CHANGE_LABELS if counts[kind])
    return f"Buildings and parts: {', '.join(listed) or 'none'}."


def warn_of_doubts(changes: Changes, progress: Progress) -> None:
    counts = changes.counts
    changed = sum(count for kind, count in counts.items() if kind not in NO_CHANGE)
    beyond = 0 if changes.mapped is None else _beyond_the_map(changes, changes.mapped)
    if beyond >= _MANY:
        progress.warn(
            f"{beyond:,} of the new buildings lie well beyond the map's outermost: "
            "if the map does not cover them, set “Extent” (EXTENT)."
        )
    if changed - beyond >= _MANY and changed - beyond > counts[UNCHANGED]:
        progress.warn("Most buildings have changed: check that the inputs lie on each other.")
    if counts[UNSEEN] and counts[UNSEEN] == len(changes):
        progress.warn("No building could be seen: check that the inputs lie on each other.")


def _beyond_the_map(changes: Changes, mapped: Footprints) -> int:
    corners = mapped.bounds[np.isfinite(mapped.bounds[:, 0])].reshape(-1, 2)
    if not len(corners) or changes.counts[NEW] < _MANY:
        return 0
    ground = shapely.linestrings(corners).convex_hull.buffer(_MAP_APRON)
    shapely.prepare(ground)
    new = changes.in_batches(np.flatnonzero(changes.kinds == NEW))
    return sum(np.count_nonzero(~shapely.intersects(ground, shapes)) for shapes in new)
