"""Lays a town out in lots along curved streets, so that its walls face every way."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..model.features import Building
from ..model.points import UNCLASSIFIED
from ..progress import Progress, stop_if_cancelled
from . import buildings
from .plan import Crown, Ground, Solid, Town
from .scanner import LOW_VEGETATION
from .world import Frame

# A lot has a street in front and behind, and holds four gardens or one large building.
_LOT_WIDTH = 44.0
_LOT_DEPTH = 50.0
_STREET = 9.0
_CENTRE = -70.0  # Both coordinates of the point that the streets curve around.
_LOTS = {
    "town": ("courtyard", "houses", "U", "hall", "houses", "park", "L", "rows", "houses"),
    "suburb": ("houses",),
    "terraces": ("rows",),
}


def lay_out(size: float, layout: str, rng: np.random.Generator, progress: Progress) -> Town:
    town = Town(size, Ground(rng))
    kinds = itertools.cycle(_LOTS[layout])
    for lot in _lots(size, rng):
        stop_if_cancelled(progress)
        is_whole = min(lot.x, lot.y, size - lot.x, size - lot.y) > 33
        kind = next(kinds) if is_whole or layout == "terraces" else "houses"
        if kind == "houses":
            for side, turn in itertools.product((-1, 1), (0.0, math.pi)):
                garden = lot.moved(0, 0, turn).moved(side * _LOT_WIDTH / 4, -_LOT_DEPTH / 4)
                _garden(town, garden, layout == "town", rng)
        elif kind == "rows":
            for turn in (0.0, math.pi):
                _row(town, lot.moved(0, 0, turn).moved(0, -_LOT_DEPTH / 2 + 9), rng)
        elif kind == "park":
            for x, y in rng.uniform(-1, 1, (24, 2)) * (18, 21):
                _tree(town, lot.moved(x, y), rng.uniform(9, 22), rng)
        elif kind == "hall":
            buildings.add(town, buildings.hall(rng), lot.moved(0, 8), rng)
            for x, y in itertools.product(np.arange(-17, 18, 2.7), (-12, -21)):
                if rng.random() < 0.6:
                    _vehicle(town, lot.moved(x, y, math.pi / 2), rng)
        else:
            block = buildings.add(town, buildings.block(rng, kind), lot, rng)
            _tree(town, lot.moved(1, 2), rng.uniform(7, 11), rng)
            if block:
                _tree_over_roof(town, block, rng)
        for x in np.arange(-18, 19, 7.0):
            if rng.random() < 0.3:
                _vehicle(town, lot.moved(x, -_LOT_DEPTH / 2 - 2), rng)
    return town


def _lots(size: float, rng: np.random.Generator) -> Iterator[Frame]:
    """The lots that reach into the scene, ring by ring."""
    farthest = math.sqrt(2) * (size - _CENTRE) + _LOT_DEPTH
    for radius in np.arange(rng.uniform(115, 130), farthest, _LOT_DEPTH + _STREET):
        inner_radius = radius - _LOT_DEPTH / 2
        bearing = -rng.uniform(0, _LOT_WIDTH) / inner_radius
        while bearing < math.pi / 2:
            x, y = _CENTRE + radius * math.cos(bearing), _CENTRE + radius * math.sin(bearing)
            if min(x, y, size - x, size - y) > -_LOT_DEPTH / 2:
                yield Frame(x, y, bearing - math.pi / 2)
            side_street = _STREET if rng.random() < 0.3 else 0.0
            bearing += (_LOT_WIDTH + side_street) / inner_radius


def _garden(town: Town, garden: Frame, has_sheds: bool, rng: np.random.Generator) -> None:
    """A quarter of a lot, with the street towards negative y."""
    turn = rng.uniform(-0.5, 0.5) if rng.random() < 0.25 else rng.normal(0, 0.02)
    turn += rng.choice([0, 1, 2, 3], p=[0.4, 0.1, 0.4, 0.1]) * math.pi / 2
    site = garden.moved(rng.uniform(-0.5, 0.5), rng.uniform(-4, -3), turn)
    house = buildings.add(town, buildings.house(rng), site, rng)
    if house is None:
        for x, y in rng.uniform(-5, 5, (rng.integers(3), 2)):
            _tree(town, garden.moved(x, y), rng.uniform(6, 15), rng)
        return
    side = rng.choice([-1, 1])
    if has_sheds and rng.random() < 0.35:
        buildings.add(town, buildings.shed(rng), garden.moved(side * 6.5, 9.5), rng)
    if rng.random() < 0.5:
        _tree(town, garden.moved(-side * rng.uniform(2, 8), 10), rng.uniform(5, 12), rng)
    if rng.random() < 0.2:
        _tree_over_roof(town, house, rng)
    if rng.random() < 0.35:
        _hedge(town, garden.moved(_LOT_WIDTH / 4 - 0.6, 0, math.pi / 2), rng)


def _row(town: Town, middle: Frame, rng: np.random.Generator) -> None:
    """Houses wall to wall that step with the ground, the street towards negative y."""
    length = _LOT_WIDTH - rng.uniform(6, 12)
    for number, design in enumerate(buildings.row(rng, length)):
        site = middle.moved((number + 0.5) * design.length - length / 2, 0)
        house = buildings.add(town, design, site, rng)
        if house and rng.random() < 0.06:
            _tree_over_roof(town, house, rng)
        if rng.random() < 0.2:
            _tree(town, site.moved(0, 12), rng.uniform(5, 10), rng)


def _tree(town: Town, place: Frame, height: float, rng: np.random.Generator) -> None:
    top = float(town.ground.elevation(place.x, place.y)) + height
    radius, half_height = height * rng.uniform([0.22, 0.28], [0.36, 0.4])
    opacity = rng.uniform(0.15, 0.6)
    town.crowns.append(Crown(place.x, place.y, top - half_height, radius, half_height, opacity))


def _tree_over_roof(town: Town, building: Building, rng: np.random.Generator) -> None:
    trunk = building.geometry.buffer(2.5).exterior.interpolate(rng.random(), normalized=True)
    height = min(building.attributes["max_height_m"] + rng.uniform(4, 7), 19)
    _tree(town, Frame(trunk.x, trunk.y, 0), height, rng)


def _hedge(town: Town, place: Frame, rng: np.random.Generator) -> None:
    x, y, height = rng.uniform([6, 0.4, 1.2], [11, 0.7, 2.6])
    top = float(town.ground.elevation(place.x, place.y)) + height
    town.things.append(Solid(place, (-x, -y, x, y), top, LOW_VEGETATION))


def _vehicle(town: Town, place: Frame, rng: np.random.Generator) -> None:
    ground = float(town.ground.elevation(place.x, place.y))
    if rng.random() < 0.12:
        van = Solid(place, (-2.7, -1.0, 2.7, 1.0), ground + rng.uniform(1.9, 2.4), UNCLASSIFIED)
        town.things.append(van)
    else:
        body = Solid(place, (-2.2, -0.9, 2.2, 0.9), ground + 0.9, UNCLASSIFIED)
        cabin = Solid(place, (-1.5, -0.8, 0.8, 0.8), ground + 1.45, UNCLASSIFIED)
        town.things += [body, cabin]
