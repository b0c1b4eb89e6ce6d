"""Flies a scanner of random make over a world."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from lidar_buildings.core.model.points import Points
from world import NOTHING, Foliage, World


@dataclass(frozen=True)
class Sensor:
    noise: float  # m in range
    footprint: float  # m across the beam
    dead_zone: float  # m after an echo in which no other is recorded
    most_returns: int
    absorption: float  # the chance that an echo in leaves is the pulse's last
    keenness: float  # how much sooner than a dull receiver it hears leaves
    water_loss: float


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
    surface = _Solids(world)
    strips = int(world.rng.integers(1, 4))
    return Points.join([_strip(world, surface, sensor, density / strips) for _ in range(strips)])


class _Solids:
    """The hard surface, exact between pixel centres wherever it is a plane."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.top = np.maximum(world.solid, world.terrain)
        self.north, self.east = (_gentler_slope(self.top, axis) / world.pixel for axis in (0, 1))

    def pixel(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        size, count = self.world.pixel, self.world.pixels
        row, column = ((v / size).astype(np.intp).clip(0, count - 1) for v in (y, x))
        return row * count + column

    def height(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        pixel, size = self.pixel(x, y), self.world.pixel
        east, north = x % size - size / 2, y % size - size / 2
        return self.top.take(pixel) + self.east.take(pixel) * east + self.north.take(pixel) * north


def _gentler_slope(top: np.ndarray, axis: int) -> np.ndarray:
    """Of the steps to either side, the smaller: the other may cross a wall."""
    ahead, behind = np.roll(top, -1, axis) - top, top - np.roll(top, 1, axis)
    return np.where(np.abs(ahead) < np.abs(behind), ahead, behind) * (ahead * behind > 0)


def _strip(world: World, solids: _Solids, sensor: Sensor, density: float) -> Points:
    x, y = _pattern(world, density)
    heading, lean = world.between(0, 2 * math.pi), world.between(0, 0.5)
    east, north = lean * math.cos(heading), lean * math.sin(heading)
    base = world.terrain.take(solids.pixel(x, y))
    hard = _first_solid(world, solids, x, y, base, east, north)

    def pixel_at(z: np.ndarray) -> np.ndarray:
        return solids.pixel(x + east * (z - base), y + north * (z - base))

    echoes = _Echoes(world, sensor, len(x))
    for foliage in (world.trees, world.shrubs):
        above = float(
            np.median((foliage.top - world.terrain)[foliage.top > NOTHING].tolist() or [0])
        )
        echoes.cross(foliage, pixel_at(base + above), hard)

    pixel = pixel_at(hard)
    random = world.rng.random((4, len(x)))
    # A beam on an edge echoes from both levels.
    aside = world.rng.normal(0, sensor.footprint / 2, (2, len(x)))
    beside = solids.height(
        x + east * (hard - base) + aside[0], y + north * (hard - base) + aside[1]
    )
    on_wall = np.abs(solids.top.take(pixel) - hard) > 0.5
    beside = np.where(on_wall, base + (hard - base) * random[2] * (random[1] < 0.3), beside)
    split = (np.abs(beside - hard) > 0.5) & (~on_wall | (random[0] < sensor.footprint))
    through = random[0] < world.glass.take(pixel)
    beneath = np.where(through, base + (hard - base) * random[1] * (random[2] < 0.4), beside)
    on_water = world.water.take(pixel) & (hard < world.terrain.take(pixel) + 0.2)
    lit = random[3] > np.where(on_water, sensor.water_loss, world.dark.take(pixel))
    twice = split | through
    echoes.add(np.where(twice, np.maximum(hard, beneath), hard), lit)
    echoes.add(np.minimum(hard, beneath), lit & twice)

    pulse, z, number, count = echoes.table()
    drift = world.rng.normal(0, world.scale_between(0.01, 0.12), 2)
    jitter = world.rng.normal(0, sensor.noise, (3, len(z)))
    return Points(
        x[pulse] + east * (z - base[pulse]) + drift[0] + jitter[0],
        y[pulse] + north * (z - base[pulse]) + drift[1] + jitter[1],
        (z + jitter[2] + world.rng.normal(0, 0.025)).astype(np.float32),
        number,
        count,
        np.ones(len(z), np.uint8),
    )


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


def _first_solid(
    world: World,
    solids: _Solids,
    x: np.ndarray,
    y: np.ndarray,
    base: np.ndarray,
    east: float,
    north: float,
) -> np.ndarray:
    """The elevation at which each slanting ray meets a roof, a wall or the ground."""
    tallest = float((solids.top - world.terrain).max()) + 1
    step = min(2.0, world.pixel / (math.hypot(east, north) + 1e-6))
    hit = base + world.rng.normal(0, 0.01, len(x))
    flying = np.arange(len(x))
    for above in np.arange(tallest, 0, -step):
        pixel = solids.pixel(x[flying] + east * above, y[flying] + north * above)
        gap = base[flying] + above - solids.top.take(pixel)
        struck = (gap < step) & ((gap > -0.4) | world.walled.take(pixel))
        rays, gap = flying[struck], gap[struck]
        level = above - gap
        for _ in range(2):
            exact = solids.height(x[rays] + east * level, y[rays] + north * level) - base[rays]
            level = np.where(np.abs(exact - level) < 0.5, exact, level)
        hit[rays] = base[rays] + np.where(
            gap > -0.4, level, above + step * world.rng.random(len(gap))
        )
        flying = flying[~struck]
    return hit


class _Echoes:
    """The returns of many pulses, recorded from the top down."""

    def __init__(self, world: World, sensor: Sensor, pulses: int) -> None:
        self.rng, self.sensor = world.rng, sensor
        self.deaf_above = np.full(pulses, np.inf)
        self.count = np.zeros(pulses, np.uint8)
        self.rows: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, z: np.ndarray, where: np.ndarray) -> np.ndarray:
        heard = np.flatnonzero(
            where & (z < self.deaf_above) & (self.count < self.sensor.most_returns)
        )
        self.count[heard] += 1
        self.deaf_above[heard] = z[heard] - self.sensor.dead_zone
        self.rows.append((heard, z[heard], self.count[heard]))
        return heard

    def cross(self, foliage: Foliage, pixel: np.ndarray, floor: np.ndarray) -> None:
        z, bottom = foliage.top.take(pixel), np.maximum(foliage.bottom.take(pixel), floor)
        thickness = foliage.thickness.take(pixel)
        free_path = 1 / (thickness * self.sensor.keenness)
        for _ in range(4):
            z = np.minimum(z, self.deaf_above) - self.rng.exponential(free_path, len(z))
            heard = self.add(z, z > bottom)
            free_path = np.maximum(free_path, self.sensor.dead_zone)  # Crowns are hollow.
            passing = (1 - self.sensor.absorption) ** np.sqrt(thickness[heard])
            self.deaf_above[heard[self.rng.random(len(heard)) > passing]] = NOTHING

    def table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        pulse, z, number = map(np.concatenate, zip(*self.rows))
        return pulse, z, number, self.count[pulse]
