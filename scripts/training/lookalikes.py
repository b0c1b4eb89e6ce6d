"""What stands above the ground, and is neither a building nor a plant."""

from __future__ import annotations

import math

import numpy as np
from lidar_buildings.core.sample.world import Frame, World


def pool(world: World, frame: Frame) -> None:
    """Water or wet asphalt: a gap in the points that is no roof."""
    length = world.scale_between(3, 14)
    patch = world.patch(frame, length, length * world.between(0.4, 0.9))
    world.dark[patch.window][patch.inside & ~world.roofed[patch.window]] = world.between(0.7, 1.3)


def cliff(world: World, frame: Frame) -> None:
    """A scarp or a retaining wall, whose brow a ground filter rounds off."""
    patch = world.patch(frame, 4 * world.side, 4 * world.side)
    across = patch.across + world.between(0, 4) * world.chance(0.6) * world.noise(20)
    height = world.scale_between(1.5, 12)
    rise = height * (across * world.scale_between(0.3, 10)).clip(0, 1)
    world.terrain += rise
    world.terrain_error += height * (across / world.scale_between(1, 15)).clip(0, 1) - rise


def vehicle(world: World, frame: Frame, lorries: float = 0.04) -> None:
    if world.chance(lorries):
        length, width, height = world.between(7, 18), 2.5, world.between(2.9, 4)
    elif world.chance(0.15):
        length, width, height = world.between(4.8, 6.8), 2.0, world.between(1.9, 2.7)
    else:
        length, width, height = world.between(3.8, 5), 1.8, world.between(1.35, 1.85)
    if not world.sees(frame, 3):
        return
    patch = world.patch(frame, length, width)
    if (patch.inside & (world.roofed[patch.window] | world.water[patch.window])).any():
        return
    bonnet = 0.7 * (patch.along - length / 2 + 1.6).clip(0, 1)
    shoulders = 0.25 * (2 * patch.across / width) ** 4
    world.draw(patch, patch.inside, world.terrain[patch.window] + height - bonnet - shoulders)


def fence(world: World, frame: Frame) -> None:
    patch = world.patch(frame, world.between(4, 25), world.between(0.1, 0.45))
    world.draw(patch, patch.inside, world.terrain[patch.window] + world.scale_between(1.2, 3.2))


def garden_thing(world: World, frame: Frame) -> None:
    """A pole, parasol, bin or heap."""
    side = world.scale_between(0.3, 2.6)
    patch = world.patch(frame, side, side)
    outward = np.hypot(patch.along, patch.across)
    height = world.between(0.8, 2.6) if side > 0.8 else world.between(1, 9)
    top = world.terrain[patch.window] + height - 0.4 * outward
    world.draw(patch, outward < side / 2, top, walled=False)


def boat(world: World, frame: Frame) -> None:
    length, width = world.between(6, 26), world.between(2.2, 5)
    patch, level = world.patch(frame, length, width), world.at(world.terrain, frame)
    taper = world.chance(0.6) * (2 * patch.along / length) ** 6
    hull = patch.inside & (np.abs(patch.across) < width / 2 * (1 - taper))
    hull &= world.water[patch.window]
    world.draw(patch, hull, level + world.between(0.5, 1.4) + 0.15 * world.grain[patch.window])
    cabin = hull & (np.abs(patch.along + 1) < length * world.between(0.15, 0.5))
    world.draw(patch, cabin, level + world.between(1.5, 3.8) - 0.03 * patch.across**2)


def bridge(world: World, frame: Frame, span: float) -> None:
    """A deck that leaves the ground at both ends."""
    width, ramp = world.scale_between(2.5, 16), world.between(6, 25)
    patch = world.patch(frame, span + 2 * ramp, width)
    ends = [world.at(world.terrain, frame.moved(side * (span / 2 + ramp), 0)) for side in (-1, 1)]
    level = (ends[0] + ends[1]) / 2 + (ends[1] - ends[0]) * patch.along / (span + 2 * ramp)
    arch = (
        ((span / 2 + ramp - np.abs(patch.along)) / ramp).clip(0, 1) * world.between(0, 0.2) * ramp
    )
    deck = patch.inside & ~world.roofed[patch.window]
    world.draw(patch, deck, level + arch, walled=False)
    rail = deck & (patch.inset < 0.35)
    world.shrubs.draw(patch, rail, level + arch + 1.2, level + arch, world.between(0.2, 1.5))
    world.reserved[patch.window] |= deck


def wires(world: World, frame: Frame) -> None:
    height = world.at(world.terrain, frame) + world.between(6, 25)
    for number in range(world.rng.integers(1, 6)):
        patch = world.patch(frame.moved(0, number * 1.5), 2 * world.side, 0.3)
        world.trees.draw(patch, patch.inside, height, height - 0.1, world.between(2, 12))


def outcrop(world: World, frame: Frame) -> None:
    """A rock, mound or cliff top that a ground filter cuts off."""
    radius = world.scale_between(3, 25)
    patch = world.patch(frame, 5 * radius, 3 * radius)
    if world.roofed[patch.window].any():
        return
    swell = world.noise(radius * 0.6)[patch.window]
    outward = np.hypot(patch.along * world.between(0.5, 1), patch.across) / radius + 0.15 * swell
    side = ((1 - outward) * world.scale_between(1, 6)).clip(0, 1)
    side *= (patch.inset / radius * 4).clip(0, 1)
    if world.chance(0.5):  # a cliff on one side only
        side *= (patch.across / radius + 0.15 * swell > 0) * (1 - patch.across / radius).clip(0, 1)
    height = world.scale_between(1.5, 3 + 0.6 * radius)
    lumps = world.lumps[patch.window] * world.scale_between(0.03, 0.4)
    rise = side * (height * (1 + 0.15 * swell) + lumps)
    world.terrain[patch.window] += rise
    world.terrain_error[patch.window] -= rise * world.between(0.5, 1)


def stack(world: World, frame: Frame) -> None:
    """A boulder or a tower of rock: steep all round, and about as high as a house."""
    radius = world.scale_between(2, 12)
    patch = world.patch(frame, 3.5 * radius, 3.5 * radius)
    if world.roofed[patch.window].any():
        return
    bearing = np.arctan2(patch.across, patch.along)
    lobes = sum(
        world.between(0.1, 0.4) / waves * np.sin(waves * bearing + world.between(0, math.tau))
        for waves in (2, 3, 4, 6)
    )
    outward = np.hypot(patch.along, patch.across) / radius / (1 + lobes)
    swell = world.noise(world.between(1.5, 5))[patch.window] * world.scale_between(0.08, 0.6)
    rise = (world.scale_between(2, 14) + swell) * (1 - outward ** world.scale_between(2.5, 14))
    world.terrain[patch.window] += rise.clip(0)
    world.terrain_error[patch.window] -= rise.clip(0) * min(1, world.between(0.7, 1.5))


def viaduct(world: World, frame: Frame) -> None:
    """A road or railway on piers, with no end in sight."""
    width, level = world.scale_between(4, 24), world.at(world.terrain, frame) + world.between(5, 16)
    patch = world.patch(frame, 3 * world.side, 3 * world.side)
    across = patch.across + patch.along**2 * world.between(0, 0.002) * world.chance(0.5)
    inset = width / 2 - np.abs(across)
    deck = (inset > 0) & ~world.roofed[patch.window]
    top = level + world.between(-0.04, 0.04) * patch.along * world.chance(0.7)
    top = top + world.between(-0.04, 0.04) * across
    barrier = (inset < world.between(0.25, 0.6)) | (np.abs(across) < 0.3 * (width > 16))
    world.draw(patch, deck, top + barrier * world.between(0.7, 1.3), walled=False)
    world.reserved[patch.window] |= deck
    for _ in range(world.rng.poisson(world.side / 30)):
        place = frame.moved(world.between(-0.6, 0.6) * world.side, world.sign() * width / 5)
        car = world.patch(place, 4.4, 1.8)
        world.draw(car, car.inside, world.at(world.solid, place) + 1.4, walled=False)
