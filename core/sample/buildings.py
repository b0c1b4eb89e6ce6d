"""Designs of buildings, and their true footprints and heights once they stand on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..model.features import Building
from ..model.grid import Bounds
from ..model.points import BUILDING
from ..roofs.attributes import ROOF_PERCENTILE
from .world import Frame, Solid, World

_EDGE_CLEARANCE = 4.0  # m; no building is cut by the survey's edge
_ROOF_SAMPLES = 40  # along each side of a building's bounds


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


def house(rng: np.random.Generator) -> Design:
    roof = str(rng.choice(["gabled", "hipped", "flat"], p=[0.45, 0.35, 0.2]))
    eave, pitch = rng.uniform(3, 6.5), rng.uniform(22, 45)
    if rng.random() < 0.3:
        length, depth, width = rng.uniform([12.5, 11, 6], [15, 13, 7.5])
        return Design("house", "L", roof, length, depth, width, eave, pitch)
    length, depth = rng.uniform([10.5, 7.5], [15.5, 10])
    return Design("house", "rectangle", roof, length, depth, depth, eave, pitch)


def shed(rng: np.random.Generator) -> Design:
    length, depth, eave = rng.uniform([4, 3, 2.3], [6, 3.8, 2.9])
    roof = str(rng.choice(["flat", "gabled"]))
    return Design("shed", "rectangle", roof, length, depth, depth, eave, 18)


def block(rng: np.random.Generator, plan: str) -> Design:
    length, depth, width, eave = rng.uniform([33, 34, 9, 8], [38, 42, 11, 17])
    roof = str(rng.choice(["flat", "hipped"]))
    return Design("block", plan, roof, length, depth, width, eave, rng.uniform(20, 32))


def hall(rng: np.random.Generator) -> Design:
    length, depth, eave = rng.uniform([33, 22, 6], [39, 28, 9])
    roof = str(rng.choice(["flat", "gabled"]))
    return Design("hall", "rectangle", roof, length, depth, depth, eave, 9)


def build(world: World, design: Design, frame: Frame, rng: np.random.Generator) -> Building | None:
    """Add the building to the world, unless it would stand at the survey's edge or beyond."""
    plan = shapely.union_all([shapely.box(*wing) for wing in design.wings()])
    footprint = frame.place(shapely.normalize(plan).simplify(1e-6))
    if not all(_EDGE_CLEARANCE < edge < world.size - _EDGE_CLEARANCE for edge in footprint.bounds):
        return None
    around = world.ground.elevation(*shapely.get_coordinates(footprint.segmentize(2.0)).T)
    ground, eave_z = float(np.median(around)), float(around.max()) + design.eave_height
    rise = 0.0 if design.roof == "flat" else math.tan(math.radians(design.pitch))
    wings = [Solid(frame, wing, eave_z, BUILDING, design.roof, rise) for wing in design.wings()]
    world.solids += wings
    if design.use != "shed" and rng.random() < 0.5:
        world.solids.append(_chimney(wings[0], rng))
    roof_z = float(np.percentile(_roof_elevations(wings, footprint), ROOF_PERCENTILE))
    building = Building(
        footprint,
        {
            "building_id": len(world.buildings) + 1,
            "area_m2": round(footprint.area, 2),
            "ground_z": round(ground, 2),
            "height_m": round(roof_z - ground, 2),
            "max_height_m": round(float(wings[0].ridge_z) - ground, 2),
            "eave_height_m": round(float(eave_z) - ground, 2),
            "use": design.use,
            "plan": design.plan,
            "roof": design.roof,
        },
    )
    world.buildings.append(building)
    return building


def _chimney(wing: Solid, rng: np.random.Generator) -> Solid:
    west, south, east, north = wing.box
    x = west + rng.uniform(0.35, 0.65) * (east - west)
    y = south + rng.uniform(0.35, 0.65) * (north - south)
    return Solid(wing.frame, (x - 0.4, y - 0.3, x + 0.4, y + 0.3), wing.ridge_z + 0.6, BUILDING)


def _roof_elevations(wings: list[Solid], footprint: Polygon) -> np.ndarray:
    """The top of the roof on an even grid over the footprint."""
    west, south, east, north = footprint.bounds
    x, y = np.meshgrid(*np.linspace([west, south], [east, north], _ROOF_SAMPLES).T)
    plan = np.stack([x.ravel(), y.ravel()])
    top = np.full(x.size, -np.inf)
    for wing in wings:
        normals, limits = wing.half_spaces()
        room = limits[:, None] - normals[:, :2] @ plan
        is_roof = normals[:, 2] > 0
        inside = (room[~is_roof] >= 0).all(axis=0)
        top[inside] = np.maximum(top, room[is_roof].min(axis=0))[inside]
    return top[np.isfinite(top)]
