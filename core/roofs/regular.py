"""Making planes exactly level, parallel, equally steep or one, where their points allow it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numeric.groups import ends_of_runs
from ..numeric.planes import Moments, Planes, fit_planes
from .edges import Edges

_ADDED_ERROR = 0.03  # m, RMS, that each rule may add to a plane
_NEARLY_LEVEL = np.tan(np.radians(5))
_NEARLY_PARALLEL = np.radians(10)
_NEARLY_AS_STEEP = np.radians(4)
_SAME_HEIGHT = 0.06  # m
_SHORTEST_WALL = 1.5  # m; a shorter one gives no direction


def regular_planes(moments: Moments, owner: np.ndarray, walls: Edges) -> tuple[Planes, np.ndarray]:
    """The regular planes, and for each the number of the one that stands for it."""
    planes = fit_planes(moments)
    fitted = planes.slope_x + 1j * planes.slope_y
    xx, xy, _, yy, _, _ = moments.scatter / moments.count

    def added(plane: np.ndarray, change: np.ndarray) -> np.ndarray:
        x, y = change.real, change.imag
        return xx[plane] * x**2 + 2 * xy[plane] * x * y + yy[plane] * y**2

    def allows(plane: np.ndarray, change: np.ndarray) -> np.ndarray:
        return added(plane, change) < (_ADDED_ERROR * planes.stretch[plane]) ** 2

    every = np.arange(len(owner))
    is_level = (np.abs(fitted) < _NEARLY_LEVEL) & allows(every, fitted)
    gradient, sloping = np.where(is_level, 0, fitted), np.flatnonzero(~is_level)
    for rule in (_parallel, _equally_steep):
        gradient[sloping] = rule(
            gradient[sloping],
            owner[sloping],
            moments.count[sloping],
            walls,
            lambda which, change: allows(sloping[which], change),
        )
    rmse = np.sqrt(planes.rmse**2 + added(every, gradient - fitted))
    return _united(Planes(planes.centre, gradient.real, gradient.imag, rmse), owner, moments.count)


Test = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _parallel(
    gradient: np.ndarray, owner: np.ndarray, count: np.ndarray, walls: Edges, allows: Test
) -> np.ndarray:
    """Each slope faces along or across a long wall, or else a larger slope."""
    long = np.flatnonzero(walls.length > _SHORTEST_WALL)
    angle = np.angle(np.r_[gradient, (walls.end - walls.start)[long]])

    def turn(item: np.ndarray, leader: np.ndarray) -> np.ndarray:
        return (angle[leader] - angle[item] + np.pi / 4) % (np.pi / 2) - np.pi / 4

    def follows(item: np.ndarray, leader: np.ndarray) -> np.ndarray:
        by, is_plane = turn(item, leader), item < len(gradient)
        near = np.abs(by) < np.where(is_plane, _NEARLY_PARALLEL, _NEARLY_PARALLEL / 10)
        plane = item[is_plane]
        near[is_plane] &= allows(plane, gradient[plane] * (np.exp(1j * by[is_plane]) - 1))
        return near

    rank = np.r_[-1 / count, walls.length[long]]
    leader = _leaders(np.r_[owner, walls.polygon[long]], rank, follows)[: len(gradient)]
    return gradient * np.exp(1j * turn(np.arange(len(gradient)), leader))


def _equally_steep(
    gradient: np.ndarray, owner: np.ndarray, count: np.ndarray, _: Edges, allows: Test
) -> np.ndarray:
    slope = np.abs(gradient)

    def follows(plane: np.ndarray, leader: np.ndarray) -> np.ndarray:
        near = np.abs(np.arctan(slope[plane]) - np.arctan(slope[leader])) < _NEARLY_AS_STEEP
        return near & allows(plane, gradient[plane] * (slope[leader] / slope[plane] - 1))

    leader = _leaders(owner, count, follows)
    return gradient / slope * _mean_by(leader, slope, count**2)


def _united(planes: Planes, owner: np.ndarray, count: np.ndarray) -> tuple[Planes, np.ndarray]:
    """Parallel planes at nearly one height become one, so that no tiny step parts them."""
    x, y, z = planes.centre
    gradient = planes.slope_x + 1j * planes.slope_y

    def follows(plane: np.ndarray, leader: np.ndarray) -> np.ndarray:
        gap = np.abs(planes.height(leader, x[plane], y[plane]) - z[plane]) / planes.stretch[plane]
        return (np.abs(gradient[plane] - gradient[leader]) < 1e-9) & (gap < _SAME_HEIGHT)

    # Only planes of one gradient are compared, which keeps the rounds few.
    kinds = np.column_stack([owner, gradient.real.round(6), gradient.imag.round(6)]) + 0.0
    leader = _leaders(np.unique(kinds, axis=0, return_inverse=True)[1].ravel(), count, follows)
    centre = np.array([_mean_by(leader, values, count) for values in planes.centre])
    united = Planes(centre, planes.slope_x, planes.slope_y, planes.rmse)
    squares = planes.rmse**2 + (united.height(leader, x, y) - z) ** 2
    rmse = np.sqrt(_mean_by(leader, squares, count))
    return Planes(centre, planes.slope_x, planes.slope_y, rmse), leader


def _leaders(group: np.ndarray, rank: np.ndarray, follows: Test) -> np.ndarray:
    """In each group the highest in rank leads all that follow it, then the highest of the rest."""
    leader = np.arange(len(group))
    waiting = np.lexsort((-rank, group))
    while len(waiting):
        first, last = ends_of_runs(group[waiting])
        offered = np.repeat(waiting[first], last - first + 1)
        agrees = follows(waiting, offered) | (waiting == offered)
        leader[waiting[agrees]] = offered[agrees]
        waiting = waiting[~agrees]
    return leader


def _mean_by(group: np.ndarray, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each item, its group's mean."""
    return np.bincount(group, values * weight)[group] / np.bincount(group, weight)[group]
