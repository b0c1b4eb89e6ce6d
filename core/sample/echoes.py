"""Follows each pulse down through the crowns to what stops it."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..model.points import GROUND, HIGH_NOISE, LOW_NOISE, Points
from ..numeric.point_index import PointIndex
from ..progress import Progress, stop_if_cancelled
from .flight import MAX_LEAN, Pulses
from .plan import Crown, Solid, Town

HIGH_VEGETATION = 5  # ASPRS

_SHADOW = 30 * MAX_LEAN  # m from the tallest object at which a pulse that hits it can land
_DEAD_ZONE = 0.9  # m; the receiver cannot tell closer echoes apart
_MAX_RETURNS = 5
_ECHOES_PER_CROWN = 3
_RANGE_NOISE = 0.03  # m
_POSITION_NOISE = 0.05  # m
_OUTLIER_SHARE = 4e-5


def scan(town: Town, pulses: Pulses, rng: np.random.Generator, progress: Progress) -> Points:
    """The returns inside the scene, with their true classes, in the order of the pulses."""
    index = PointIndex(pulses.foot[0], pulses.foot[1])
    # The last echo of each pulse: how far up its ray, and from what.
    last_rise = np.zeros(pulses.foot.shape[1])
    last_class = np.full(len(last_rise), GROUND, np.uint8)

    def stop(pulse: np.ndarray, rise: np.ndarray, classification: int) -> None:
        sooner = rise > last_rise[pulse]
        last_rise[pulse[sooner]] = rise[sooner]
        last_class[pulse[sooner]] = classification

    solids = town.solids
    for done, solid in enumerate(solids):
        stop_if_cancelled(progress)
        progress.advance(0.5 * done / len(solids))
        near = index.within(solid.frame.place(shapely.box(*solid.box)).bounds, _SHADOW)
        rise = _rise_at_solid(solid, pulses.foot[:, near], pulses.direction[:, near])
        stop(near, rise + rng.normal(0, solid.roughness, len(near)), solid.classification)

    leaf_pulses, leaf_rises = [np.empty(0, np.intp)], [np.empty(0)]
    for done, crown in enumerate(town.crowns):
        stop_if_cancelled(progress)
        progress.advance(0.5 + 0.4 * done / len(town.crowns))
        near = index.within((crown.x, crown.y, crown.x, crown.y), 1.3 * crown.radius + _SHADOW)
        rise, bottom = _span_in_crown(crown, pulses.foot[:, near], pulses.direction[:, near], rng)
        for _ in range(_ECHOES_PER_CROWN):
            rise = rise - rng.exponential(0.25 / crown.opacity, len(near))
            inside = rise > bottom
            near, rise, bottom = near[inside], rise[inside], bottom[inside]
            is_last = rng.random(len(near)) < crown.opacity
            stop(near[is_last], rise[is_last], HIGH_VEGETATION)
            leaf_pulses.append(near)
            leaf_rises.append(rise)
            rise = rise - _DEAD_ZONE

    _add_outliers(last_rise, last_class, rng)
    leaf_pulse, leaf_rise = np.concatenate(leaf_pulses), np.concatenate(leaf_rises)
    heard = leaf_rise > last_rise[leaf_pulse] + _DEAD_ZONE
    points = _returns(
        pulses,
        np.concatenate([leaf_pulse[heard], np.arange(len(last_rise))]),
        np.concatenate([leaf_rise[heard], last_rise]),
        np.concatenate([np.full(heard.sum(), HIGH_VEGETATION, np.uint8), last_class]),
        rng,
    )
    inside = (np.minimum(points.x, points.y) >= 0) & (np.maximum(points.x, points.y) < town.size)
    return points[inside]


def _rise_at_solid(solid: Solid, foot: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Where each ray enters the roof or a wall from above; minus infinity for a miss."""
    normals, limits = solid.half_spaces()
    speed = normals @ direction
    speed[speed == 0] = 1e-12
    crossing = (limits[:, None] - normals @ foot) / speed
    top = np.where(speed > 0, crossing, np.inf).min(axis=0)
    bottom = np.where(speed < 0, crossing, -np.inf).max(axis=0)
    return np.where(top > bottom, top, -np.inf)


def _span_in_crown(
    crown: Crown, foot: np.ndarray, direction: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Where each ray enters and leaves the crown; the two are equal for a miss."""
    semi_axes = np.array([[crown.radius], [crown.radius], [crown.half_height]])
    start = (foot - [[crown.x], [crown.y], [crown.z]]) / semi_axes
    step = direction / semi_axes
    pace = (step**2).sum(axis=0)
    middle = -(start * step).sum(axis=0) / pace
    nearest = start + middle * step
    phases = rng.uniform(0, math.tau, (2, 1))
    lumps = 1 + 0.1 * np.sin(4.5 * nearest[:2] + phases).sum(axis=0)
    half = np.sqrt((lumps**2 - (nearest**2).sum(axis=0)).clip(0) / pace)
    return middle + half, middle - half


def _add_outliers(rise: np.ndarray, classes: np.ndarray, rng: np.random.Generator) -> None:
    """Birds high above the ground, and stray reflections that seem to lie below it."""
    count = math.ceil(_OUTLIER_SHARE * len(rise) / 2)
    high, low = rng.integers(len(rise), size=(2, count))
    rise[high], classes[high] = rng.uniform(40, 120, count), HIGH_NOISE
    rise[low], classes[low] = rng.uniform(-20, -4, count), LOW_NOISE


def _returns(
    pulses: Pulses,
    pulse: np.ndarray,
    rise: np.ndarray,
    classes: np.ndarray,
    rng: np.random.Generator,
) -> Points:
    """Numbers the echoes of each pulse from the top, and adds the instrument's errors."""
    order = np.lexsort((-rise, pulse))
    counts = np.bincount(pulse)
    pulse = pulse[order]
    number = np.arange(1, len(pulse) + 1) - (np.cumsum(counts) - counts)[pulse]
    recorded = number <= _MAX_RETURNS
    order, pulse, number = order[recorded], pulse[recorded], number[recorded]
    rise = rise[order] + rng.normal(0, _RANGE_NOISE, len(order))
    x, y, z = (foot[pulse] + rise * up[pulse] for foot, up in zip(pulses.foot, pulses.direction))
    return Points(
        x + rng.normal(0, _POSITION_NOISE, len(x)),
        y + rng.normal(0, _POSITION_NOISE, len(y)),
        z.astype(np.float32),
        number.astype(np.uint8),
        counts[pulse].clip(max=_MAX_RETURNS).astype(np.uint8),
        classes[order],
    )
