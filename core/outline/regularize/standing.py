"""Falling back, step by step, until every polygon is true to its source and none overlaps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..polygons import largest_polygon
from .tolerance import Tolerance

REGULAR, SIMPLIFIED, UNCHANGED = range(3)
_MOST_CEDED = 0.3  # Of a polygon's area, to its neighbour.


class Standing:
    """`shapes` holds the present form of each ragged polygon, and `level` how it came about.

    It starts from the regular forms, where those are not empty. `sources` is the ground that each
    truly covered: the ragged polygon, less any mended cracks.
    """

    def __init__(
        self, regular: np.ndarray, ragged: np.ndarray, sources: np.ndarray, tolerance: Tolerance
    ) -> None:
        self.shapes, self.tolerance = regular.copy(), tolerance
        self._ragged, self._sources = ragged, sources
        self.level = np.full(len(ragged), REGULAR)
        self.stand_down(np.flatnonzero(shapely.is_empty(regular)))

    def stand_down(self, which: np.ndarray) -> None:
        self.level[which] = np.minimum(self.level[which] + 1, UNCHANGED)
        ragged = self._ragged[which]
        simple = self.simplified(ragged)
        sound = shapely.is_valid(simple) & np.isclose(
            shapely.area(simple), shapely.area(ragged), 0.2
        )
        self.level[which[~sound]] = UNCHANGED
        self.shapes[which] = np.where(self.level[which] == SIMPLIFIED, simple, self._sources[which])

    def simplified(self, geometries: Sequence[BaseGeometry] | np.ndarray) -> np.ndarray:
        return shapely.simplify(geometries, self.tolerance.plain)

    def keep_apart(self, gap: float) -> None:
        """Of two polygons within `gap` of each other, the more altered or smaller gives way."""
        while True:
            stuck = set()
            for giver, taker in zip(*self._conflicts(gap)):
                shape, kept = self.shapes[giver], self.shapes[taker]
                rest = largest_polygon(shape.difference(kept.buffer(gap, join_style="mitre")))
                if rest.area > (1 - _MOST_CEDED) * shape.area:
                    self.shapes[giver] = rest
                else:
                    stuck |= {giver, taker}
            if not stuck:
                return
            self.stand_down(np.array(sorted(stuck)))

    def _conflicts(self, gap: float) -> tuple[np.ndarray, np.ndarray]:
        """Those that must give way, and to which. Overlaps that the source had are left."""
        boxes = shapely.box(*(shapely.bounds(self.shapes) + [-gap, -gap, gap, gap]).T)
        giver, taker = shapely.STRtree(self.shapes).query(boxes)
        rank = np.argsort(np.lexsort((shapely.area(self._ragged), self.level)))
        may = (rank[giver] < rank[taker]) & (self.level[giver] < UNCHANGED)
        giver, taker = giver[may], taker[may]
        near = shapely.distance(self.shapes[giver], self.shapes[taker]) < 0.9 * gap
        giver, taker = giver[near], taker[near]
        were_apart = ~shapely.relate_pattern(
            self._sources[giver], self._sources[taker], "T********"
        )
        order = np.lexsort((-rank[taker], -rank[giver]))
        order = order[were_apart[order]]
        return giver[order], taker[order]
