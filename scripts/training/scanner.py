"""Flies a scanner of random make over a world."""

from __future__ import annotations

import math

import numpy as np
from lidar_buildings.core.model.points import UNCLASSIFIED, Points
from lidar_buildings.core.sample.scanner import Sensor, Solids, record
from lidar_buildings.core.sample.world import World


def scan(world: World, density: float) -> Points:
    """About `density` pulses per m², from one to three strips that do not quite agree."""
    is_keen = world.chance(0.62)  # Newer receivers hear faint echoes, and more of them.
    sensor = Sensor(
        noise=world.scale_between(0.008, 0.07),
        footprint=world.between(0.2, 0.8) if is_keen else world.scale_between(0.08, 0.5),
        dead_zone=world.scale_between(0.35, 1.8) if is_keen else world.scale_between(1, 5.5),
        most_returns=int(world.rng.choice([5, 5, 7] if is_keen else [2, 3, 4])),
        absorption=world.scale_between(0.02, 0.4) if is_keen else world.between(0.2, 0.9),
        keenness=world.scale_between(1, 4) if is_keen else 1,
        water_loss=1 - world.scale_between(0.002, 0.9),
    )
    surface = Solids(world)
    strips = int(world.rng.integers(1, 4))
    return Points.join([_strip(world, surface, sensor, density / strips) for _ in range(strips)])


def _strip(world: World, solids: Solids, sensor: Sensor, density: float) -> Points:
    x, y = _pattern(world, density)
    heading, lean = world.between(0, 2 * math.pi), world.between(0, 0.5)
    east, north = (np.full(len(x), lean * way(heading)) for way in (math.cos, math.sin))
    points = record(world, solids, sensor, x, y, east, north, is_adrift=True)
    points.classification[:] = UNCLASSIFIED
    return points


def _pattern(world: World, density: float) -> tuple[np.ndarray, np.ndarray]:
    """Scan lines at any angle, closer along than across."""
    stretch, spacing = world.scale_between(1, 2), density**-0.5
    reach = 0.75 * world.side + 8
    along, across = np.meshgrid(
        np.arange(-reach, reach, spacing / stretch), np.arange(-reach, reach, spacing * stretch)
    )
    along = along + world.rng.random((len(along), 1)) * spacing
    wobble = world.between(0.02, 0.4) * spacing
    across = across + world.rng.normal(0, wobble, (len(along), 1))
    if world.chance(0.4):  # A swinging mirror draws its lines in pairs.
        across[::2] += world.between(0, 0.9) * spacing * stretch
    place = (along + 1j * across).ravel() * np.exp(1j * world.between(0, math.pi))
    x, y = (
        v + world.side / 2 + world.rng.normal(0, wobble / 2, len(v))
        for v in (place.real, place.imag)
    )
    near = (np.minimum(x, y) > -6) & (np.maximum(x, y) < world.side + 6)
    return x[near], y[near]
