"""Roofs of many forms, with the clutter that real ones carry."""

from __future__ import annotations

import math

import numpy as np
from lidar_buildings.core.sample.world import Frame, Patch, World

PITCHED = ("gable", "gable", "gable", "hip", "hip", "mansard", "lean-to")
INDUSTRIAL = ("flat", "flat", "flat", "shallow", "shallow", "sawtooth", "barrel", "dome")


def any_form(world: World, flat_share: float) -> str:
    return "flat" if world.chance(flat_share) else PITCHED[world.rng.integers(len(PITCHED))]


def wing(
    world: World,
    frame: Frame,
    length: float,
    width: float,
    eave: float,
    form: str,
    *,
    overhang: float = 0.0,
    clutter: float = 0.0,
) -> None:
    """One part of a building. `eave` is an elevation; `clutter` counts things per 100 m²."""
    patch = world.patch(frame, length, width)
    if not patch.inside.any():
        return
    inset = patch.inset
    if form == "dome":
        inset = min(length, width) / 2 - np.hypot(patch.along, patch.across)
    inside = inset > 0
    top = eave + _rise(world, patch, inset, width, form)
    if world.chance(0.3):  # tiles, gravel, moss, ribs
        top = top + world.grain[patch.window] * world.scale_between(0.01, 0.06)
    world.draw(patch, inside, top, walled=False)
    world.walled[patch.window] |= inset > overhang
    world.roofed[patch.window] |= inside
    if world.chance(0.07):
        face = inside & (
            np.abs(patch.across - world.between(-0.5, 0.5) * width) < world.between(1, 7)
        )
        face &= np.abs(patch.along) < 12
        world.dark[patch.window][face] = world.between(0.4, 1)
    elif form in ("gable", "hip") and world.chance(0.04):  # slates that face away from the scanner
        world.dark[patch.window][inside & (patch.across > 0)] = world.between(0.85, 1.2)
    elif length * width > 20 and world.chance(0.08):
        panes = inset > world.between(-0.5, 1)
        if world.chance(0.4):
            panes &= patch.across % world.between(3, 8) < 2.5
        world.glass[patch.window][panes & inside] = world.between(0.15, 0.97)
    for _ in range(min(60, world.rng.poisson(clutter * length * width / 100))):
        _roof_thing(world, frame, length, width, form)


def _rise(world: World, patch: Patch, inset: np.ndarray, width: float, form: str) -> np.ndarray:
    from_eave = width / 2 - np.abs(patch.across)
    pitch = min(math.tan(math.radians(world.between(10, 58))), 16 / width)
    if form == "gable":
        return pitch * from_eave
    if form == "hip":
        return pitch * inset
    if form == "mansard":
        return np.minimum(world.between(1.2, 3) * from_eave, 2 + world.between(0, 0.5) * from_eave)
    if form == "lean-to":
        return (patch.across + width / 2) * pitch / 3
    if form == "shallow":
        return from_eave * world.between(0.03, 0.25)
    if form == "sawtooth":
        bay = world.between(2.5, 8)
        tooth = patch.along % bay
        return world.between(0.2, 0.7) * np.minimum(tooth, world.between(1, 6) * (bay - tooth))
    if form in ("barrel", "dome"):
        depth = (inset if form == "dome" else from_eave).clip(0, width / 2)
        return world.between(0, 0.8) ** 1.5 * np.sqrt(depth * (width - depth))
    parapet = world.between(0.1, 1.1) * world.chance(0.5) * (inset < world.between(0.2, 0.5))
    return (parapet + patch.across * world.between(-0.02, 0.02)).astype(np.float32)


def _roof_thing(world: World, roof: Frame, length: float, width: float, form: str) -> None:
    """A chimney, dormer, stair head, skylight, or a terrace with railings and plants."""
    side = world.scale_between(0.5, 4)
    long, wide = min(side * world.between(1, 2), length * 0.8), min(side, width * 0.6)
    frame = roof.moved(
        world.between(-0.5, 0.5) * (length - long), world.between(-0.5, 0.5) * (width - wide)
    )
    if not world.sees(frame, 0):
        return
    patch, level = world.patch(frame, long, wide), world.at(world.solid, frame)
    if world.chance(0.12):
        layer = world.glass if world.chance(0.5) else world.dark
        layer[patch.window][patch.inside] = world.between(0.3, 1)
    elif world.chance(0.4 if form == "flat" else 0.08):
        top = level + world.between(0.8, 2.2) + 0.4 * world.lumps[patch.window]
        world.shrubs.draw(patch, patch.inside, top, level, world.scale_between(0.15, 2))
    else:
        tilt = world.between(-0.8, 0.8) * world.chance(0.3) * np.abs(patch.across)
        world.draw(patch, patch.inside, level + world.between(0.2, 2.2) - tilt)


def house(world: World, frame: Frame, length: float, width: float, flat_share: float) -> None:
    """A detached house or block of flats, with wings, porches and balconies."""
    ground = world.at(world.terrain, frame)
    storeys = world.scale_between(2.1, 7) if length < 20 else world.scale_between(3, 28)
    form, overhang = (
        any_form(world, flat_share),
        world.between(0, 0.8 if world.chance(0.8) else 1.5),
    )
    clutter = world.scale_between(0.3, 4)
    slope = abs(world.at(world.terrain, frame.moved(length / 2, width / 2)) - ground)
    eave = ground + storeys + slope * world.between(0.3, 1)
    if world.chance(0.06):  # A ground filter climbs part of the way on to the roof.
        patch = world.patch(frame.moved(length / 3, 0), length, width)
        world.terrain_error[patch.window] += (patch.inset * 0.4).clip(0, 1.5)
    wing(world, frame, length, width, eave, form, overhang=overhang, clutter=clutter)
    for _ in range(world.rng.poisson(1.5)):
        place = frame.moved(
            world.between(-0.5, 0.5) * length,
            world.between(-0.7, 0.7) * width,
            math.pi / 2 * world.chance(0.7) + world.chance(0.08) * world.between(-0.8, 0.8),
        )
        size = world.between(0.6, 1.3) * width, world.between(0.4, 0.95) * width
        if world.chance(0.5):
            wing(world, place, *size, eave - world.between(0, 0.5), form, overhang=overhang)
        else:
            low = world.at(world.terrain, place) + world.between(2.2, 3.6)
            wing(world, place, *size, low, any_form(world, 0.7), overhang=9 * world.chance(0.3))
    if world.chance(0.25):
        corner = frame.moved(world.between(-0.5, 0.5) * length, world.sign() * (width / 2 + 0.8))
        _covered_way(world, corner.moved(0, 0, math.pi / 2 * world.chance(0.3)), length)


def _covered_way(world: World, frame: Frame, length: float) -> None:
    """A veranda or a walkway: a narrow roof on posts."""
    eave = world.at(world.terrain, frame) + world.between(2.3, 4.5)
    size = length * world.between(0.4, 1.5), world.between(1.8, 4)
    form = "flat" if world.chance(0.6) else "shallow"
    wing(world, frame, *size, eave, form, overhang=9)
    if world.chance(0.3):
        onward = frame.moved(size[0] / 2 - 0.5, 0, world.between(-1.6, 1.6)).moved(size[0] / 2, 0)
        wing(world, onward, *size, eave, form, overhang=9)


def shed(world: World, frame: Frame) -> None:
    length, width = world.scale_between(2.8, 8), world.scale_between(2.3, 5)
    if world.is_free(frame, length * 0.7, width * 0.7):
        form = any_form(world, 0.55)
        eave = world.between(2.1, 3.1) if form == "flat" else world.between(1.8, 2.7)
        wing(world, frame, length, width, world.at(world.terrain, frame) + eave, form)


def cottage(world: World, frame: Frame, length: float, width: float) -> None:
    """One storey under a plain roof, which on a slope all but meets the ground behind."""
    corners = [
        world.at(world.terrain, frame.moved(along * length / 2, across * width / 2))
        for along in (-1, 1)
        for across in (-1, 1)
    ]
    eave = max(
        world.at(world.terrain, frame) + world.scale_between(2.3, 5),
        max(corners) + world.between(0, 1.2),
    )
    form = "shallow" if world.chance(0.3) else any_form(world, 0.3)
    wing(world, frame, length, width, eave, form, overhang=world.between(0, 1.2))
    if world.chance(0.5):
        porch = frame.moved(world.between(-0.4, 0.4) * length, world.sign() * width / 2)
        wing(world, porch, length * 0.7, width * 0.7, eave - world.between(0, 0.6), "shallow")
    if world.chance(0.15):  # A ground filter takes it for a hillock.
        patch = world.patch(frame, length, width)
        height = world.solid[patch.window] - world.terrain[patch.window]
        climbed = (patch.inset * world.scale_between(0.3, 3)).clip(0, 1) * height.clip(0)
        world.terrain_error[patch.window] += climbed * min(1, world.between(0.5, 1.5))


def long_shed(world: World, frame: Frame) -> None:
    """A stable, a poultry house, a row of garages or a greenhouse."""
    length, width = world.scale_between(14, 90), world.scale_between(4, 14)
    if world.is_free(frame, length, width):
        eave = world.at(world.terrain, frame) + world.scale_between(2, 4.2)
        form = ("shallow", "shallow", "gable", "flat", "lean-to", "barrel")[world.rng.integers(6)]
        wing(world, frame, length, width, eave, form, overhang=world.scale_between(0.1, 5))


def tower(world: World, frame: Frame) -> None:
    """A round tower, a silo or a tank."""
    diameter = world.scale_between(6, 35)
    if world.is_free(frame, diameter, diameter):
        eave = world.at(world.terrain, frame) + world.scale_between(5, 28)
        wing(world, frame, diameter, diameter, eave, "dome", clutter=1)


def hall(world: World, frame: Frame, length: float, width: float) -> None:
    for _ in range(world.rng.integers(1, 4)):
        eave = world.at(world.terrain, frame) + world.scale_between(3.5, 22)
        form = INDUSTRIAL[world.rng.integers(len(INDUSTRIAL))]
        clutter = world.scale_between(0.05, 3)
        wing(world, frame, length, width, eave, form, overhang=world.between(0, 1), clutter=clutter)
        if world.chance(0.25):
            _covered_way(world, frame.moved(0, width / 2 + 4, world.between(0.8, 2.3)), 20)
        frame = frame.moved(world.between(-0.6, 0.6) * length, world.between(-0.6, 0.6) * width)
        length, width = length * world.between(0.3, 0.9), max(4, width * world.between(0.3, 0.9))


def terrace(world: World, start: Frame, length: float, depth: float, storeys: float) -> None:
    """Houses wall to wall along a street, which lies on the right of `start`."""
    variety, flat_share = world.between(0, 0.3), world.between(0, 0.6)
    clutter, extensions = world.scale_between(1.5, 9), world.between(0.2, 0.9)
    along = 0.0
    while along < length - 3:
        front = min(world.scale_between(4, 9 if variety > 0.08 else 40), length - along)
        lot = start.moved(along + front / 2, 0)
        along += front - 0.05
        if not world.sees(lot, depth + front) or world.chance(0.04):
            continue
        deep = depth * (1 + world.between(-1, 1) * variety)
        ground = world.at(world.terrain, lot)
        eave = ground + max(2.5, storeys * (1 + 1.5 * world.between(-1, 1) * variety))
        form = any_form(world, flat_share)
        if front < 8 and world.chance(variety * 3):
            wing(
                world, lot.moved(0, deep / 2, math.pi / 2), deep, front, eave, form, clutter=clutter
            )
        else:
            wing(world, lot.moved(0, deep / 2), front, deep, eave, form, clutter=clutter)
        if world.chance(extensions):
            wide, long = min(front, 9) * world.between(0.45, 1), world.between(2, 8)
            back = lot.moved(world.sign() * (front - wide) / 2, deep + long / 2 - 0.1)
            top = ground + (
                world.between(2.4, 4) if world.chance(0.6) else world.between(3, storeys)
            )
            wing(world, back, wide, long, top, any_form(world, 0.7), clutter=clutter)
        if storeys > 8 and world.chance(0.4):
            balcony = world.patch(lot.moved(0, deep + 0.4), front * world.between(0.4, 1), 1.2)
            world.draw(balcony, balcony.inside, eave - world.between(2.5, 5), walled=False)
