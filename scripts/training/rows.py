"""Streets whose single buildings are known: rows, pairs, courtyards, and those that stay whole."""

from __future__ import annotations

import math

import numpy as np
import shapely
from buildings import INDUSTRIAL, any_form, wing
from lidar_buildings.core.sample.world import Frame, World
from shapely.geometry import Polygon

SIDE = 72.0  # m


def make_street(rng: np.random.Generator) -> tuple[World, list[Polygon]]:
    """A world, and the outline of each of its buildings."""
    world = World(rng, SIDE, 360)
    if world.chance(0.45):
        rise = world.between(-0.16, 0.16), world.between(-0.08, 0.08)
        world.terrain += rise[0] * world.centres + rise[1] * world.centres[:, None]
    if world.chance(0.2):
        return world, _courtyard(world)
    if world.chance(0.3):
        places = np.arange(9, SIDE, 18)
        return world, [_plain(world, Frame(x, y, 0)) for x in places for y in places]
    if world.chance(0.25):
        return world, [_flats(world, Frame(4, 4, 0)), *_large(world, Frame(4, 50, 0), 64)]
    houses = []
    for y in (3.0, 26.0, 49.0):
        x = 3.0
        while x < SIDE - 18:
            kind, longest = [(_row, 66), (_pair, 20), (_detached, 26), (_large, 60)][
                rng.choice(4, p=(0.36, 0.18, 0.32, 0.14))
            ]
            length = min(longest * world.between(0.5, 1), SIDE - 3 - x)
            houses += kind(world, Frame(x, y, 0), length)
            x += length + (world.between(0.3, 1.5) if world.chance(0.2) else 4)
    return world, houses


def _outline(frame: Frame, length: float, width: float) -> Polygon:
    sides = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    corners = (frame.moved(along * length / 2, across * width / 2) for along, across in sides)
    return Polygon([(corner.x, corner.y) for corner in corners])


def _part(
    world: World, frame: Frame, length: float, width: float, eave: float, form: str, clutter: float
) -> Polygon:
    wing(world, frame, length, width, eave, form, clutter=clutter)
    return _outline(frame, length, width)


def _box(world: World, frame: Frame, length: float, width: float, height: float) -> None:
    patch = world.patch(frame, length, width)
    world.draw(patch, patch.inside, world.at(world.solid, frame) + height)


def _pair(world: World, start: Frame, length: float) -> list[Polygon]:
    return _row(world, start, length, count=2)


def _row(
    world: World, start: Frame, length: float, count: int = 0, depth: float = 0, tall: float = 0
) -> list[Polygon]:
    """Houses to one design or to many, on the left of `start`."""
    count = count or max(2, round(length / world.scale_between(*((6, 20) if tall else (4, 9)))))
    variety = world.between(0.05, 0.3) if world.chance(0.7 if tall else 0.3) else 0
    fronts = np.exp(world.rng.normal(0, variety, count))
    fronts *= length / fronts.sum()
    depth, storeys = depth or world.between(7, 13), tall or world.scale_between(3, 10)
    flat_share = world.chance(0.45) if not variety else world.between(0, 1)
    pitch, is_flat = world.between(0.35, 1.2), world.chance(flat_share)
    is_hipped, is_gabled = world.chance(0.6 if count == 2 else 0.2), world.chance(0.12)
    parapet = world.between(0.15, 0.6) * world.chance(0.55 if is_flat else 0.25)
    chimney = world.between(0.6, 1.6) * world.chance(0.7)
    if count == 2 and not (parapet or variety):  # Else it would be one house, to look at.
        chimney = world.between(0.6, 1.6)
    is_mirrored, stagger = world.chance(0.6), world.between(-2, 2) * world.chance(0.12)
    annexes, dormers = (world.between(0.3, 1.2) * world.chance(p) for p in (0.7, 0.4))
    annex = world.between(0.35, 0.7), world.between(2, 6), world.between(2.5, max(3, storeys))
    fall, stride = world.between(-0.06, 0.06), world.rng.choice([1, 1, 2])
    houses, ground = [], 0.0
    for number, (front, end) in enumerate(zip(fronts, np.cumsum(fronts))):
        deep = depth * (1 + variety * world.between(-0.7, 0.7))
        lot = start.moved(end - front / 2, depth / 2 + (deep - depth) / 2 + stagger * (number % 2))
        if number == 0 or (count > 2 and number % stride == 0):
            ground = world.at(world.terrain, lot)
        eave = ground + max(2.6, storeys * (1 + variety * world.between(-0.8, 0.8)))
        if variety:
            is_flat, pitch = world.chance(flat_share), world.between(0.35, 1.2)
        patch = world.patch(lot, front + 0.01, deep)
        inset = front / 2 - np.abs(patch.along) if is_gabled else deep / 2 - np.abs(patch.across)
        if is_hipped:
            along = patch.along + end - front / 2
            inset = np.minimum(inset, np.minimum(along, length - along))
        top = eave + (fall * patch.across if is_flat else np.minimum(pitch * inset, 5))
        top = top + world.rng.normal(0, 0.04 if is_flat else 0.01)
        world.draw(patch, patch.inside, top + parapet * (patch.along > front / 2 - 0.3))
        house, hand = _outline(lot, front, deep), -1 if is_mirrored and number % 2 else 1
        if chimney and world.chance(0.85):
            _box(world, lot.moved(hand * (front / 2 - 0.3), 0.1 * deep), 0.6, 1.1, chimney)
        if world.chance(dormers):
            _box(world, lot.moved(-0.1 * hand * front, -0.25 * deep), 0.4 * front, 2, 0.8)
        for _ in range(world.rng.poisson(front * deep / (40 if is_flat else 150))):
            spot = lot.moved(front * world.between(-0.4, 0.4), deep * world.between(-0.4, 0.4))
            _box(
                world,
                spot,
                world.between(0.4, 1.8),
                world.between(0.4, 1.8),
                world.between(0.2, 1.3),
            )
        if world.chance(annexes):
            share, long, high = annex
            if variety or world.chance(0.25):
                share, long, high = world.between(0.4, 1), world.between(2, 6), 3.0
            back = lot.moved(hand * front * (1 - share) / 2, (deep + long) / 2 - 0.1)
            house |= _part(world, back, share * front, long, ground + high, any_form(world, 0.7), 1)
        houses.append(house)
    return houses


def _courtyard(world: World) -> list[Polygon]:
    """Town houses around a yard, which is seldom square."""
    depth, tall = world.between(9, 14), world.scale_between(7, 20)
    corner, houses = Frame(8, 6, 0), []
    for _ in range(world.rng.integers(2, 5)):
        length = world.between(48, 54) if world.chance(0.3) else 52
        houses += _row(world, corner, length - depth + 1, depth=depth, tall=tall)
        corner = corner.moved(length, 0, math.pi / 2 + world.between(-0.1, 0.1) * world.chance(0.5))
    return houses


def _flats(world: World, corner: Frame) -> Polygon:
    """One building of two to four wings around a yard, under one roof."""
    sides, width = world.rng.uniform(28, 42, 2), world.between(9, 13)
    eave = world.at(world.terrain, corner.moved(*sides / 2)) + world.between(9, 22)
    pitch, clutter = world.between(0.3, 0.9) * world.chance(0.5), world.between(0, 6)
    wings = []
    for number in range(world.rng.integers(2, 5)):
        length = sides[number % 2]
        middle = corner.moved(length / 2, width / 2)
        patch = world.patch(middle, length, width)
        world.draw(patch, patch.inside, eave + pitch * patch.inset)
        for _ in range(world.rng.poisson(clutter / 2)):
            spot = middle.moved(length * world.between(-0.4, 0.4), world.between(-3, 3))
            _box(world, spot, world.between(0.6, 3), world.between(0.6, 3), world.between(0.4, 2.4))
        wings.append(_outline(middle, length, width).buffer(0.01, join_style="mitre"))
        corner = corner.moved(length, 0, math.pi / 2)
    return shapely.union_all(wings)


def _plain(world: World, middle: Frame) -> Polygon:
    """A house or a shed as large as a pair of them, but with no sign of a party wall."""
    length = world.between(4.5, 8) if world.chance(0.25) else world.between(9, 16.5)
    width, form = length * world.between(0.5, 0.85), any_form(world, 0.25)
    height = world.between(2.2, 3) if length < 9 else world.between(2.8, 7)
    eave = world.at(world.terrain, middle) + height + 0.5
    house = _part(world, middle, length, width, eave, form, 0)
    if length > 9 and world.chance(0.5):
        spot = middle.moved(length * world.between(-0.35, 0.35), width * world.between(-0.2, 0.2))
        _box(world, spot, 0.8, 0.6, world.between(0.5, 1.5))
    return house


def _detached(world: World, start: Frame, length: float) -> list[Polygon]:
    """One house of several wings, with a garage or a porch."""
    width, form = world.between(6, 11), any_form(world, 0.2)
    middle = start.moved(length / 2, 9)
    eave = world.at(world.terrain, middle) + world.scale_between(2.8, 7)
    body = length * min(world.between(0.55, 1.3), 1)
    house = _part(world, middle.moved((body - length) / 2, 0), body, width, eave, form, 1.5)
    if length - body > 2:
        side = middle.moved(body / 2 - 0.1, world.between(-2, 2))
        low = eave - world.between(0, 3) * (eave - world.at(world.terrain, side) > 5)
        size = length - body + 0.2, width * world.between(0.6, 1.1)
        house |= _part(world, side, *size, low, form if world.chance(0.6) else "flat", 0)
    for _ in range(world.rng.poisson(0.9)):
        wide = min(world.between(3.5, 8), length / 2)
        place = middle.moved(
            world.between(-0.5, 0.5) * (length - wide), world.sign() * width * 0.35, math.pi / 2
        )
        house |= _part(world, place, world.between(6, 10), wide, eave - 0.2, form, 0)
    return [house]


def _large(world: World, start: Frame, length: float) -> list[Polygon]:
    """A church, a hall or a block of flats."""
    middle, width = start.moved(length / 2, 10), world.between(11, 19)
    ground, kind = world.at(world.terrain, middle) + 2, world.rng.integers(3)
    if kind == 0:
        eave = ground + world.between(6, 14)
        nave = _part(world, middle, length, width * 0.6, eave, "gable", 0)
        aisles = _part(world, middle, length * 0.7, width * 0.9, eave - 4, "shallow", 0)
        cross = _part(world, middle.moved(length / 4, 0, math.pi / 2), 19, 8, eave, "gable", 0)
        tower = _part(world, middle.moved(3.5 - length / 2, 0), 7, 7, eave + 14, "hip", 0)
        return [shapely.union_all([nave, aisles, cross, tower])]
    if kind == 1:
        form = INDUSTRIAL[world.rng.integers(len(INDUSTRIAL) - 1)]
        return [_part(world, middle, length, width, ground + world.between(3, 9), form, 0.7)]
    eave, width = ground + world.between(9, 30), world.between(10, 15)
    flats = _part(world, middle, length, width, eave, any_form(world, 0.8), 1)
    stairs = max(1, round(length / world.between(14, 25)))
    for number in range(stairs):
        _box(world, middle.moved(length * ((number + 0.5) / stairs - 0.5), 2), 3, 4.5, 2.4)
    return [flats]
