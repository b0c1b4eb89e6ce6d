"""Two surveys against each other: where one has a roof in space that was free in the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..methods.detect_changes import DEMOLISHED, EXTENDED, LOWERED, NEW, RAISED, REDUCED
from ..model.features import Feature
from . import verdict
from .epoch import View
from .observe import OPEN, ROOF
from .parts import is_annex, near_part, regular, tidy, wide_parts
from .scene import MOST, REACH, SAME_LEVEL, SOME, Cells, Scene, median, share

_LEAST_REST = 8.0  # m² of a building that are kept beside its changed parts
_CELL_SHARE = 0.7  # of the smallest change, for one cell; the part as a whole must have it all


@dataclass(frozen=True)
class Part:
    kind: str
    shape: Polygon  # As traced from the cells.
    building: BaseGeometry
    support: float  # The share of its cells that show the change.


def judge_surveys(scene: Scene, later: np.ndarray, earlier: np.ndarray) -> list[Feature]:
    """Without a map: the changed parts of both surveys' buildings, and the rest of the later's."""
    parts, features = [], []
    for building in later:
        scene.checkpoint()
        cells = scene.cells(building)
        parts += risen_parts(scene, building, cells)
        parts += [part for part in fallen_parts(scene, building, cells) if part.kind == LOWERED]
    for building in earlier:
        scene.checkpoint()
        cells = scene.cells(building)
        fallen = fallen_parts(scene, building, cells)
        parts += [part for part in fallen if part.kind != LOWERED]
        if not fallen and share(np.isin(scene.now.cover[cells], (OPEN, ROOF))) < SOME:
            features.append(verdict.unseen(scene, building, cells))
    changes = _outlined(scene, parts)
    for building in later:
        scene.checkpoint()
        own = [change.geometry for change, part in zip(changes, parts) if part.building is building]
        rest = [building]
        if own:
            rest = [
                tidy(each) for each in wide_parts(building - shapely.union_all(own), _LEAST_REST)
            ]
        features += [_judge_rest(scene, shape) for shape in rest]
    return changes + features


def judge_forgotten(scene: Scene, earlier: np.ndarray, mapped: np.ndarray) -> list[Feature]:
    """With a map: what is gone of the earlier survey's buildings, and was never on the map."""
    tree, parts = shapely.STRtree(mapped), []
    for building in earlier:
        scene.checkpoint()
        cells = scene.cells(building)
        for part in fallen_parts(scene, building, cells):
            drawn = shapely.union_all(mapped[tree.query(part.shape)]) & part.shape
            if part.kind != LOWERED and drawn.area < SOME * part.shape.area:
                parts.append(part)
    return _outlined(scene, parts)


def risen_parts(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Part]:
    if scene.then is None:
        return []
    return _higher_parts(scene, building, cells, scene.now, scene.then, (NEW, EXTENDED, RAISED))


def fallen_parts(scene: Scene, building: BaseGeometry, cells: Cells) -> list[Part]:
    if scene.then is None:
        return []
    kinds = DEMOLISHED, REDUCED, LOWERED
    return _higher_parts(scene, building, cells, scene.then, scene.now, kinds)


def _higher_parts(
    scene: Scene, building: BaseGeometry, cells: Cells, one: View, other: View, kinds: Sequence[str]
) -> list[Part]:
    """Where `one` has more building. `kinds` name a house, an annex, and more on a roof."""
    house, annex, storey = kinds
    least, parts = scene.settings.min_height, []
    if (
        scene.area(one.roof[cells] - other.low[cells] >= _CELL_SHARE * least)
        < MOST * scene.settings.min_area
    ):
        return []
    is_higher = _stands_above(one[cells], other[cells], least)
    regions = scene.regions(building, cells, is_higher)
    # A patch without returns may join what was seen to change, but is no change by itself.
    if regions and (unknown := np.isnan(one.low[cells] - other.low[cells])).any():
        seen = shapely.union_all(regions)
        joined = scene.regions(building, cells, is_higher, unknown)
        regions = [region for region in joined if region.intersects(seen)]
    for shape in (piece for region in regions for piece in _by_origin(scene, region, other)):
        inside = scene.cells(shape)
        high, low = one[inside], other[inside]
        if (median(high.roof - np.where(low.cover == ROOF, low.roof, low.low)) or 0) < least:
            continue
        kind = storey
        if share(low.cover == ROOF) < MOST:
            rest = np.array(wide_parts(near_part(building, shape, REACH) - shape, 0), object)
            kind = annex if is_annex(shape, rest, scene.height_share(one, shape)) else house
        parts.append(Part(kind, shape, building, share(_stands_above(high, low, least))))
    return parts


def _by_origin(scene: Scene, region: Polygon, other: View) -> list[Polygon]:
    """A new house beside a raised one is two changes."""
    cells = scene.cells(region)
    cover = other.cover[cells]
    if scene.area(cover == ROOF) < scene.settings.min_area:
        return [region]
    on_ground = scene.regions(region, cells, cover == OPEN)
    on_roofs = on_ground and wide_parts(
        region - shapely.union_all(on_ground), scene.settings.min_area
    )
    return on_ground + on_roofs if on_roofs else [region]


def _stands_above(one: View, other: View, least_height: float) -> np.ndarray:
    """Where one survey has a roof in space that the other's pulses went through.

    A crown cannot feign this: it stops pulses early, and never lets them go deeper.
    """
    solid = np.where(other.cover == OPEN, one.roof, one.low)
    is_higher = (one.cover == ROOF) & (solid - other.low >= _CELL_SHARE * least_height)
    # Glass lets the pulses of one survey through and stops those of the other.
    same_top = np.abs(one.roof - other.top) < min(SAME_LEVEL, least_height / 2)
    return is_higher & ~(same_top & (other.cover != OPEN))


def _outlined(scene: Scene, parts: Sequence[Part]) -> list[Feature]:
    shapes = regular([part.shape for part in parts], [part.building for part in parts])
    return [
        verdict.changed(scene, shape, part.kind, shape, part.support)
        for part, shape in zip(parts, shapes)
    ]


def _judge_rest(scene: Scene, shape: BaseGeometry) -> Feature:
    cells = scene.cells(shape)
    if scene.then is None:
        return verdict.unseen(scene, shape, cells)
    now, then = scene.now[cells], scene.then[cells]
    same = share((then.cover == ROOF) | (np.abs(now.low - then.low) < SAME_LEVEL))
    if same + share(then.cover == OPEN) < SOME:
        return verdict.unseen(scene, shape, cells)
    return verdict.unchanged(scene, shape, cells, same)
