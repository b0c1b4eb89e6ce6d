"""The plan of a town: ground, buildings, convex solids and tree crowns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from shapely import affinity
from shapely.geometry import Polygon

from ..model.features import Building
from ..model.grid import Bounds

LOW_VEGETATION = 3  # ASPRS

_MEAN_ELEVATION = 320.0
_WAVES = ((2.5, 260.0), (1.8, 170.0), (0.5, 70.0), (0.2, 37.0), (0.04, 9.0))  # m high, m long


class Ground:
    """Rolling hills: a sum of waves in random directions."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._headings, self._phases = rng.uniform(0, math.tau, (2, len(_WAVES)))

    def elevation(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        z = np.full(np.shape(x), _MEAN_ELEVATION)
        for (height, length), heading, phase in zip(_WAVES, self._headings, self._phases):
            along = np.multiply(x, math.cos(heading)) + np.multiply(y, math.sin(heading))
            z += height * np.sin(along * (math.tau / length) + phase)
        return z


@dataclass(frozen=True)
class Frame:
    """Local axes: an origin in the scene, turned anticlockwise by `angle` radians."""

    x: float
    y: float
    angle: float

    def moved(self, x: float, y: float, turn: float = 0.0) -> Frame:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return Frame(self.x + cos * x - sin * y, self.y + sin * x + cos * y, self.angle + turn)

    def place(self, shape: Polygon) -> Polygon:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return affinity.affine_transform(shape, [cos, -sin, sin, cos, self.x, self.y])


@dataclass(frozen=True)
class Solid:
    """A box under a roof, whose ridge runs along its longer side."""

    frame: Frame
    box: Bounds  # In the frame's axes.
    eave_z: float
    classification: int
    roof: str = "flat"  # Or "gabled" or "hipped".
    rise: float = 0.0  # Metres up per metre in from the eave.
    roughness: float = 0.0  # m
    in_row: bool = False  # Then the ridge runs along the frame's first axis, however short.

    def half_spaces(self) -> tuple[np.ndarray, np.ndarray]:
        """Normals and limits: a point p is inside if `normals @ p <= limits`."""
        west, south, east, north = self.box
        cos, sin = math.cos(self.frame.angle), math.sin(self.frame.angle)
        walls = np.array([[-cos, -sin, 0], [cos, sin, 0], [sin, -cos, 0], [-sin, cos, 0]])
        limits = np.array([-west, east, -south, north]) + walls @ [self.frame.x, self.frame.y, 0]
        long_sides = [2, 3] if self.in_row or east - west >= north - south else [0, 1]
        eaves = {"flat": [0], "gabled": long_sides, "hipped": [0, 1, 2, 3]}[self.roof]
        return (
            np.vstack([walls, self.rise * walls[eaves] + [0, 0, 1]]),
            np.concatenate([limits, self.rise * limits[eaves] + self.eave_z]),
        )

    @property
    def ridge_z(self) -> float:
        west, south, east, north = self.box
        span = north - south if self.in_row else min(east - west, north - south)
        return self.eave_z + self.rise * span / 2


@dataclass(frozen=True)
class Crown:
    """A lumpy ellipsoid of leaves."""

    x: float
    y: float
    z: float
    radius: float
    half_height: float
    opacity: float  # The chance that an echo is the pulse's last.


@dataclass(frozen=True)
class Design:
    """A building about its own centre. Its wings overlap, so that their roofs meet in valleys."""

    use: str
    plan: str
    roof: str
    length: float
    depth: float
    wing_width: float
    eave_height: float
    pitch: float  # degrees

    def wings(self) -> list[Bounds]:
        x, y, width = self.length / 2, self.depth / 2, self.wing_width
        sides = [
            (-x, -y, x, width - y),
            (-x, -y, width - x, y),
            (x - width, -y, x, y),
            (-x, y - width, x, y),
        ]
        if self.plan == "rectangle":
            return [(-x, -y, x, y)]
        return sides[: {"L": 2, "U": 3, "courtyard": 4}[self.plan]]


@dataclass(frozen=True)
class Site:
    """A building as it stands. `chimney` is a place on its first wing, from 0 to 1 each way."""

    number: int
    design: Design
    frame: Frame
    chimney: tuple[float, float] | None
    solids: list[Solid]
    building: Building


@dataclass
class Town:
    size: float
    ground: Ground
    sites: list[Site] = field(default_factory=list)
    things: list[Solid] = field(default_factory=list)  # Hedges and vehicles.
    crowns: list[Crown] = field(default_factory=list)

    @property
    def solids(self) -> list[Solid]:
        return [solid for site in self.sites for solid in site.solids] + self.things

    @property
    def buildings(self) -> list[Building]:
        return [site.building for site in self.sites]
