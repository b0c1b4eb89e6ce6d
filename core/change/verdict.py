"""A building or part with the fields that describe its change."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..methods.detect_changes import EXTENDED, NEW, UNCHANGED, UNSEEN
from ..model.features import Feature
from .observe import OPEN
from .scene import Cells, Scene, median

_LEAST_RISE = 0.25  # m
_DOUBTFUL_AREA = 10.0  # m²; a change of this size has half the confidence of a large one


def changed(
    scene: Scene, shape: BaseGeometry, kind: str, part: BaseGeometry, support: float
) -> Feature:
    """`support` is the share of the cells of the changed `part` that show the change."""
    before, after = _heights(scene, scene.cells(part))
    # What only the map lacks has stood before, and all of it is to be added.
    is_added = kind in (NEW, EXTENDED) and median(before) != 0
    rise = after if is_added else after - before
    # Cells on the outline may show what lies beside the part.
    rise = rise[rise * np.sign(median(rise) or 0) > _LEAST_RISE]
    return _feature(
        shape,
        kind,
        confidence=support * part.area / (part.area + _DOUBTFUL_AREA),
        changed_m2=part.area,
        changed_m3=float(rise.mean()) * part.area if len(rise) else None,
        height_before_m=median(before),
        height_after_m=median(after),
    )


def unchanged(scene: Scene, shape: BaseGeometry, cells: Cells, support: float) -> Feature:
    before, after = map(median, _heights(scene, cells))
    heights = {"height_before_m": before, "height_after_m": after}
    return _feature(shape, UNCHANGED, confidence=support, changed_m2=0, changed_m3=0, **heights)


def unseen(scene: Scene, shape: BaseGeometry, cells: Cells) -> Feature:
    """It has a height only from a survey that shows most of it as a roof."""
    before, after = (
        median(each) if np.count_nonzero(each > 0) > len(each) / 2 else None
        for each in _heights(scene, cells)
    )
    return _feature(shape, UNSEEN, confidence=0, height_before_m=before, height_after_m=after)


def _heights(scene: Scene, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Of each cell's roof, before and after: 0 on open ground, and NaN where neither was seen."""
    now, then = scene.now, scene.then
    # One ground for both, and the lower, since a terrain errs by climbing onto roofs.
    ground = now.ground[cells] if then is None else np.fmin(now.ground[cells], then.ground[cells])
    after = np.where(now.cover[cells] == OPEN, 0, now.roof[cells] - ground)
    if then is None:
        return np.full_like(after, np.nan), after
    return np.where(then.cover[cells] == OPEN, 0, then.roof[cells] - ground), after


def _feature(shape: BaseGeometry, kind: str, **values: float | None) -> Feature:
    numbers = {name: round(float(v), 2) + 0.0 for name, v in values.items() if v is not None}
    return Feature(shape, {"change": kind, **numbers})
