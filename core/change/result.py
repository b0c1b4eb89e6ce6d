"""What change detection gives back."""

from __future__ import annotations

import array
import collections
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..crs.frame import Frame
from ..methods.detect_changes import CHANGE_LABELS, UNSEEN, DetectChanges
from ..model.features import Feature
from ..model.grid import Bounds, Grid
from ..tiling.spool import Spool
from .epoch import Shift
from .footprints import Footprints, as_array, moved

_KINDS = list(CHANGE_LABELS)
_NAMES = [each.name for each in DetectChanges.fields]
_BATCH = 20_000
_WIDTH = len(_NAMES)


@dataclass(frozen=True)
class Glimpse:
    """The place of one change, for a picture. Heights are above the ground, and NaN is unseen."""

    position: int  # Among the changes.
    shape: BaseGeometry  # In metres, like the rest.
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
    spool: Spool  # The other shapes, in the comparison's metres.
    bounds: Bounds  # Of the survey, in those metres.
    map_shift: Shift | None = None  # None without a map.
    earlier_shift: Shift | None = None  # None without an earlier survey.
    largest: list[Glimpse] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.crs = self.frame.crs
        self.mapped: Footprints | None = None  # The map's buildings in the comparison's metres.
        self._rows = array.array("d", _row({"change": UNSEEN, "confidence": 0})) * len(
            self.reference
        )

    def add(self, feature: Feature, position: int | None = None) -> None:
        """The verdict on the map's building at `position`, or on another building or part."""
        if position is None:
            position = len(self)
            self.spool.add(Feature(feature.geometry))
        self._rows[position * _WIDTH : (position + 1) * _WIDTH] = array.array(
            "d", _row(feature.attributes)
        )

    @property
    def kinds(self) -> np.ndarray:
        """The field `change` of each."""
        return np.array(_KINDS, object)[self._column("change").astype(int)]

    @property
    def counts(self) -> collections.Counter[str]:
        return collections.Counter(self.kinds)

    @property
    def sizes(self) -> np.ndarray:
        """The changed area of each, in m²."""
        return np.nan_to_num(self._column("changed_m2"))

    def in_metres(self, positions: np.ndarray) -> np.ndarray:
        """Shapes as they were compared. A map's building outside the survey is None."""
        shapes, is_mapped = np.empty(len(positions), object), positions < len(self.reference)
        if self.mapped is not None:
            shapes[is_mapped] = self.mapped.fetch(positions[is_mapped])
        others = (positions[~is_mapped] - len(self.reference)).tolist()
        shapes[~is_mapped] = as_array(self.spool[place].geometry for place in others)
        return shapes

    def in_batches(self, positions: np.ndarray) -> Iterator[np.ndarray]:
        """As `in_metres`, for more shapes than should be in memory at once."""
        for start in range(0, len(positions), _BATCH):
            yield self.in_metres(positions[start : start + _BATCH])

    def _column(self, name: str) -> np.ndarray:
        return np.array(self._rows[_NAMES.index(name) :: _WIDTH])

    def __len__(self) -> int:
        return len(self._rows) // _WIDTH

    @overload
    def __getitem__(self, index: int) -> Feature: ...

    @overload
    def __getitem__(self, index: slice) -> list[Feature]: ...

    def __getitem__(self, index: int | slice) -> Feature | list[Feature]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        index = range(len(self))[index]
        kind, *numbers = self._rows[index * _WIDTH : (index + 1) * _WIDTH]
        values = [_KINDS[int(kind)], *(None if math.isnan(each) else each for each in numbers)]
        attributes = dict(zip(_NAMES, values))
        if index < len(self.reference):
            own = self.reference[index]
            return Feature(own.geometry, own.attributes | attributes)
        shape = self.spool[index - len(self.reference)].geometry
        shape = moved(shape, (self.map_shift or Shift()).across)
        return Feature(self.frame.shape_to_input(shape), attributes)

    def __repr__(self) -> str:
        return f"<{', '.join(f'{count} {kind}' for kind, count in self.counts.items())}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": [each.__geo_interface__ for each in self]}


def _row(attributes: dict[str, Any]) -> list[float]:
    """The fields as numbers, which take little memory."""
    numbers = (attributes.get(name, math.nan) for name in _NAMES[1:])
    return [_KINDS.index(attributes["change"]), *numbers]
