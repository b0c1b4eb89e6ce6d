"""Sections 4.2 and 4.3 of Miller's thesis: finding, merging and aligning a building's walls.

Lengths are in cells. A position is the complex number column + row·i, so that steep lines need
no special case.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

_NORMALS = np.exp(1j * np.radians(np.arange(-90, 90)))
# Scattered cells also line up by chance, so a few barren peaks do not yet end the search.
_BARREN_PEAKS = 25
_SAME_AXIS = 8  # degrees


@dataclass(frozen=True)
class Line:
    """A wall, with the roof on its left."""

    start: complex
    end: complex
    votes: int

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def direction(self) -> complex:
        return (self.end - self.start) / self.length

    @property
    def middle(self) -> complex:
        return (self.start + self.end) / 2

    @property
    def weight(self) -> float:
        """The numerator of equation 3."""
        return self.length + self.votes

    def turned(self, direction: complex) -> Line:
        half = direction * self.length / 2
        return Line(self.middle - half, self.middle + half, self.votes)


def detect_lines(
    region: np.ndarray, min_length: float, max_gap: float, edges: np.ndarray | None = None
) -> list[Line]:
    """The iterated Hough transform of a region's outermost cells.

    Each peak gives the segments along its line. Their cells then lose their votes, but for those
    at the ends, which may be corners. Given the region's thick `edges`, it is done as in the
    thesis: they all vote, and a segment keeps the direction of its peak.
    """
    row, column = np.nonzero(region & ~ndimage.binary_erosion(region) if edges is None else edges)
    if not len(row):
        return []
    cells = column + 1j * row
    depth = ndimage.distance_transform_edt(region) - ndimage.distance_transform_edt(~region)
    bins = hough_transform(cells)
    votes = np.bincount(bins.ravel())
    voting = np.ones(len(cells), bool)
    lines, barren = [], 0
    while barren < _BARREN_PEAKS:
        peak = int(votes.argmax())
        count = int(votes[peak])
        if count < _fewest_cells(min_length):
            break
        votes[peak] = 0
        barren += 1
        angle = peak % len(_NORMALS)
        on_line = (voting & (bins[angle] == peak)).nonzero()[0]
        along = 1j * complex(_NORMALS[angle])
        for run in _segments(cells[on_line], along, min_length, max_gap):
            segment = cells[on_line[run]]
            direction = _fitted_direction(segment) if edges is None else along
            lines.append(_wall(segment, direction, count, depth))
            used = on_line[run[1:-1]]
            voting[used] = False
            lost, times = np.unique(bins[:, used], return_counts=True)
            votes[lost] -= times
            barren = 0
    return lines


def hough_transform(cells: np.ndarray) -> np.ndarray:
    """Equation 1: the bin of Hough space for which each cell votes, at each whole degree."""
    exact = np.outer(_NORMALS.real, cells.real) + np.outer(_NORMALS.imag, cells.imag)
    rho = np.rint(exact).astype(np.intp)
    return (rho - rho.min()) * len(_NORMALS) + np.arange(len(_NORMALS))[:, None]


def _fewest_cells(length: float) -> float:
    return max(3, length / math.sqrt(2))


def _segments(
    cells: np.ndarray, direction: complex, min_length: float, max_gap: float
) -> Iterator[np.ndarray]:
    along = (cells / direction).real
    order = along.argsort()
    along = along[order]
    pitch = 1 / max(abs(direction.real), abs(direction.imag))  # From one cell to the next.
    breaks = ((along[1:] - along[:-1] > (max_gap + 1.5) * pitch).nonzero()[0] + 1).tolist()
    fewest = _fewest_cells(min_length)
    for first, last in zip([0, *breaks], [*breaks, len(along)]):
        if last - first >= fewest and along[last - 1] - along[first] + pitch > min_length - 0.5:
            yield order[first:last]


def _fitted_direction(cells: np.ndarray) -> complex:
    """By least squares: a peak fixes a short wall only within 10°."""
    return cmath.rect(1, cmath.phase(((cells - cells.mean()) ** 2).sum()) / 2)


def _wall(cells: np.ndarray, direction: complex, votes: int, depth: np.ndarray) -> Line:
    """The line through some cells, with the side that is deeper inside the roof on its left."""
    sides = cells + np.array([[1j], [-1j]]) * direction
    row, column = np.rint([sides.imag, sides.real]).astype(np.intp)
    left, right = depth[row, column].sum(axis=1)
    return _spanning(
        cells, complex(cells.mean()), direction if left >= right else -direction, votes
    )


def _spanning(positions: np.ndarray, centre: complex, direction: complex, votes: int) -> Line:
    along = ((positions - centre) / direction).real
    first, last = float(along.min()), float(along.max())
    return Line(centre + direction * first, centre + direction * last, votes)


def combine_lines(lines: Sequence[Line]) -> Line:
    """One line with the weighted direction and centroid of several (equation 3)."""
    if len(lines) == 1:
        return lines[0]
    direction = sum(line.weight * line.direction for line in lines)
    centre = sum(line.weight * line.middle for line in lines) / sum(line.weight for line in lines)
    ends = np.array([(line.start, line.end) for line in lines])
    return _spanning(ends, centre, direction / abs(direction), sum(line.votes for line in lines))


def merge_lines(lines: Sequence[Line], max_angle: float, max_distance: float) -> list[Line]:
    """Combine lines within `max_angle` degrees and `max_distance` of each other, longest first."""
    merged = list(lines)
    while len(merged) > 1:
        merged.sort(key=lambda line: -line.length)
        alike = _alike(merged, max_angle, max_distance)
        if alike.sum() == len(merged):
            break
        free = np.ones(len(merged), bool)
        groups = []
        for number, others in enumerate(alike):
            if free[number]:
                groups.append(np.flatnonzero(free & others))
                free &= ~others
        merged = [combine_lines([merged[number] for number in group]) for group in groups]
    return merged


def _alike(lines: Sequence[Line], max_angle: float, max_distance: float) -> np.ndarray:
    directions = np.array([line.direction for line in lines])
    alike = np.abs(np.angle(directions[:, None] / directions, deg=True)) <= max_angle + 1e-6
    ends = np.array([(line.start, line.end) for line in lines])
    shapes = shapely.linestrings(ends.real, ends.imag)
    middles, reach = ends.mean(axis=1), (abs(ends[:, 1] - ends[:, 0]) + max_distance + 1) / 2
    alike &= abs(middles[:, None] - middles) <= reach[:, None] + reach
    these, those = np.nonzero(np.triu(alike, 1))
    close = shapely.distance(shapes[these], shapes[those]) <= max_distance + 1e-6
    alike[these, those] = alike[those, these] = close
    return alike


def align_lines(lines: Sequence[Line], max_angle: float, axis: complex | None = None) -> list[Line]:
    """Turn lines onto the axes of the two longest that agree; drop those beyond `max_angle`."""
    limit = math.radians(max_angle)
    axis = axis or _main_axis(sorted(lines, key=lambda line: -line.length), limit)
    if axis is None:
        return []
    turns = [_off_square(line.direction, axis) for line in lines]
    return [
        line.turned(line.direction * cmath.rect(1, -turn))
        for line, turn in zip(lines, turns)
        if abs(turn) <= limit
    ]


def voted_axis(lines: Sequence[Line]) -> complex:
    """The axis on which most of the lines' length agrees. One slanted wall does not turn it."""
    folded = np.array([line.direction**4 for line in lines])
    agree = np.abs(np.angle(folded[:, None] / folded, deg=True)) <= 4 * _SAME_AXIS
    sums = agree @ (folded * [line.length**2 for line in lines])
    return cmath.rect(1, cmath.phase(sums[np.abs(sums).argmax()]) / 4)


def _main_axis(longest_first: Sequence[Line], limit: float) -> complex | None:
    for rank, shorter in enumerate(longest_first):
        for longer in longest_first[:rank]:
            turn = _off_square(shorter.direction, longer.direction)
            if abs(turn) <= limit:
                return longer.direction * cmath.rect(1, turn / 2)
    return None


def _off_square(direction: complex, axis: complex) -> float:
    """Radians from the nearest direction that is parallel or perpendicular to `axis`."""
    return cmath.phase((direction / axis) ** 4) / 4
