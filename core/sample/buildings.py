"""Designs of buildings, and their true footprints and heights once they stand on the ground."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely.geometry import Polygon

from ..model.features import Building
from ..model.points import BUILDING
from ..roofs.attributes import ROOF_PERCENTILE
from .plan import Design, Site, Solid, Town
from .world import Frame

_EDGE_CLEARANCE = 4.0  # m; no building is cut by the survey's edge
_ROOF_SAMPLES = 40  # along each side of a building's bounds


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


def row(rng: np.random.Generator, length: float) -> list[Design]:
    """Houses to one design that fill `length` metres."""
    count, roof = round(length / rng.uniform(5, 6.8)), str(rng.choice(["gabled", "flat"]))
    depth, eave, pitch = rng.uniform([8.5, 5.5, 30], [10.5, 8.5, 45])
    return [
        Design("terraced", "rectangle", roof, length / count, depth, depth, eave, pitch)
    ] * count


def add(town: Town, design: Design, frame: Frame, rng: np.random.Generator) -> Building | None:
    """Add the building to the town, unless it would stand at the survey's edge or beyond."""
    if not _is_within(town, _footprint(design, frame)):
        return None
    chimney = None
    if design.use == "terraced":
        chimney = 0.4 / design.length, 0.55  # On the party wall.
    elif design.use != "shed" and rng.random() < 0.5:
        chimney = rng.uniform(0.35, 0.65), rng.uniform(0.35, 0.65)
    site = build(town, design, frame, len(town.sites) + 1, chimney)
    town.sites += [site] if site else []
    return site.building if site else None


def build(
    town: Town,
    design: Design,
    frame: Frame,
    number: int,
    chimney: tuple[float, float] | None = None,
) -> Site | None:
    """The building on the town's ground; None at the survey's edge or beyond."""
    footprint = _footprint(design, frame)
    if not _is_within(town, footprint):
        return None
    around = town.ground.elevation(*shapely.get_coordinates(footprint.segmentize(2.0)).T)
    ground, eave_z = float(np.median(around)), float(around.max()) + design.eave_height
    rise = 0.0 if design.roof == "flat" else math.tan(math.radians(design.pitch))
    in_row = design.use == "terraced"
    wings = [
        Solid(frame, wing, eave_z, BUILDING, design.roof, rise, in_row=in_row)
        for wing in design.wings()
    ]
    extras = [] if chimney is None else [_chimney(wings[0], *chimney)]
    if in_row and design.roof == "flat":
        west, south, _, north = wings[0].box
        extras.append(Solid(frame, (west, south, west + 0.3, north), eave_z + 0.4, BUILDING))
    roof_z = float(np.percentile(_roof_elevations(wings, footprint), ROOF_PERCENTILE))
    attributes = {
        "building_id": number,
        "area_m2": round(footprint.area, 2),
        "ground_z": round(ground, 2),
        "height_m": round(roof_z - ground, 2),
        "max_height_m": round(float(wings[0].ridge_z) - ground, 2),
        "eave_height_m": round(float(eave_z) - ground, 2),
        "use": design.use,
        "plan": design.plan,
        "roof": design.roof,
    }
    return Site(number, design, frame, chimney, wings + extras, Building(footprint, attributes))


def _footprint(design: Design, frame: Frame) -> Polygon:
    plan = shapely.union_all([shapely.box(*wing) for wing in design.wings()])
    footprint = frame.place(shapely.normalize(plan).simplify(1e-6))
    # Rounded, the neighbours in a row share their corners.
    return shapely.transform(footprint, lambda xy: xy.round(6))


def _is_within(town: Town, footprint: Polygon) -> bool:
    return all(_EDGE_CLEARANCE < edge < town.size - _EDGE_CLEARANCE for edge in footprint.bounds)


def _chimney(wing: Solid, along: float, across: float) -> Solid:
    west, south, east, north = wing.box
    x, y = west + along * (east - west), south + across * (north - south)
    return Solid(wing.frame, (x - 0.4, y - 0.3, x + 0.4, y + 0.3), wing.ridge_z + 0.6, BUILDING)


def _roof_elevations(wings: list[Solid], footprint: Polygon) -> np.ndarray:
    """The top of the roof on an even grid over the footprint."""
    west, south, east, north = footprint.bounds
    x, y = np.meshgrid(*np.linspace([west, south], [east, north], _ROOF_SAMPLES).T)
    top = np.full(x.shape, -np.inf)
    for wing in wings:
        own = (x + 1j * y - complex(wing.middle.x, wing.middle.y)) / np.exp(1j * wing.frame.angle)
        inside = (2 * np.abs(own.real) <= wing.size[0]) & (2 * np.abs(own.imag) <= wing.size[1])
        top[inside] = np.maximum(top, wing.top(own.real, own.imag))[inside]
    return top[np.isfinite(top)]
