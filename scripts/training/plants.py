"""Trees, shrubs and hedges."""

from __future__ import annotations

import numpy as np
from lidar_buildings.core.sample.world import Frame, Patch, World

_EVERGREEN = 8.0  # the leafiness from which most crowns let no pulse through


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
    if leafiness > _EVERGREEN and world.chance(0.8):
        _dense_leaves(world, patch, crown, top)
    layer = world.trees if height > 5 else world.shrubs
    layer.draw(patch, crown, top, summit - depth, leafiness * _vigour(world))


def _dense_leaves(world: World, patch: Patch, where: np.ndarray, top: np.ndarray) -> None:
    """A core that stops every pulse, as a roof does, but is rough and has chinks."""
    grain = world.rng.standard_normal(where.shape, np.float32) * world.scale_between(0.03, 0.3)
    where = where & (world.grain[patch.window] > -world.between(1, 4))
    where &= ~world.roofed[patch.window]
    world.draw(patch, where, top - np.abs(grain) - world.between(0, 0.3), walled=False)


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
    if world.chance(0.45):
        _dense_leaves(world, patch, where, top)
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
    if world.chance(0.25):
        _dense_leaves(world, patch, where, top)
    world.trees.draw(
        patch, where, top, level - world.between(0.6, 3), (1 + leafiness) * _vigour(world)
    )
