"""Straight lines over many footprints at once. Places are complex numbers."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..numeric.groups import ends_of_runs
from .edges import Edges, segments


@dataclass(frozen=True)
class Lines:
    """Each runs from `first` to `last` metres along `direction` from `origin`."""

    owner: np.ndarray
    origin: np.ndarray
    direction: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def along(
        cls,
        line: np.ndarray,
        place: np.ndarray,
        owner: np.ndarray,
        origin: np.ndarray,
        direction: np.ndarray,
    ) -> Lines:
        """The lines that have places, as far as those reach. The places are in order of `line`."""
        starts = ends_of_runs(line)[0]
        reach, kept = ((place - origin[line]) * direction[line].conj()).real, line[starts]
        ends = np.minimum.reduceat(reach, starts), np.maximum.reduceat(reach, starts)
        return cls(owner[kept], origin[kept], direction[kept], *ends)

    @classmethod
    def of(cls, walls: Edges) -> Lines:
        length = walls.length
        return cls(
            walls.polygon, walls.start, (walls.end - walls.start) / length, 0 * length, length
        )

    @classmethod
    def join(cls, parts: Sequence[Lines]) -> Lines:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))

    def __getitem__(self, which: np.ndarray) -> Lines:
        return Lines(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.owner)

    def longer(self, by: float) -> Lines:
        return dataclasses.replace(self, first=self.first - by, last=self.last + by)

    def boxes(self, room: float) -> np.ndarray:
        """Geometries whose bounds leave some room around each line."""
        x, y = np.sort(self.ends().real, axis=0), np.sort(self.ends().imag, axis=0)
        return segments(x[0] + 1j * y[0] - room * (1 + 1j), x[1] + 1j * y[1] + room * (1 + 1j))

    def ends(self) -> np.ndarray:
        return self.origin + self.direction * np.array([self.first, self.last])


def crossings(
    some: Lines, others: Lines, slack: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each two lines of one footprint that cross, and how far along each they do."""
    tree = shapely.STRtree(others.boxes(slack))
    one, other = tree.query(some.boxes(slack))
    same = some.owner[one] == others.owner[other]
    one, other = one[same], other[same]
    a, b = some[one], others[other]
    mine, theirs, sine = meeting(a, b)
    met = (np.abs(sine) > 1e-7) & (mine >= a.first - slack) & (mine <= a.last + slack)
    met &= (theirs >= b.first - slack) & (theirs <= b.last + slack)
    met = np.flatnonzero(met)
    met = met[np.argsort(one[met] * len(others) + other[met])]
    return one[met], other[met], mine[met], theirs[met]


def meeting(a: Lines, b: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How far along each of two lines they cross, and the sine of their angle."""
    sine, apart = (a.direction * b.direction.conj()).imag, b.origin - a.origin
    safe = np.where(sine == 0, 1, sine)
    return (apart * b.direction.conj()).imag / safe, (apart * a.direction.conj()).imag / safe, sine


def greatest(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The position of the first greatest value in each run of `group`."""
    first, last = ends_of_runs(group)
    top = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, first), last - first + 1))
    return top[ends_of_runs(group[top])[0]]
