"""Follows pulses down through a world, for the sample town and for the networks' training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.points import GROUND, UNCLASSIFIED, Points
from .world import NOTHING, Foliage, World

LOW_VEGETATION, HIGH_VEGETATION = 3, 5  # ASPRS


@dataclass(frozen=True)
class Sensor:
    noise: float  # m in range
    footprint: float  # m across the beam
    dead_zone: float  # m after an echo in which no other is recorded
    most_returns: int
    absorption: float  # the chance that an echo in leaves is the pulse's last
    keenness: float  # how much sooner than a dull receiver it hears leaves
    water_loss: float


class Solids:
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


def record(
    world: World,
    solids: Solids,
    sensor: Sensor,
    x: np.ndarray,
    y: np.ndarray,
    east: np.ndarray,
    north: np.ndarray,
    *,
    is_adrift: bool = False,
) -> Points:
    """The returns of pulses aimed at `x` and `y`, which lean `east` and `north` per metre up.

    Ground and leaves have their classes. A strip that `is_adrift` lies a little off as a whole.
    """
    base = world.terrain.take(solids.pixel(x, y))
    hard = _first_solid(world, solids, x, y, base, east, north)

    def pixel_at(z: np.ndarray) -> np.ndarray:
        return solids.pixel(x + east * (z - base), y + north * (z - base))

    echoes = _Echoes(world, sensor, len(x))
    for foliage, code in ((world.trees, HIGH_VEGETATION), (world.shrubs, LOW_VEGETATION)):
        above = float(
            np.median((foliage.top - world.terrain)[foliage.top > NOTHING].tolist() or [0])
        )
        echoes.cross(foliage, pixel_at(base + above), hard, code)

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

    pulse, z, number, count, classes = echoes.table()
    classes[(classes == UNCLASSIFIED) & (z < base[pulse] + 0.1)] = GROUND
    drift = world.rng.normal(0, world.scale_between(0.01, 0.12), 2) * is_adrift
    jitter = world.rng.normal(0, sensor.noise, (3, len(z)))
    return Points(
        x[pulse] + east[pulse] * (z - base[pulse]) + drift[0] + jitter[0],
        y[pulse] + north[pulse] * (z - base[pulse]) + drift[1] + jitter[1],
        (z + jitter[2] + world.rng.normal(0, 0.025) * is_adrift).astype(np.float32),
        number,
        count,
        classes,
    )


def _first_solid(
    world: World,
    solids: Solids,
    x: np.ndarray,
    y: np.ndarray,
    base: np.ndarray,
    east: np.ndarray,
    north: np.ndarray,
) -> np.ndarray:
    """The elevation at which each slanting ray meets a roof, a wall or the ground."""
    tallest = float((solids.top - world.terrain).max()) + 1
    step = min(2.0, world.pixel / (float(np.hypot(east, north).max(initial=0)) + 1e-6))
    hit = base + world.rng.normal(0, 0.01, len(x))
    flying = np.arange(len(x))
    for above in np.arange(tallest, 0, -step):
        pixel = solids.pixel(x[flying] + east[flying] * above, y[flying] + north[flying] * above)
        gap = base[flying] + above - solids.top.take(pixel)
        struck = (gap < step) & ((gap > -0.4) | world.walled.take(pixel))
        rays, gap = flying[struck], gap[struck]
        level = above - gap
        for _ in range(2):
            at = x[rays] + east[rays] * level, y[rays] + north[rays] * level
            exact = solids.height(*at) - base[rays]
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
        self.rows: list[tuple[np.ndarray, ...]] = []

    def add(self, z: np.ndarray, where: np.ndarray, code: int = UNCLASSIFIED) -> np.ndarray:
        heard = np.flatnonzero(
            where & (z < self.deaf_above) & (self.count < self.sensor.most_returns)
        )
        self.count[heard] += 1
        self.deaf_above[heard] = z[heard] - self.sensor.dead_zone
        self.rows.append((heard, z[heard], self.count[heard], np.full(len(heard), code, np.uint8)))
        return heard

    def cross(self, foliage: Foliage, pixel: np.ndarray, floor: np.ndarray, code: int) -> None:
        z, bottom = foliage.top.take(pixel), np.maximum(foliage.bottom.take(pixel), floor)
        thickness = foliage.thickness.take(pixel)
        free_path = 1 / (thickness * self.sensor.keenness)
        for _ in range(4):
            z = np.minimum(z, self.deaf_above) - self.rng.exponential(free_path, len(z))
            heard = self.add(z, z > bottom, code)
            free_path = np.maximum(free_path, self.sensor.dead_zone)  # Crowns are hollow.
            passing = (1 - self.sensor.absorption) ** np.sqrt(thickness[heard])
            self.deaf_above[heard[self.rng.random(len(heard)) > passing]] = NOTHING

    def table(self) -> tuple[np.ndarray, ...]:
        pulse, z, number, code = map(np.concatenate, zip(*self.rows))
        return pulse, z, number, self.count[pulse], code
