"""What change detection gives back."""

from __future__ import annotations

import array
import collections
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
import shapely

from ..crs.frame import Frame
from ..methods.detect_changes import NO_CHANGE, UNSEEN, DetectChanges
from ..model.features import Feature
from ..model.grid import Bounds, Grid
from ..tiling.spool import Spool
from .epoch import Shift
from .footprints import moved

_UNSEEN = dict.fromkeys(each.name for each in DetectChanges.fields) | {
    "change": UNSEEN,
    "confidence": 0.0,
}


@dataclass(frozen=True)
class Glimpse:
    """The place of one change, for a picture. Heights are above the ground, and NaN is unseen."""

    position: int  # Among the changes.
    feature: Feature  # In metres, like the rest.
    grid: Grid
    before: np.ndarray | None
    after: np.ndarray
    mapped: np.ndarray


@dataclass(repr=False, eq=False)
class Changes(Sequence[Feature]):
    """The map's buildings in their order, and then the others. A large result stays on disk.

    Shapes are in the survey's CRS. Where a map is out of place, new parts are moved to fit it.
    """

    frame: Frame
    reference: Sequence[Feature]
    spool: Spool  # In the comparison's metres.
    bounds: Bounds  # Of the survey, in those metres.
    map_shift: Shift | None = None  # None without a map.
    earlier_shift: Shift | None = None  # None without an earlier survey.
    counts: collections.Counter[str] = field(default_factory=collections.Counter)
    areas: dict[str, float] = field(default_factory=lambda: collections.defaultdict(float))
    largest: list[Glimpse] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.crs = self.frame.crs
        self._places = array.array("q", [-1]) * len(self.reference)
        self._sizes = array.array("d", [0]) * len(self.reference)
        self.counts[UNSEEN] = len(self.reference)

    def add(self, feature: Feature, position: int | None = None) -> None:
        """The verdict on the map's building at `position`, or on another building or part."""
        kind = feature.attributes["change"]
        size = 0.0 if kind in NO_CHANGE else feature.attributes["changed_m2"]
        if position is None:
            self._places.append(self.spool.add(feature))
            self._sizes.append(size)
        else:
            self._places[position], self._sizes[position] = self.spool.add(feature), size
            self.counts[UNSEEN] -= 1
        self.counts[kind] += 1
        self.areas[kind] += size

    def by_size(self, count: int) -> list[tuple[int, Feature]]:
        """The positions of the largest changes, and the changes in metres."""
        order = np.argsort(-np.array(self._sizes), kind="stable")[:count].tolist()
        return [(each, self.spool[self._places[each]]) for each in order if self._sizes[each]]

    def in_metres(self) -> Iterator[Feature]:
        """All that lie in the survey."""
        return (self.spool[place] for place in self._places if place >= 0)

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, index: int) -> Feature: ...

    @overload
    def __getitem__(self, index: slice) -> list[Feature]: ...

    def __getitem__(self, index: int | slice) -> Feature | list[Feature]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        place = self._places[index]
        verdict = self.spool[place] if place >= 0 else Feature(shapely.Polygon(), _UNSEEN)
        attributes = dict.fromkeys(_UNSEEN) | verdict.attributes
        if index < len(self.reference):
            own = self.reference[index]
            return Feature(own.geometry, own.attributes | attributes)
        shape = moved(verdict.geometry, (self.map_shift or Shift()).across)
        return Feature(self.frame.shape_to_input(shape), attributes)

    def __repr__(self) -> str:
        return f"<{', '.join(f'{count} {kind}' for kind, count in (+self.counts).items())}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": [each.__geo_interface__ for each in self]}
