"""The town as it was some years before, and what has changed since."""

from __future__ import annotations

import dataclasses
import itertools
import math

import numpy as np
import shapely

from ..model.features import Feature
from . import buildings
from .plan import Design, Site, Town
from .scanner import LOW_VEGETATION
from .world import Frame

_STOREY = 3.0  # m
_CHANGED_SHARE = 0.25
_CHANGES = ("new", "raised", "extended", "lowered", "reduced")
_CLEARANCE = 3.0  # m around what has been pulled down


def earlier_town(town: Town, rng: np.random.Generator) -> tuple[Town, list[Feature]]:
    """The earlier town, and each building of either time with its `change`.

    A building keeps its id. Its shape in the changes is the later one, unless it was demolished.
    """
    before = Town(town.size, town.ground)
    changes = ["unchanged"] * len(town.sites)
    sites: list[Site | None] = list(town.sites)
    waiting = [int(n) for n in rng.permutation(len(sites)) if town.sites[n].design.use != "shed"]
    wanted = max(len(_CHANGES), round(_CHANGED_SHARE * len(waiting)))
    for change in itertools.islice(itertools.cycle(_CHANGES), wanted):
        for number in waiting:
            if change == "new" and "new" not in changes and _is_passed_over(town, number):
                continue
            earlier = None if change == "new" else _undone(town, town.sites[number], change)
            if earlier or change == "new":
                sites[number], changes[number] = earlier, change
                waiting.remove(number)
                break
    before.sites = [site for site in sites if site]
    gone = _demolished(town, before, math.ceil(wanted / len(_CHANGES)), rng)

    cleared = shapely.union_all([site.building.geometry for site in gone])
    for crown in town.crowns:
        if rng.random() < 0.85:
            share = rng.uniform(0.75, 1)
            z = crown.z - (1 - share) * crown.half_height
            smaller = {"radius": share * crown.radius, "half_height": share * crown.half_height}
            before.crowns.append(dataclasses.replace(crown, z=z, **smaller))
    for frame, group in itertools.groupby(town.things, lambda thing: thing.frame):
        things = list(group)
        if things[0].classification != LOW_VEGETATION:  # Vehicles stood elsewhere, or not at all.
            frame = frame.moved(rng.uniform(-1, 1), 0) if rng.random() < 0.5 else None
        if frame and not cleared.distance(shapely.Point(frame.x, frame.y)) < _CLEARANCE:
            before.things += [dataclasses.replace(thing, frame=frame) for thing in things]

    fates = [*zip(town.sites, changes), *((site, "demolished") for site in gone)]
    return before, [
        Feature(site.building.geometry, {"building_id": site.number, "change": change})
        for site, change in fates
    ]


def _is_passed_over(town: Town, number: int) -> bool:
    """If the town has rows, its first new building fills a gap in one."""
    in_row = [site.design.use == "terraced" for site in town.sites]
    shapes = [site.building.geometry for site in town.sites]
    return any(in_row) and (shapely.distance(shapes[number], shapes) < 0.01).sum() < 3


def _undone(town: Town, site: Site, change: str) -> Site | None:
    """The building before a change, or None if it cannot have undergone it."""
    design, frame = site.design, site.frame
    if change in ("raised", "lowered"):
        eave = design.eave_height + (_STOREY if change == "lowered" else -_STOREY)
        if eave < 2.5:
            return None
        design = dataclasses.replace(design, eave_height=eave)
    elif design.plan == "rectangle" and design.use == "house":
        step = 4.5 if change == "reduced" else -4.5
        if design.length + step <= design.depth:  # The ridge would turn.
            return None
        design, frame = _longer(design, step), frame.moved(step / 2, 0)
    else:
        return None
    earlier = buildings.build(town, design, frame, site.number, site.chimney)
    others = [other for other in town.sites if other is not site]
    return earlier if earlier and (change != "reduced" or _is_clear(earlier, others)) else None


def _longer(design: Design, step: float) -> Design:
    return dataclasses.replace(design, length=design.length + step)


def _demolished(town: Town, before: Town, count: int, rng: np.random.Generator) -> list[Site]:
    """Adds small houses to the earlier town where the later one has open ground."""
    gone: list[Site] = []
    crowns = np.array([(c.x, c.y, c.radius) for c in town.crowns]).reshape(-1, 3)
    for x, y, turn in rng.uniform(0, (town.size, town.size, math.pi), (400 * count, 3)):
        if len(gone) == count:
            break
        if (np.hypot(crowns[:, 0] - x, crowns[:, 1] - y) < crowns[:, 2] + 4).any():
            continue
        design = Design("house", "rectangle", "gabled", 9, 7, 7, rng.uniform(3, 5), 35)
        site = buildings.build(town, design, Frame(x, y, turn), len(town.sites) + len(gone) + 1)
        if site and _is_clear(site, town.sites + before.sites):
            gone.append(site)
            before.sites.append(site)
    return gone


def _is_clear(site: Site, others: list[Site]) -> bool:
    shapes = [other.building.geometry for other in others]
    return not (shapely.distance(site.building.geometry, shapes) < _CLEARANCE).any()
