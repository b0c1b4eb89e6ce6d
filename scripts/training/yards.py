"""Things that stand in rows on open ground. They are flat and raised, and are no buildings."""

from __future__ import annotations

import math

import lookalikes
from lidar_buildings.core.sample.world import Frame, World

_CONTAINER_WIDTH = 2.44


def car_park(world: World, frame: Frame) -> None:
    for bay in range(world.rng.integers(3, 16)):
        if world.chance(0.75):
            place = frame.moved(bay * 2.6, world.between(-0.5, 0.5), math.pi / 2)
            lookalikes.vehicle(world, place, 0.02)


def lorry_park(world: World, frame: Frame) -> None:
    """Articulated lorries, loose trailers or buses, side by side."""
    bay, taken, stagger = world.between(3.1, 4.4), world.between(0.3, 1.1), world.between(0.2, 2)
    length = 13.6 if world.chance(0.7) else world.between(8, 18)
    for number in range(world.rng.integers(2, 24)):
        place = frame.moved(world.between(-1, 1) * stagger, number * bay)
        if not world.chance(taken) or not _put(world, place, length, 2.55, world.between(3.3, 4)):
            continue
        if world.chance(0.75):
            cab = place.moved(length / 2 + world.between(1.3, 2), 0)
            _put(world, cab, 2.3, 2.5, world.between(2.8, 3.9))


def containers(world: World, frame: Frame) -> None:
    length, tier = (12.2 if world.chance(0.7) else 6.1), world.between(2.55, 2.9)
    end_gap, side_gap = world.scale_between(0.2, 1.2), world.scale_between(0.15, 1.5)
    tiers, rows = int(world.rng.integers(2, 6)), int(world.rng.integers(2, 10))
    for slot in range(world.rng.integers(2, 9)):
        for row in range(rows):
            place = frame.moved(slot * (length + end_gap), row * (_CONTAINER_WIDTH + side_gap))
            if world.chance(0.93):
                height = tier * int(world.rng.integers(1, tiers + 1))
                _put(world, place, length, _CONTAINER_WIDTH, height)


def trains(world: World, frame: Frame) -> None:
    for track in range(world.rng.integers(1, 6)):
        length, height = world.between(12, 26), world.between(3.4, 4.3)
        start = frame.moved(world.between(-40, 0), track * 4.7)
        for wagon in range(world.rng.integers(2, 8)):
            _put(world, start.moved(wagon * (length + 1), 0), length, 2.9, height, camber=0.2)


def solar_farm(world: World, frame: Frame) -> None:
    length, width = world.scale_between(8, 70), world.between(2.5, 6.5)
    pitch, low = math.tan(math.radians(world.between(12, 35))), world.between(0.5, 1.2)
    gap, aisle = world.between(0.2, 2), width * world.between(0.5, 1.4)
    for row in range(world.rng.integers(3, 14)):
        for table in range(1 + int(70 / length)):
            place = frame.moved(table * (length + gap) - 35, (row - 3) * (width + aisle))
            if world.sees(place, length) and world.is_free(place, length, width):
                patch = world.patch(place, length, width)
                top = world.at(world.terrain, place) + low + pitch * (patch.across + width / 2)
                world.draw(patch, patch.inside, top, walled=False)
                world.reserved[patch.window] |= patch.inside


def _put(
    world: World,
    frame: Frame,
    length: float,
    width: float,
    height: float,
    camber: float = 0.0,
) -> bool:
    """Stand a box on the ground, if there is room."""
    if not world.sees(frame, length) or not world.is_free(frame, length - 0.4, width - 0.4):
        return False
    patch = world.patch(frame, length, width)
    top = world.at(world.terrain, frame) + height - camber * patch.across**2
    world.draw(patch, patch.inside, top)
    world.reserved[patch.window] |= patch.inside
    return True
