"""The comparison as tasks: each judges the buildings whose middles lie in one district."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..io.rasters import RasterBlock
from ..methods.detect_changes import DIFFERENCE, DetectChanges
from ..model.boxes import grown
from ..model.features import Feature
from ..model.grid import Grid
from ..numeric.groups import positions_by
from ..tiling.store import Store
from .against_map import judge_mapped, judge_unmapped
from .between_surveys import judge_forgotten, judge_surveys
from .epoch import Epoch
from .footprints import Footprints, as_array
from .scene import REACH, Scene
from .shelf import Sheet

_DISTRICT = 512  # cells along each side
MOST_CELLS = 12_000_000  # around one building


@dataclass(frozen=True)
class Comparison:
    """What all the tasks share."""

    settings: DetectChanges
    cell: float
    later: Epoch
    earlier: Epoch | None
    store: Store

    def scene(self, bounds: np.ndarray) -> Scene:
        grid = Grid.covering(grown(tuple(bounds), REACH + 2 * self.cell), self.cell)
        now, then = self.later.view(grid), self.earlier.view(grid) if self.earlier else None
        return Scene(grid, now, then, self.settings, self.later.hit_share, self.store.checkpoint)


@dataclass
class Verdicts:
    mapped: dict[int, Feature] = field(default_factory=dict)  # By position in the map.
    others: list[Feature] = field(default_factory=list)


@dataclass(frozen=True)
class District:
    """Its own buildings of the map and of each survey. `near` has the map's that reach into it."""

    comparison: Comparison
    mapped: dict[int, shapely.Geometry]
    later: np.ndarray
    earlier: np.ndarray
    near: np.ndarray | None

    def __call__(self) -> Verdicts:
        verdicts = Verdicts()
        scene = self.comparison.scene(
            shapely.total_bounds([*self.mapped.values(), *self.later, *self.earlier])
        )
        if self.near is None:
            verdicts.others = judge_surveys(scene, self.later, self.earlier)
            return verdicts
        cells = scene.cells_of_each(as_array(self.mapped.values()))
        for (position, building), own in zip(self.mapped.items(), cells):
            scene.checkpoint()
            verdicts.mapped[position], *parts = judge_mapped(scene, building, own)
            verdicts.others += parts
        tree = shapely.STRtree(self.near)
        for footprint in self.later:
            scene.checkpoint()
            near = self.near[np.sort(tree.query(footprint, "dwithin", 1.0))]
            verdicts.others += judge_unmapped(scene, footprint, near)
        verdicts.others += judge_forgotten(scene, self.earlier, self.near)
        return verdicts


def plan_districts(
    comparison: Comparison, mapped: Footprints | None, later: Footprints, earlier: Footprints | None
) -> tuple[int, Iterator[District]]:
    """How many districts there are, and each in turn, from the north."""
    side = _DISTRICT * comparison.cell
    members: dict[tuple[float, ...], list[np.ndarray]] = collections.defaultdict(
        lambda: [np.empty(0, np.intp)] * 3
    )
    for number, layer in enumerate((mapped, later, earlier)):
        if layer is None:
            continue
        known = np.flatnonzero(np.isfinite(layer.bounds[:, 0]))
        low, high = layer.bounds[known, :2], layer.bounds[known, 2:]
        column, row = np.floor((low + high).T / 2 / side)
        # A very large building is alone, lest it swell its district.
        alone = np.where((high - low).max(axis=1) > side, 1 + known * 3 + number, 0)
        keys, group = np.unique(np.column_stack([-row, column, alone]), axis=0, return_inverse=True)
        for key, positions in zip(keys.tolist(), positions_by(group.ravel())):
            members[tuple(key)][number] = known[positions]

    def district(positions: list[np.ndarray]) -> District:
        own_later = later.fetch(positions[1])
        own_earlier = np.empty(0, object) if earlier is None else earlier.fetch(positions[2])
        if mapped is None:
            return District(comparison, {}, own_later, own_earlier, None)
        reach = grown(tuple(shapely.total_bounds([None, *own_later, *own_earlier])), 1.0)
        own = dict(zip(positions[0].tolist(), mapped.fetch(positions[0])))
        return District(comparison, own, own_later, own_earlier, mapped.fetch(mapped.within(reach)))

    return len(members), (district(members[key]) for key in sorted(members))


def difference(later: Epoch, earlier: Epoch, sheet: Sheet) -> RasterBlock:
    """One sheet of the later survey's surface less the earlier's."""
    layout = later.shelf.layout
    column, row = later.shelf.cells_of(sheet)
    x, y = later.from_own(*layout.place(column + 0.5, row + 0.5))
    values = (later.top_at(x, y) - earlier.top_at(x, y)).astype(np.float32)
    return RasterBlock(DIFFERENCE, layout, int(column[0, 0]), int(row[0, 0]), values)
