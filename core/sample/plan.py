"""The plan of a town: ground, buildings, convex solids and tree crowns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..model.features import Building
from ..model.grid import Bounds
from .world import Frame

_MEAN_ELEVATION = 320.0
_WAVES = ((2.5, 260.0), (1.8, 170.0), (0.5, 70.0), (0.2, 37.0), (0.04, 9.0))  # m high, m long


class Ground:
    """Rolling hills: a sum of waves in random directions."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._headings, self._phases = rng.uniform(0, math.tau, (2, len(_WAVES)))

    def elevation(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        z = np.full(np.broadcast(x, y).shape, _MEAN_ELEVATION)
        for (height, length), heading, phase in zip(_WAVES, self._headings, self._phases):
            # Apart, so that a row and a column give a whole raster for few sines.
            east = np.multiply(x, math.cos(heading) * math.tau / length) + phase
            north = np.multiply(y, math.sin(heading) * math.tau / length)
            z += height * np.sin(east) * np.cos(north) + height * np.cos(east) * np.sin(north)
        return z


@dataclass(frozen=True)
class Solid:
    """A box under a roof, whose ridge runs along its longer side."""

    frame: Frame
    box: Bounds  # In the frame's axes.
    eave_z: float
    classification: int
    roof: str = "flat"  # Or "gabled" or "hipped".
    rise: float = 0.0  # Metres up per metre in from the eave.
    in_row: bool = False  # Then the ridge runs along the frame's first axis, however short.

    @property
    def middle(self) -> Frame:
        west, south, east, north = self.box
        return self.frame.moved((west + east) / 2, (south + north) / 2)

    @property
    def size(self) -> tuple[float, float]:
        west, south, east, north = self.box
        return east - west, north - south

    @property
    def ridge_z(self) -> float:
        return float(self.top(np.zeros(1), np.zeros(1))[0])

    def top(self, along: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The roof's elevation at places about `middle`."""
        length, width = self.size
        from_end, from_side = length / 2 - np.abs(along), width / 2 - np.abs(across)
        if self.roof == "hipped":
            return self.eave_z + self.rise * np.minimum(from_end, from_side)
        return self.eave_z + self.rise * (from_side if self.in_row or length >= width else from_end)


@dataclass(frozen=True)
class Crown:
    """A lumpy ellipsoid of leaves."""

    x: float
    y: float
    z: float
    radius: float
    half_height: float
    opacity: float  # From 0 for bare to 1 for dense.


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
