"""Everything that stands above the ground and is no building."""

from __future__ import annotations

import math

import numpy as np
from world import Frame, World


def tree(world: World, frame: Frame, height: float, leafiness: float) -> None:
    if not world.sees(frame, 8) or world.at(world.roofed, frame) or world.at(world.water, frame):
        return
    conifer = world.chance(0.2)
    radius = 0.5 + height * (world.between(0.1, 0.25) if conifer else world.between(0.2, 0.5))
    if height < 8 and world.chance(0.3):  # as wide as it is tall
        radius *= 1.5
    radius = min(radius, 11)
    patch = world.patch(frame, 2.6 * radius, 2.6 * radius)
    lumps, grain = world.lumps[patch.window], world.grain[patch.window]
    outward = np.hypot(patch.along, patch.across * world.between(1, 1.3)) / radius
    outward = (outward + lumps * world.between(0.02, 0.14)).clip(0)
    depth = height * world.between(0.35, 0.85)
    drop = outward if conifer else world.between(0.2, 0.9) * outward ** world.between(1.8, 5)
    summit = world.at(world.terrain, frame) + height
    roughness = world.crown_roughness * world.scale_between(0.6, 1.6) * min(1, height / 12 + 0.3)
    top = summit - depth * drop + roughness * (lumps + 0.5 * grain)
    crown = patch.inside & (outward < 1) & (grain + lumps > -world.between(1.2, 5))
    crown &= top > world.solid[patch.window] + 0.3
    layer = world.trees if height > 5 else world.shrubs
    layer.draw(patch, crown, top, summit - depth, leafiness * _vigour(world))


def _vigour(world: World) -> float:
    """Evergreens stand among bare trees."""
    return world.scale_between(3, 15) if world.chance(0.18) else world.scale_between(0.5, 2)


def hedge(world: World, frame: Frame, leafiness: float) -> None:
    """A clipped hedge, a row of pleached trees or a thicket."""
    wide = world.scale_between(0.7, 3) if world.chance(0.8) else world.between(3, 8)
    patch = world.patch(frame, world.scale_between(4, 40), wide)
    lumps, ground = world.lumps[patch.window], world.terrain[patch.window]
    roughness = world.scale_between(0.05, 0.35) + 0.03 * wide
    top = ground + world.scale_between(1, 5) + roughness * (lumps + world.grain[patch.window])
    top -= world.between(0, 1.5) * (1 - patch.inset.clip(0, 1)) ** 2
    where = (patch.inset > 0.1 * wide * (lumps + 0.5).clip(0)) & ~world.roofed[patch.window]
    world.shrubs.draw(patch, where, top, ground, (0.7 + leafiness) * world.scale_between(0.7, 8))


def pollards(world: World, frame: Frame, leafiness: float) -> None:
    """Trees pruned flat or square, or a pergola: level and angular, but never smooth."""
    length = world.scale_between(3, 25)
    patch = world.patch(frame, length, min(length, world.scale_between(1.5, 10)))
    lumps, grain = world.lumps[patch.window], world.grain[patch.window]
    level = world.at(world.terrain, frame) + world.scale_between(2.3, 8)
    top = level + world.scale_between(0.06, 0.35) * (lumps + grain)
    where = (patch.inset > world.between(0, 0.4) * (lumps + 1).clip(0)) & ~world.roofed[
        patch.window
    ]
    where &= grain > -world.between(0.3, 3)
    world.trees.draw(
        patch, where, top, level - world.between(0.6, 3), (1 + leafiness) * _vigour(world)
    )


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


def car_park(world: World, frame: Frame) -> None:
    lorries = 0.9 if world.chance(0.25) else 0.02
    for bay in range(world.rng.integers(3, 16)):
        if world.chance(0.75):
            place = frame.moved(bay * (2.6 + 1.2 * lorries), world.between(-0.5, 0.5), math.pi / 2)
            vehicle(world, place, lorries)
