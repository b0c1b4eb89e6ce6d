"""The town's plan drawn into worlds, one square after another, and scanned there."""

from __future__ import annotations

import dataclasses
import itertools
import math

import numpy as np

from ..model.points import BUILDING, GROUND, HIGH_NOISE, LOW_NOISE, UNCLASSIFIED, Points
from ..numeric.gridding import highest_around
from ..progress import Progress, stop_if_cancelled
from .flight import MAX_LEAN, Pulses
from .plan import Crown, Solid, Town
from .scanner import LOW_VEGETATION, Sensor, Solids, record
from .world import Frame, World

_SENSOR = Sensor(
    noise=0.03,
    footprint=0,  # A wider beam gives echoes beside the true outlines.
    dead_zone=0.9,
    most_returns=5,
    absorption=0.25,
    keenness=1,
    water_loss=0,
)
_LARGEST_SQUARE = 130.0  # m
_SHADOW = 30 * MAX_LEAN  # m from the tallest object at which a pulse that hits it can land
_PIXELS = (0.125, 0.5)  # m, the finest and the coarsest
_OUTLIER_SHARE = 4e-5


def survey_town(
    town: Town, pulses: Pulses, density: float, rng: np.random.Generator, progress: Progress
) -> Points:
    """The returns inside the town, with their true classes."""
    across = math.ceil(town.size / _LARGEST_SQUARE)
    step = town.size / across
    side = step + 2 * _SHADOW
    pixels = math.ceil(side / np.clip(density**-0.5 / 3, *_PIXELS))
    column, row = ((v // step).clip(0, across - 1) for v in (pulses.x, pulses.y))
    square, solids, parts = (row * across + column).astype(np.int16), town.solids, []
    for number, (south, west) in enumerate(
        itertools.product(np.arange(across) * step - _SHADOW, repeat=2)
    ):
        stop_if_cancelled(progress)
        progress.advance(number / across**2)
        world = World(rng, side, pixels)
        world.terrain[:] = town.ground.elevation(
            world.centres + west, world.centres[:, None] + south
        )
        for solid in solids:
            _draw_solid(world, solid, west, south)
        for crown in town.crowns:
            _draw_crown(world, crown, west, south)
        own = np.flatnonzero(square == number)
        x, y = pulses.x[own] - west, pulses.y[own] - south
        surface = Solids(world)
        points = record(world, surface, _SENSOR, x, y, pulses.east[own], pulses.north[own])
        on_roof = highest_around(world.roofed.astype(np.int8))
        on_roof = on_roof.take(surface.pixel(points.x, points.y)) > 0
        points.classification[on_roof & (points.classification == UNCLASSIFIED)] = BUILDING
        parts.append(dataclasses.replace(points, x=points.x + west, y=points.y + south))
    points = Points.join(parts)
    inside = (np.minimum(points.x, points.y) >= 0) & (np.maximum(points.x, points.y) < town.size)
    return _with_outliers(points[inside], rng)


def _draw_solid(world: World, solid: Solid, west: float, south: float) -> None:
    middle = dataclasses.replace(solid.middle, x=solid.middle.x - west, y=solid.middle.y - south)
    if not world.sees(middle, max(solid.size)):
        return
    patch = world.patch(middle, *solid.size)
    top = solid.top(patch.along, patch.across)
    if solid.classification == LOW_VEGETATION:
        top = top + 0.1 * world.grain[patch.window]
        world.shrubs.draw(patch, patch.inside, top, world.terrain[patch.window], 8)
        return
    world.draw(patch, patch.inside, top)
    if solid.classification == BUILDING:
        world.roofed[patch.window] |= patch.inside


def _draw_crown(world: World, crown: Crown, west: float, south: float) -> None:
    middle = Frame(crown.x - west, crown.y - south, 0)
    if not world.sees(middle, 2 * crown.radius):
        return
    patch = world.patch(middle, 2.6 * crown.radius, 2.6 * crown.radius)
    lumps = 1 + 0.08 * world.lumps[patch.window]
    depth = lumps**2 - (patch.along**2 + patch.across**2) / crown.radius**2
    half = crown.half_height * np.sqrt(depth.clip(0))
    world.trees.draw(patch, depth > 0, crown.z + half, crown.z - half, 4 * crown.opacity)


def _with_outliers(points: Points, rng: np.random.Generator) -> Points:
    """Birds high above the ground, and stray reflections that seem to lie below it."""
    single = np.flatnonzero((points.return_count == 1) & (points.classification == GROUND))
    count = math.ceil(_OUTLIER_SHARE * len(single) / 2)
    for code, reach in ((HIGH_NOISE, (40, 120)), (LOW_NOISE, (-20, -4))):
        chosen = rng.choice(single, count)
        points.z[chosen] += rng.uniform(*reach, count)
        points.classification[chosen] = code
    return points
