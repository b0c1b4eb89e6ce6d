"""Cuts where no wall shows clearly: between addresses, or in the rhythm of the row."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .sheet import CELL, main_direction
from .walls import Walls

_SEVERAL = 1.7  # Buildings in a region, from where it is cut.
_LEAST_FRONT = 2.5  # m, of a house, and between addresses that a cut parts without a sign of it
_LEAST_SIGN = 0.15  # The mean chance along a cut, under which a roof shows nothing.
_BIN = CELL


def cut_rows(
    walls: Walls, labels: np.ndarray, outline: tuple[np.ndarray, np.ndarray], addresses: np.ndarray
) -> np.ndarray:
    """The labels, with each region that holds several buildings cut straight across."""
    labels = labels.copy()
    flat, last = labels.ravel(), labels.max()
    inside = np.flatnonzero(flat)
    order = inside[np.argsort(flat[inside], kind="stable")]
    waiting = np.split(order, np.flatnonzero(np.diff(flat[order])) + 1) if len(order) else []
    while waiting:
        cells = waiting.pop()
        own = addresses[flat[addresses] == flat[cells[0]]]
        if len(own) == 1 or (len(own) == 0 and walls.buildings_in(cells) < _SEVERAL):
            continue
        is_beyond = _best_cut(walls, cells, outline, own)
        if is_beyond is not None:
            last += 1
            flat[cells[is_beyond]] = last
            waiting += [cells[is_beyond], cells[~is_beyond]]
    return labels


def nearby_directions(place: np.ndarray, outline: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Along and across the walls that are nearest to the places, and along the next longest."""
    start, end = outline
    wall, middle = end - start, place.mean()
    foot = start + wall * ((middle - start) / wall).real.clip(0, 1)
    distance = np.abs(foot - middle)
    near = distance < max(distance.min(), np.abs(place - middle).max()) + 3
    walls = wall[near]
    main = main_direction(walls)
    askew = walls[(np.abs(np.sin(2 * np.angle(walls / main))) > 0.1) & (np.abs(walls) > 3)]
    found = np.array([main, main_direction(askew)] if len(askew) else [main])
    return np.concatenate([found, 1j * found])


def _best_cut(
    walls: Walls, cells: np.ndarray, outline: tuple[np.ndarray, np.ndarray], addresses: np.ndarray
) -> np.ndarray | None:
    """Which of a region's cells lie beyond its best cut, if it has one."""
    count = walls.buildings_in(cells)
    place, doors = walls.sheet.centres(cells), walls.sheet.centres(addresses)
    chance, share = walls.chance.ravel()[cells], walls.share.ravel()[cells]
    best, is_beyond = -np.inf, None
    for direction in nearby_directions(place, outline):
        along = ((place - place[0]) / direction).real
        first = along.min() - _BIN / 2
        step = ((along - first) / _BIN).astype(np.intp)
        width, sign = (
            ndimage.gaussian_filter1d(np.bincount(step, values).astype(float), 0.7)
            for values in (None, chance)
        )
        sign /= np.maximum(width, 1e-9)
        at = (np.arange(len(width)) + 0.5) * _BIN
        # Houses are deeper than they are wide, so a cut that leaves long strips is suspect.
        score = sign - 0.1 * np.log(np.maximum(width, 1) * CELL / (at[-1] + _BIN))
        if len(addresses) > 1:
            score += _between(at, np.sort(((doors - place[0]) / direction).real) - first, sign)
        else:
            before = np.bincount(step, share)
            before = (np.cumsum(before) - before / 2) / share.sum() * round(count)
            score -= 2 * (before - before.round().clip(1, round(count) - 1)) ** 2
            score[sign < _LEAST_SIGN] = -np.inf
        score[(at < _LEAST_FRONT) | (at > at[-1] - _LEAST_FRONT + _BIN / 2)] = -np.inf
        if score.max() > best:
            best, is_beyond = score.max(), along - first > at[score.argmax()]
    return is_beyond


def _between(at: np.ndarray, doors: np.ndarray, sign: np.ndarray) -> np.ndarray:
    """The merit of cuts at places along a row: best halfway across a wide gap in its addresses."""
    after = np.searchsorted(doors, at).clip(1, len(doors) - 1)
    gap = np.maximum(doors[after] - doors[after - 1], 1e-3)
    off = np.abs(at - (doors[after] + doors[after - 1]) / 2) / gap
    is_possible = (off < 0.5) & ((gap >= _LEAST_FRONT) | (sign > 2 * _LEAST_SIGN))
    return np.where(is_possible, 0.3 * np.log(np.minimum(gap, 6)) - 3 * off**2, -np.inf)
