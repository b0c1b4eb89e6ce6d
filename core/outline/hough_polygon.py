"""Sections 4.3 and 4.4 of Miller's thesis: from aligned walls to a polygon, in cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from .hough_lines import Line, combine_lines


def join_end_points(lines: Sequence[Line], max_distance: float) -> dict[int, int]:
    """For each line that ends close to the start of a perpendicular one, that one's number."""
    directions = np.array([line.direction for line in lines])
    perpendicular = np.abs((directions[:, None] / directions).real) < 0.5
    gaps = _gaps(lines)
    return _link_nearest(gaps, perpendicular & (gaps <= max_distance), {})


def complete_polygon(
    lines: Sequence[Line], joined: dict[int, int], min_step: float
) -> BaseGeometry:
    """Connect the loose ends, nearest first, and give the area that the lines enclose.

    Parallel neighbours within `min_step` become one wall; others get a wall between them.
    The result is valid, but may be empty or in pieces.
    """
    gaps = _gaps(lines)
    following = _link_nearest(gaps, np.ones(gaps.shape, bool), joined)
    shells: list[BaseGeometry] = []
    courtyards: list[BaseGeometry] = []
    for numbers in _cycles(following):
        corners = _corners(_combine_parallel([lines[number] for number in numbers], min_step))
        if len(corners) >= 4:
            ring = Polygon([(corner.real, corner.imag) for corner in corners])
            # Roofs lie to the left, so a clockwise ring is a courtyard.
            (shells if ring.exterior.is_ccw else courtyards).append(ring.buffer(0))
    return shapely.union_all(shells).difference(shapely.union_all(courtyards))


def expand(footprint: BaseGeometry, distance: float) -> BaseGeometry:
    """Move every wall outwards; each corner travels along its bisector."""
    # Whole centimetres: GEOS can answer a vanishingly small distance with an empty polygon.
    return footprint.buffer(round(distance, 2), join_style="mitre", mitre_limit=2)


def _gaps(lines: Sequence[Line]) -> np.ndarray:
    """From the end of each line (rows) to the start of each line (columns)."""
    return np.abs(np.subtract.outer([line.end for line in lines], [line.start for line in lines]))


def _link_nearest(gaps: np.ndarray, allowed: np.ndarray, joined: dict[int, int]) -> dict[int, int]:
    """A stray line may be linked to itself, which leaves it out of the polygon."""
    following = dict(joined)
    gaps = np.where(allowed, gaps, np.inf)
    gaps[list(joined), :] = gaps[:, list(joined.values())] = np.inf
    every = np.arange(len(gaps))
    while np.isfinite(gaps).any():
        # Taking all mutually nearest pairs at once equals taking the nearest pair again and again.
        nearest = gaps.argmin(axis=1)
        mutual = (gaps.argmin(axis=0)[nearest] == every) & np.isfinite(gaps[every, nearest])
        following.update(zip(every[mutual].tolist(), nearest[mutual].tolist()))
        gaps[mutual, :] = gaps[:, nearest[mutual]] = np.inf
    return following


def _cycles(following: dict[int, int]) -> list[list[int]]:
    left = dict(following)
    cycles = []
    while left:
        cycle = [min(left)]
        while (number := left.pop(cycle[-1])) != cycle[0]:
            cycle.append(number)
        cycles.append(cycle)
    return cycles


def _combine_parallel(ring: list[Line], min_step: float) -> list[Line]:
    def is_same_wall(line: Line, other: Line) -> bool:
        step = ((other.middle - line.middle) / line.direction).imag
        return (other.direction / line.direction).real > 0.5 and abs(step) < min_step

    walls = ring[:1]
    for line in ring[1:]:
        if is_same_wall(walls[-1], line):
            walls[-1] = combine_lines([walls[-1], line])
        else:
            walls.append(line)
    if len(walls) > 1 and is_same_wall(walls[-1], walls[0]):
        walls[0] = combine_lines([walls.pop(), walls[0]])
    return walls


def _corners(walls: list[Line]) -> list[complex]:
    corners = []
    for wall, following in zip(walls, walls[1:] + walls[:1]):
        if abs((following.direction / wall.direction).real) < 0.5:
            corners.append(_foot(following.start, wall))  # Equation 4, at a right angle.
        else:
            share = following.weight / (wall.weight + following.weight)
            between = wall.end + share * (following.start - wall.end)
            corners += [_foot(between, wall), _foot(between, following)]
    return corners


def _foot(position: complex, line: Line) -> complex:
    return line.start + line.direction * ((position - line.start) / line.direction).real
