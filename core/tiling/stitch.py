"""From what each window saw to one set of whole buildings that do not overlap."""

from __future__ import annotations

import array
import collections
import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..model.boxes import area, clearance, envelope, grown
from ..model.features import Building
from ..model.grid import Bounds
from ..progress import Progress, stop_if_cancelled
from .spool import Spool

_GUARD = 1 / 3  # of the margin; nearer to a window's edge, a building may be cut or misshapen
_SAME_BUILDING = 0.9  # The share of a fragment that a whole building must cover to explain it.
_LEAST_WIDTH = 2.0  # m; what is left of a duplicate is narrower
_SIGHTING = np.dtype([("place", "f8"), ("window", "f8"), ("rank", "f8"), ("bounds", "f8", 4)])


class Stitcher:
    """Collects the sightings of buildings. One that two windows saw is taken from the better."""

    def __init__(self, spool: Spool, margin: float) -> None:
        self._spool, self._margin = spool, margin
        self._rows = array.array("d")  # A `_SIGHTING` after another; its place is in the spool.
        self._windows = 0
        self._fragments: list[Building] = []

    def add(self, buildings: Sequence[Building], window: Bounds, attempt: int) -> None:
        """A later `attempt` is a window laid around a building, and outranks the earlier."""
        self._windows += 1
        for building in buildings:
            room = clearance(building.geometry.bounds, window) / self._margin
            if room < _GUARD:
                self._fragments.append(building)
            else:
                self._record(building, attempt + min(room, 1.0) / 2)

    def add_as_is(self, fragments: Sequence[Building]) -> None:
        for fragment in fragments:
            self._windows += 1
            self._record(fragment, -1.0)

    def take_fragments(self) -> list[Building]:
        """The buildings cut by a window's edge that no other window saw whole."""
        fragments, self._fragments = self._fragments, []
        if not fragments:
            return []
        table = self._table()
        tree = shapely.STRtree(shapely.box(*table["bounds"].T))

        def is_explained(shape: BaseGeometry) -> bool:
            wholes = (self._spool[int(table["place"][row])].geometry for row in tree.query(shape))
            return any(w.intersection(shape).area >= _SAME_BUILDING * shape.area for w in wholes)

        return [fragment for fragment in fragments if not is_explained(fragment.geometry)]

    def finish(self, progress: Progress) -> list[int]:
        """The places in the spool of the buildings to keep, from north to south."""
        table = self._table()
        places = table["place"].astype(np.int64)
        boxes = shapely.box(*table["bounds"].T)
        order = np.argsort(-table["rank"], kind="stable")
        standing = np.argsort(order)
        rivals = collections.defaultdict(list)
        pairs = shapely.STRtree(boxes).query(boxes)
        one, other = pairs
        is_beaten = table["window"][one] != table["window"][other]
        is_beaten &= standing[other] < standing[one]
        for loser, winner in pairs[:, is_beaten].T.tolist():
            rivals[loser].append(winner)
        for row in sorted(rivals, key=standing.__getitem__):
            stop_if_cancelled(progress)
            winners = [self._spool[place].geometry for place in places[rivals[row]] if place >= 0]
            building = self._spool[places[row]]
            left = _what_is_left(building, winners)
            if left is not building:
                places[row] = -1 if left is None else self._spool.add(left)
        x, y = np.round((table["bounds"][:, :2] + table["bounds"][:, 2:]).T / 2, 2)
        places = places[np.lexsort((x, -y))]
        return places[places >= 0].tolist()

    def _record(self, building: Building, rank: float) -> None:
        place = self._spool.add(building)
        self._rows.extend((place, self._windows, rank, *building.geometry.bounds))

    def _table(self) -> np.ndarray:
        return np.array(self._rows).view(_SIGHTING)


def group_fragments(
    fragments: Sequence[Building], margin: float
) -> list[tuple[Bounds, list[Building]]]:
    """Fragments to redo together: those that overlap, or that are quicker in one window."""
    shapes = [fragment.geometry for fragment in fragments]
    groups = {index: (shape.bounds, [fragments[index]]) for index, shape in enumerate(shapes)}
    leader = list(range(len(shapes)))

    def find(index: int) -> int:
        while leader[index] != index:
            index = leader[index]
        return index

    tree = shapely.STRtree(shapes)
    touching = tree.query(shapes, "intersects")
    near = tree.query([shapely.box(*grown(shape.bounds, 2 * margin)) for shape in shapes])
    for pairs, must_join in ((touching, True), (near, False)):
        for first, second in sorted(pairs.T.tolist()):
            first, second = find(first), find(second)
            if first == second:
                continue
            boxes = groups[first][0], groups[second][0]
            joined = envelope(boxes)
            is_quicker = area(grown(joined, margin)) < sum(area(grown(b, margin)) for b in boxes)
            is_small = max(joined[2] - joined[0], joined[3] - joined[1]) < 8 * margin
            if must_join or (is_quicker and is_small):
                groups[first] = joined, groups[first][1] + groups.pop(second)[1]
                leader[second] = first
    return list(groups.values())


def _what_is_left(building: Building, winners: Sequence[BaseGeometry]) -> Building | None:
    """Mostly nothing. Where two windows divided a row of houses differently, the rest of it."""
    shape = building.geometry
    taken = shapely.union_all([winner for winner in winners if winner.intersects(shape)])
    if taken.is_empty or not taken.intersection(shape).area:
        return building
    left = max(shapely.get_parts(shape.difference(taken)), key=shapely.area, default=None)
    if left is None or left.is_empty:
        return None
    if left.area < shape.area / 2 and left.buffer(-_LEAST_WIDTH / 2).is_empty:
        return None
    parts = {
        name: [part for part in members if left.intersects(part.geometry.centroid)]
        for name, members in building.parts.items()
    }
    attributes = {**building.attributes, "area_m2": round(left.area, 2)}
    return dataclasses.replace(building, geometry=left, attributes=attributes, parts=parts)
