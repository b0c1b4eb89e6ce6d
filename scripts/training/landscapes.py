"""Suburbs, old towns, industrial estates and wild land, different for every seed."""

from __future__ import annotations

import math

import buildings
import lookalikes
import numpy as np
import plants
import yards
from lidar_buildings.core.sample.world import Frame, World


def make_world(rng: np.random.Generator, side: float, pixels: int) -> World:
    world = World(rng, side, pixels)
    kind = rng.choice(6, p=[0.24, 0.17, 0.15, 0.15, 0.17, 0.12])
    leafiness = world.scale_between(0.15, 9) if world.chance(0.75) else world.between(8, 20)
    _shape_ground(world, steepest=(0.35, 0.08, 0.06, 0.9, 0.8, 0.05)[kind])
    if world.chance((0.06, 0, 0.08, 0.25, 0.1, 0)[kind]):
        lookalikes.cliff(world, world.anywhere())
    if kind != 1 and world.chance(0.13):
        _river(world, world.anywhere(), world.scale_between(6, 60), bridged=world.chance(0.7))
    if kind != 1 and world.chance(0.06):
        lookalikes.viaduct(world, world.anywhere())
    (_suburb, _town, _estate, _wild, _hamlet, _depot)[kind](world, leafiness)
    if world.chance(0.3):
        _grove(world, 2 * leafiness)
    if world.chance(0.12):
        lookalikes.wires(world, world.anywhere())
    return world


def make_mountains(rng: np.random.Generator, side: float, pixels: int) -> World:
    """Stacks, or bare ridges and crags, which a ground filter cuts off. Some have a hut."""
    world = World(rng, side, pixels)
    if world.chance(0.4):
        _shape_ground(world, steepest=0.3)
        for _ in range(world.how_many(world.scale_between(15, 50))):
            lookalikes.stack(world, world.anywhere())
        _woods(world, world.scale_between(0.5, 9), 15)
        return world
    _shape_ground(world, steepest=1.2)
    ruggedness, wavelength = world.scale_between(0.15, 0.8), world.between(25, 70)
    rocky = (world.noise(40) + world.between(0, 1.5)).clip(0.1, 1)
    while wavelength > 1.5:
        world.terrain -= ruggedness * wavelength * rocky * np.abs(world.noise(wavelength))
        wavelength *= world.between(0.3, 0.5)
    if world.chance(0.4):
        lookalikes.cliff(world, world.anywhere())
    for _ in range(world.how_many(4 * world.chance(0.4))):
        frame, length = world.anywhere(), world.between(7, 14)
        if world.is_free(frame, length + 10, length + 10):
            _level_plot(world, frame, length, 0.7 * length)
            buildings.cottage(world, frame, length, 0.7 * length)
    if world.chance(0.3):
        _woods(world, world.scale_between(0.5, 9), 60)
    return world


def _shape_ground(world: World, steepest: float) -> None:
    slope = steepest * world.between(0, 1) ** 2
    wavelength = world.between(25, 80)
    world.terrain += slope * (world.centres + 0.25 * wavelength * world.noise(wavelength))
    world.terrain += world.scale_between(0.005, 0.06) * world.lumps
    world.terrain_error += (world.scale_between(0.02, 0.3) + slope) * world.noise(12)


def _river(world: World, frame: Frame, width: float, *, bridged: bool) -> None:
    patch = world.patch(frame, 4 * world.side, width)
    if not patch.inside.any():
        return
    ground = world.terrain[patch.window]
    drop = (ground - ground[patch.inside].min() + world.between(0.4, 3)) * patch.inside
    drop *= (patch.inset * world.scale_between(0.3, 20)).clip(0, 1)
    ground -= drop
    world.terrain_error[patch.window] += drop * world.between(0, 1) * world.chance(0.5)
    world.water[patch.window] |= patch.inside
    world.reserved[patch.window] |= patch.inside
    moored = world.between(0, 0.9)
    for along in np.arange(-world.side, world.side, 12.0).tolist():
        if width > 12 and world.chance(moored):
            lookalikes.boat(world, frame.moved(along, world.sign() * (width / 2 - 3.2)))
    if bridged:
        lookalikes.bridge(world, frame.moved(world.between(-15, 15), 0, math.pi / 2), width)


def _suburb(world: World, leafiness: float) -> None:
    heading, order = world.between(0, math.pi), world.chance(0.6)
    flat_share, size = world.between(0, 0.5), world.scale_between(9, 20)
    for _ in range(1 + world.how_many(world.scale_between(10, 120))):
        spot = world.anywhere()
        frame = Frame(spot.x, spot.y, heading + math.pi / 2 * world.chance(0.5)) if order else spot
        length = size * world.scale_between(0.7, 1.5 if world.chance(0.9) else 4)
        width = min(length * world.between(0.5, 0.95), world.between(9, 17))
        gap = world.scale_between(1.5, 10)
        if world.is_free(frame, length + gap, width + gap):
            buildings.house(world, frame, length, width, flat_share)
    for _ in range(world.how_many(1.5)):
        buildings.long_shed(world, world.anywhere())
    _gardens(world, leafiness, heading)
    _woods(world, leafiness, world.scale_between(8, 130))


def _town(world: World, leafiness: float) -> None:
    origin, storeys = world.anywhere(), world.scale_between(4, 19)
    long, depth = world.between(45, 130), world.between(7, 15)
    wide, street = 2 * depth + world.scale_between(5, 35), world.scale_between(5, 20)
    across, reach = -1.5 * world.side - wide, 1.5 * world.side
    while across < reach:
        for along in np.arange(-reach - long, reach, long + street).tolist():
            corner = origin.moved(along, across, world.between(-0.03, 0.03))
            if world.sees(corner.moved(long / 2, wide / 2), (long + wide) / 2):
                _block(world, corner, long, wide, depth, storeys)
        canal = world.between(10, 28) if world.chance(0.25) else 0
        road = max(street, 16) + canal if canal else street
        middle = origin.moved(0, across + wide + road / 2)
        if canal:
            _river(world, middle, canal, bridged=world.chance(0.4))
        for side in (-1, 1):
            _kerb(world, middle.moved(0, side * (canal / 2 + 0.1 * street + 1)), leafiness)
        across += wide + road
    _gardens(world, leafiness, origin.angle)
    _woods(world, leafiness, world.scale_between(15, 150))


def _block(
    world: World, corner: Frame, long: float, wide: float, depth: float, storeys: float
) -> None:
    if world.chance(0.1):
        buildings.hall(world, corner.moved(long / 2, wide / 2), long * 0.7, wide * 0.7)
        return
    for side in (long, wide, long, wide):
        if side == long or world.chance(0.7):
            buildings.terrace(world, corner, side, depth, storeys * world.between(0.8, 1.2))
        corner = corner.moved(side, 0, math.pi / 2)


def _kerb(world: World, line: Frame, leafiness: float) -> None:
    """Parked cars and street trees."""
    parked, height = world.between(0, 0.9), world.scale_between(5, 22)
    reach = 1.5 * world.side
    for along in np.arange(-reach, reach, 6.0).tolist():
        if world.chance(parked):
            lookalikes.vehicle(world, line.moved(along, 0))
    if world.chance(0.5):
        for along in np.arange(-reach, reach, height * world.between(0.5, 1.2)).tolist():
            plants.tree(world, line.moved(along, 0), height * world.between(0.8, 1.2), leafiness)


def _estate(world: World, leafiness: float) -> None:
    for _ in range(1 + world.how_many(4)):
        frame, length = world.anywhere(), world.scale_between(18, 160)
        width = length * world.between(0.25, 0.9)
        if world.is_free(frame, length, width):
            buildings.hall(world, frame, length, width)
    for _ in range(world.how_many(3)):
        buildings.long_shed(world, world.anywhere())
    for _ in range(world.how_many(1.5)):
        buildings.tower(world, world.anywhere())
    for _ in range(world.how_many(10)):
        (yards.car_park if world.chance(0.75) else yards.lorry_park)(world, world.anywhere())
    if world.chance(0.2):
        lookalikes.bridge(world, world.anywhere(), world.between(10, 60))
    _gardens(world, leafiness, world.between(0, math.pi))
    _woods(world, leafiness, world.scale_between(5, 80))


def _depot(world: World, leafiness: float) -> None:
    """A port, a rest area, sidings or a solar farm, with a building here and there."""
    for _ in range(world.how_many(2)):
        buildings.long_shed(world, world.anywhere())
    kinds = (yards.containers, yards.lorry_park, yards.solar_farm, yards.trains)
    fill, heading = kinds[world.rng.choice(4, p=[0.4, 0.27, 0.25, 0.08])], world.anywhere().angle
    for _ in range(2 + world.how_many(4)):
        spot = world.anywhere()
        fill(world, Frame(spot.x, spot.y, heading).moved(-15, -8))
    if world.chance(0.4):
        _gardens(world, leafiness, heading)


def _hamlet(world: World, leafiness: float) -> None:
    """Houses and farm sheds on a hillside, often in forest."""
    forest = world.chance(0.6)
    for _ in range(1 + world.how_many(world.scale_between(4, 30))):
        frame, length = world.anywhere(), world.scale_between(7, 22)
        width = min(length * world.between(0.55, 1), 14)
        if not world.is_free(frame, length + 8, width + 8):
            continue
        if world.chance(0.2):
            buildings.long_shed(world, frame)
            continue
        if world.chance(0.55):
            _level_plot(world, frame, length, width)
        buildings.cottage(world, frame, length, width)
    if world.chance(0.5):
        _gardens(world, leafiness, world.between(0, math.pi))
    _woods(world, leafiness, world.scale_between(150, 900) if forest else 40)


def _level_plot(world: World, frame: Frame, length: float, width: float) -> None:
    """A terrace, cut into the slope behind and built up in front."""
    yard, batter = world.scale_between(1, 10), world.scale_between(0.5, 5)
    patch = world.patch(frame, length + yard + 2 * batter, width + yard + 2 * batter)
    ground = world.terrain[patch.window]
    share = (patch.inset / batter).clip(0, 1) * ~world.roofed[patch.window]
    ground += share * (world.at(world.terrain, frame) - ground)


def _wild(world: World, leafiness: float) -> None:
    for _ in range(world.how_many(world.scale_between(0.5, 12))):
        lookalikes.outcrop(world, world.anywhere())
    for _ in range(world.how_many(world.scale_between(3, 25) * world.chance(0.45))):
        lookalikes.stack(world, world.anywhere())
    for _ in range(world.how_many(2 * world.chance(0.5))):
        frame = world.anywhere()
        if world.is_free(frame, 16, 12):
            buildings.house(world, frame, world.between(8, 16), world.between(6, 9), 0.2)
    if world.chance(0.2):
        lookalikes.bridge(world, world.anywhere(), world.between(10, 60))
    _woods(world, leafiness, world.scale_between(20, 900))


def _gardens(world: World, leafiness: float, heading: float) -> None:
    def square() -> Frame:
        spot = world.anywhere()
        return Frame(spot.x, spot.y, heading + math.pi / 2 * world.chance(0.5))

    for _ in range(world.how_many(world.scale_between(3, 35))):
        buildings.shed(world, square())
    for _ in range(world.how_many(world.scale_between(4, 50))):
        plants.hedge(world, square(), leafiness)
    for _ in range(world.how_many(world.scale_between(5, 90))):
        lookalikes.fence(world, square())
    for _ in range(world.how_many(world.scale_between(1, 15))):
        plants.pollards(world, square(), leafiness)
    for _ in range(world.how_many(3)):
        lookalikes.pool(world, square())
    for _ in range(world.how_many(15)):
        lookalikes.vehicle(world, square())
    for _ in range(world.how_many(40)):
        lookalikes.garden_thing(world, world.anywhere())
    for _ in range(world.how_many(world.scale_between(15, 220))):
        plants.tree(world, world.anywhere(), world.scale_between(1.2, 6), 1.5 * leafiness + 0.3)


def _grove(world: World, leafiness: float) -> None:
    """Low trees of one age, crown to crown, as high as houses."""
    middle, height = world.anywhere(), world.scale_between(3, 10)
    length, width = world.between(15, 70), world.scale_between(3, 50)
    for _ in range(min(250, int(length * width / height**2 * world.between(0.8, 3)))):
        place = middle.moved(world.between(-0.5, 0.5) * length, world.between(-0.5, 0.5) * width)
        plants.tree(world, place, height * world.between(0.85, 1.15), leafiness)


def _woods(world: World, leafiness: float, per_hectare: float) -> None:
    height, variety = world.scale_between(5, 24), world.scale_between(1.1, 2)
    stands = world.noise(world.between(15, 50)) + world.between(-0.3, 1.5)
    for _ in range(min(1500, world.how_many(per_hectare))):
        frame = world.anywhere()
        if world.at(stands, frame) > 0:
            tall = height * world.scale_between(1 / variety, variety)
            plants.tree(world, frame, min(tall, 38), leafiness)
