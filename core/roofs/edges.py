"""The edges of many polygons at once. Places are complex numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely


@dataclass(frozen=True)
class Edges:
    """In order of `polygon`, which lies to the left of each of its edges."""

    start: np.ndarray
    end: np.ndarray
    polygon: np.ndarray

    @classmethod
    def of(cls, polygons: np.ndarray) -> Edges:
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        place = xy[:, 0] + 1j * xy[:, 1]
        first = np.flatnonzero((ring[:-1] == ring[1:]) & (place[:-1] != place[1:]))
        is_outer = np.diff(polygon, prepend=-1) != 0
        is_reversed = (shapely.is_ccw(rings) != is_outer)[ring[first]]
        return cls(place[first + is_reversed], place[first + ~is_reversed], polygon[ring[first]])

    def __len__(self) -> int:
        return len(self.polygon)

    @property
    def length(self) -> np.ndarray:
        return np.abs(self.end - self.start)

    def twins(self) -> np.ndarray:
        """The edge that runs back along each, or -1."""
        order = np.argsort(self.start + self.end)
        one, other = order[:-1], order[1:]
        match = (self.start[one] == self.end[other]) & (self.end[one] == self.start[other])
        twin = np.full(len(self), -1)
        twin[one[match]], twin[other[match]] = other[match], one[match]
        return twin


def segments(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A line string from each start to its end."""
    ends = np.column_stack([start, end])
    return shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))


def enclosed(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The polygons that each geometry's noded lines enclose, and the position of that geometry."""
    return shapely.get_parts(shapely.polygonize(lines[:, None]), return_index=True)
