"""Straight party walls along the ragged borders of regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..numeric.groups import positions_by
from .regions import borders
from .rhythm import nearby_directions
from .sheet import Sheet

_BAND = 0.75  # m to either side of a wall, in which a border is that wall
_STRAIGHT = 0.5  # m; a border that keeps this near to one square line needs no search
_LEAST_EDGES = 5  # of cells, for a further wall between the same two buildings
_ASKEW = 0.8  # The worth of a wall that is neither square nor parallel to the outline.
_ANY_DIRECTION = np.exp(1j * np.radians(np.arange(0, 180, 3)))
_STEP = 0.25  # m between the places that are tried for a wall
_SNAP = 0.6  # m by which a wall moves to meet a corner or to continue another
_OVERSHOOT = 1e-3  # m beyond what a wall ends on, so that the two surely cross


@dataclass
class _Wall:
    start: complex
    end: complex

    @property
    def direction(self) -> complex:
        return (self.end - self.start) / abs(self.end - self.start)

    def local(self, place: np.ndarray) -> np.ndarray:
        """Along the wall from its start, and across it."""
        return (place - self.start) / self.direction


def party_walls(
    sheet: Sheet, labels: np.ndarray, outline: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    """Lines on the map, each of which runs on until it meets the outline or another."""
    one, other = borders(labels)
    place = (sheet.centres(one) + sheet.centres(other)) / 2
    one, other = labels.ravel()[one], labels.ravel()[other]
    pair = np.minimum(one, other) * (labels.max() + 1) + np.maximum(one, other)
    found = [wall for own in positions_by(pair) for wall in _fitted(place[own], outline)]
    walls = _continued(sorted(found, key=lambda wall: -round(abs(wall.end - wall.start), 3)))
    pinned = [_pin(wall, outline[0]) for wall in walls]
    start = np.concatenate([[wall.start for wall in walls], outline[0]])
    end = np.concatenate([[wall.end for wall in walls], outline[1]])
    for number, (wall, is_pinned) in enumerate(zip(walls, pinned)):
        back = min(_BAND, abs(wall.end - wall.start) / 2)
        others = np.delete(start, number), np.delete(end, number)
        for tips, sign, stays in zip((start, end), (-1, 1), is_pinned):
            if not stays:
                heading = sign * wall.direction
                tips[number] = _first_hit(tips[number] - back * heading, heading, *others)
    ends = np.column_stack([start, end])[: len(walls)]
    return shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))


def _fitted(place: np.ndarray, outline: tuple[np.ndarray, np.ndarray]) -> list[_Wall]:
    """The walls along the border between two buildings, the best supported first."""
    if len(place) < 2:
        return []
    square = nearby_directions(place, outline)
    own = (place - place.mean()) / square[:, None]
    best = np.abs(own.imag).max(axis=1).argmin()
    if len(place) >= _LEAST_EDGES and np.abs(own[best].imag).max() < _STRAIGHT:
        tips = np.array([own[best].real.min() - 0.25, own[best].real.max() + 0.25])
        return [_Wall(*(place.mean() + tips * square[best]))]
    directions = np.concatenate([square, square[0] * _ANY_DIRECTION])
    worth = np.where(np.arange(len(directions)) < len(square), 1, _ASKEW)
    walls: list[_Wall] = []
    while len(place) >= (_LEAST_EDGES if walls else 2):
        middle = place.mean()
        across = ((place - middle) / directions[:, None]).imag
        reach = np.ceil(np.abs(across).max() / _STEP) + 3
        step = (np.round(across / _STEP) + reach).astype(np.intp)
        steps = int(2 * reach + 1)
        counts = np.bincount((step + steps * np.arange(len(step))[:, None]).ravel())
        counts = np.pad(counts, (0, steps * len(step) - len(counts)))
        votes = np.convolve(counts, (0.45, 0.9, 1, 0.9, 0.45), "same").reshape(-1, steps)
        best, offset = np.divmod((votes * worth[:, None]).round(6).argmax(), steps)
        is_on = np.abs(across[best] - (offset - reach) * _STEP) < _BAND
        on, place, direction = place[is_on], place[~is_on], directions[best]
        if len(on) < _LEAST_EDGES and walls:
            break
        middle = on.mean()
        if best >= len(square):
            direction = np.exp(0.5j * np.angle(((on - middle) ** 2).sum()))
        along = ((on - middle) / direction).real
        first, last = along.min() - 0.25, along.max() + 0.25
        walls.append(_Wall(middle + first * direction, middle + last * direction))
    return walls


def _continued(walls: list[_Wall]) -> list[_Wall]:
    """A wall that carries on a longer one becomes part of it."""
    kept: list[_Wall] = []
    start, end = np.zeros((2, len(walls)), complex)
    for wall in walls:
        origin, run = start[: len(kept)], (end - start)[: len(kept)]
        length = np.abs(run)
        tips = (np.array([[wall.start], [wall.end]]) - origin) / run * length
        first, last = tips.real.min(axis=0), tips.real.max(axis=0)
        carries_on = (
            (np.abs(tips.imag).max(axis=0) < _SNAP) & (first < length + 1.5) & (last > -1.5)
        )
        carries_on &= last - first > 0.9 * abs(wall.end - wall.start)
        number = int(carries_on.argmax()) if carries_on.any() else len(kept)
        if number < len(kept):
            span = np.array([min(first[number], 0), max(last[number], length[number])])
            kept[number] = _Wall(*(origin[number] + span * kept[number].direction))
        else:
            kept.append(wall)
        start[number], end[number] = kept[number].start, kept[number].end
    return kept


def _pin(wall: _Wall, corners: np.ndarray) -> list[bool]:
    """Moves a wall sideways on to a corner beside an end of it. Tells which ends are corners."""
    tips, is_pinned = [wall.start, wall.end], [False, False]
    own, direction = wall.local(corners), wall.direction
    length = abs(wall.end - wall.start)
    for reach in (_SNAP, _SNAP / 3):  # The second corner turns the wall, and so must be nearer.
        beside = own - np.array([[0], [length]])
        distance = np.abs(beside.imag) + 0.2 * np.abs(beside.real)
        distance[(np.abs(beside.imag) > reach) | (np.abs(beside.real) > min(1, length / 3))] = (
            np.inf
        )
        distance[is_pinned] = np.inf
        tip, corner = np.unravel_index(distance.argmin(), distance.shape)
        if np.isinf(distance[tip, corner]):
            break
        if not any(is_pinned):
            tips[1 - tip] += 1j * direction * own[corner].imag
            own = own - 1j * own[corner].imag
        tips[tip], is_pinned[tip] = corners[corner], True
    wall.start, wall.end = tips
    return is_pinned


def _first_hit(origin: complex, heading: complex, start: np.ndarray, end: np.ndarray) -> complex:
    """Just beyond where a ray first crosses one of the segments; its origin if it crosses none."""
    start, end = (start - origin) / heading, (end - origin) / heading
    crosses = (start.imag > 0) != (end.imag > 0)
    start, end = start[crosses], end[crosses]
    distance = start.real + (end - start).real * start.imag / (start - end).imag
    distance = distance[distance > 0]
    return origin + heading * (distance.min() + _OVERSHOOT) if len(distance) else origin
