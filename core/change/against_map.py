"""A survey against a map: which of the map's buildings stand, and what the map lacks."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..methods.detect_changes import DEMOLISHED, EXTENDED, LOWERED, NEW, RAISED, REDUCED
from ..model.features import Feature
from . import verdict
from .between_surveys import fallen_parts, risen_parts
from .observe import LOW, OPEN, ROOF
from .parts import is_annex, regular, tidy, wide_parts
from .scene import MOST, REACH, SAME_LEVEL, SOME, SURROUNDINGS, Cells, Scene, median, share

_RIM = 0.75  # m inside a drawn wall in which a neighbour's eaves may lie
_LEAST_HITS, _LEAST_HIT_SHARE = 3, 0.25  # of the returns that open ground would give
_LEAST_WAY_IN = 6.0  # m² of open ground beside a cleared part, at its level


def judge_mapped(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Feature]:
    """One of the map's buildings, and after it any house that is gone from within it."""
    cover, least = scene.now.cover[cells], scene.settings.min_area
    is_small = building.area < least
    found = []
    if not is_small and scene.area(cover == OPEN) >= SOME * least:
        found = _demolished(scene, building, cells) or _reduced(scene, building, cells)
    if found := found or _rebuilt(scene, building, cells):
        return found
    standing = share(cover == ROOF)
    if standing >= SOME or (is_small and share(cover == OPEN) >= MOST):
        return [verdict.unchanged(scene, building, cells, standing)]
    return [verdict.unseen(scene, building, cells)]


def judge_unmapped(scene: Scene, footprint: BaseGeometry, mapped: np.ndarray) -> list[Feature]:
    """The parts of one of the survey's buildings that the map's do not cover.

    Their walls are the footprint's and the map's, and so as regular as those.
    """
    features, rest = [], footprint - shapely.union_all(mapped)
    for part in wide_parts(rest, scene.settings.min_area):
        now = scene.now[scene.cells(part)]
        support, height = share(now.cover == ROOF), median(now.roof - now.ground) or 0
        if support >= MOST and height >= scene.settings.min_height:
            joins = len(mapped) and is_annex(part, mapped, scene.height_share(scene.now, part))
            is_whole = rest.area == footprint.area and part.area > 0.75 * footprint.area
            shape = footprint if is_whole else tidy(part)
            features.append(
                verdict.changed(scene, shape, EXTENDED if joins else NEW, shape, support)
            )
    return features


def _demolished(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Feature]:
    if share(scene.now.cover[cells] == OPEN) < SOME:
        return []
    inner = scene.now.cover[scene.cells(building.buffer(-_RIM) or building)]
    gone = share(inner == OPEN)
    if gone < MOST or share(inner == ROOF) >= SOME:
        return []
    if scene.regions(building, cells, scene.now.cover[cells] == ROOF):
        return []
    if not _is_ground(scene, building):
        return []
    return [verdict.changed(scene, building, DEMOLISHED, building, gone)]


def _reduced(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Feature]:
    """A part must lie under the open sky: beneath a crown, a low wing and a yard look alike."""
    now = scene.now[cells]
    is_clear = (now.cover == OPEN) & (now.top - now.ground < LOW)
    lost = [
        part
        for part in scene.regions(building, cells, is_clear)
        if _has_way_in(scene, part, building) and _is_ground(scene, part)
    ]
    if not lost:
        return []
    gone = shapely.union_all(lost)
    support = share(scene.now.cover[scene.cells(gone)] == OPEN)
    rest = np.array(wide_parts(building - gone, scene.settings.min_area), object)
    if not len(rest) and gone.area >= MOST * building.area:
        return [verdict.changed(scene, building, DEMOLISHED, building, gone.area / building.area)]
    houses = [part for part in lost if _cuts_through(part, building, rest)]
    return [
        verdict.changed(scene, building, REDUCED, gone, support),
        *(
            verdict.changed(scene, house, DEMOLISHED, house, support)
            for house in regular(houses, [building] * len(houses))
        ),
    ]


def _cuts_through(part: Polygon, building: BaseGeometry, rest: np.ndarray) -> bool:
    """Whether a part was a house of a row that the map draws as one."""
    return len(rest) > 0 and building.area >= 3 * part.area and not is_annex(part, rest, 1.0)


def _rebuilt(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Feature]:
    """What the earlier survey adds on a building that stands as the map draws it."""
    parts = risen_parts(scene, building, cells)
    parts += [part for part in fallen_parts(scene, building, cells) if part.kind == LOWERED]
    if not parts:
        return []
    largest = max(parts, key=lambda part: part.shape.area)
    shape = shapely.union_all([part.shape for part in parts if part.kind == largest.kind])
    kind = largest.kind
    if kind not in (RAISED, LOWERED):
        kind = NEW if shape.area >= MOST * building.area else EXTENDED
    return [verdict.changed(scene, building, kind, shape, largest.support)]


def _is_ground(scene: Scene, part: BaseGeometry) -> bool:
    """Whether real returns show ground, and no low roof that the terrain took for ground."""
    now = scene.now[scene.cells(part.buffer(-_RIM) or part)]
    hits = np.count_nonzero((now.hit == 1) & (now.cover == OPEN))
    if hits < max(_LEAST_HITS, _LEAST_HIT_SHARE * scene.hit_share * len(now.hit)):
        return False
    level = np.median(now.low[now.cover == OPEN])
    around = scene.now[scene.cells(part.buffer(REACH, quad_segs=2) - part)]
    levels = around.low[around.cover == OPEN]
    # On a hillside as much of the ground around lies higher as lower.
    return share(levels < level - LOW) - share(levels > level + LOW) < MOST


def _has_way_in(scene: Scene, part: Polygon, building: BaseGeometry) -> bool:
    """Whether open ground leads up to a part, and not to a light well that was drawn over."""
    level = median(scene.now.low[scene.cells(part)]) or 0
    beside = scene.now[scene.cells(part.buffer(SURROUNDINGS) - building.buffer(1.0))]
    adjoining = (beside.cover == OPEN) & (np.abs(beside.low - level) < SAME_LEVEL)
    return scene.area(adjoining) >= _LEAST_WAY_IN
