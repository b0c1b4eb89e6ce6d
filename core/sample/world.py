"""A made-up piece of land, as fine rasters on which things are drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from shapely import affinity
from shapely.geometry import Polygon

NOTHING = np.float32(-1000)  # the height of what is not there


@dataclass(frozen=True)
class Frame:
    """A place and a direction."""

    x: float
    y: float
    angle: float

    def moved(self, along: float, across: float, turn: float = 0.0) -> Frame:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return Frame(
            self.x + along * cos - across * sin,
            self.y + along * sin + across * cos,
            self.angle + turn,
        )

    def place(self, shape: Polygon) -> Polygon:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return affinity.affine_transform(shape, [cos, -sin, sin, cos, self.x, self.y])


@dataclass(frozen=True)
class Patch:
    """The pixels around a rectangle, with their coordinates in its frame."""

    window: tuple[slice, slice]
    along: np.ndarray
    across: np.ndarray
    inset: np.ndarray  # metres inside the rectangle's edge
    inside: np.ndarray


class Foliage:
    """A layer of leaves. `thickness` is the chance per metre that a pulse echoes in it."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.top = np.full(shape, NOTHING)
        self.bottom = np.full(shape, NOTHING)
        self.thickness = np.ones(shape, np.float32)

    def draw(
        self,
        patch: Patch,
        where: np.ndarray,
        top: np.ndarray | float,
        bottom: np.ndarray | float,
        thickness: float,
    ) -> None:
        where = where & (top > self.top[patch.window])
        for layer, value in ((self.top, top), (self.bottom, bottom), (self.thickness, thickness)):
            np.copyto(layer[patch.window], value, where=where)


class World:
    def __init__(self, rng: np.random.Generator, side: float, pixels: int) -> None:
        self.rng, self.side, self.pixels = rng, side, pixels
        self.pixel = side / pixels
        shape = (pixels, pixels)
        self.centres = ((np.arange(pixels) + 0.5) * self.pixel).astype(np.float32)
        self.terrain = np.zeros(shape, np.float32)
        self.terrain_error = np.zeros(shape, np.float32)  # what a ground filter gets wrong
        self.solid = np.full(shape, NOTHING)
        self.walled = np.zeros(shape, bool)  # Elsewhere a ray can pass beneath the solid.
        self.roofed = np.zeros(shape, bool)
        self.water = np.zeros(shape, bool)
        self.reserved = np.zeros(shape, bool)  # No house or tree stands here.
        self.dark = np.zeros(shape, np.float32)  # the chance that a pulse is lost
        self.glass = np.zeros(shape, np.float32)  # the chance that it passes through
        self.trees, self.shrubs = Foliage(shape), Foliage(shape)
        self.crown_roughness = self.scale_between(0.13, 0.7)
        self.lumps = self.noise(self.between(0.5, 1.3))
        self.grain = self.noise(self.between(0.2, 0.45))

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.rng.random()

    def scale_between(self, low: float, high: float) -> float:
        """As likely to be doubled as halved."""
        return low * (high / low) ** self.rng.random()

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def how_many(self, per_hectare: float) -> int:
        return int(self.rng.poisson(per_hectare * self.side**2 / 10_000))

    def anywhere(self) -> Frame:
        reach = (-0.05 * self.side, 1.05 * self.side)
        return Frame(self.between(*reach), self.between(*reach), self.between(0, 2 * math.pi))

    def noise(self, wavelength: float) -> np.ndarray:
        """A smooth random field with a standard deviation near 1."""
        knots = self.side / max(wavelength, self.pixel)
        field = self.rng.standard_normal((int(knots) + 3,) * 2, np.float32)
        place = np.arange(self.pixels, dtype=np.float32) * knots / self.pixels + self.between(
            0, 0.9
        )
        before = place.astype(int)
        share = (place - before).astype(np.float32)[:, None]
        for _ in range(2):
            field = (field[before] * (1 - share) + field[before + 1] * share).T
        return 1.5 * ndimage.uniform_filter(field, max(1, int(0.5 * wavelength / self.pixel)))

    def at(self, layer: np.ndarray, frame: Frame) -> float:
        row, column = (
            min(max(int(v / self.pixel), 0), self.pixels - 1) for v in (frame.y, frame.x)
        )
        return float(layer[row, column])

    def sees(self, frame: Frame, reach: float) -> bool:
        return all(-reach < v < self.side + reach for v in (frame.x, frame.y))

    def patch(self, frame: Frame, length: float, width: float) -> Patch:
        cos, sin = math.cos(frame.angle), math.sin(frame.angle)
        rows = self._span(frame.y, (abs(sin) * length + abs(cos) * width) / 2)
        columns = self._span(frame.x, (abs(cos) * length + abs(sin) * width) / 2)
        x, y = self.centres[columns] - frame.x, self.centres[rows, None] - frame.y
        along, across = x * cos + y * sin, y * cos - x * sin
        inset = np.minimum(length / 2 - np.abs(along), width / 2 - np.abs(across))
        return Patch((rows, columns), along, across, inset, inset > 0)

    def is_free(self, frame: Frame, length: float, width: float) -> bool:
        patch = self.patch(frame, length, width)
        taken = self.roofed[patch.window] | self.reserved[patch.window]
        return not (taken & patch.inside).any()

    def draw(
        self, patch: Patch, where: np.ndarray, top: np.ndarray | float, *, walled: bool = True
    ) -> None:
        np.copyto(self.solid[patch.window], top, where=where & (top > self.solid[patch.window]))
        if walled:
            self.walled[patch.window] |= where

    def _span(self, middle: float, reach: float) -> slice:
        first, last = int((middle - reach) / self.pixel), int((middle + reach) / self.pixel) + 1
        return slice(max(first, 0), max(last, 0))
