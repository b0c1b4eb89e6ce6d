"""Examples for the splitter: one block each, as another survey and another map might give it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np
import shapely
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell
from lidar_buildings.core.numeric.point_index import PointIndex
from lidar_buildings.core.split.evidence import gather_evidence
from lidar_buildings.core.split.sheet import CELL, Sheet
from lidar_buildings.core.split.walls import LEAST_BLOCK, UNIT_AREA
from rows import SIDE, make_street
from scanner import scan
from scipy import ndimage
from shapely.geometry import Polygon

_RAISED = 1.5  # m above the ground, from where a point in a footprint is on its roof
_FINE = 2  # The truth is drawn on cells this many times finer.


def blocks_of(houses: np.ndarray, gap: float) -> Iterator[tuple[Polygon, np.ndarray]]:
    """The blocks that houses form across gaps up to `gap` metres, each with its houses."""
    grown = shapely.union_all(shapely.buffer(houses, gap / 2, join_style="mitre"))
    tree = shapely.STRtree(shapely.point_on_surface(houses))
    for block in shapely.get_parts(grown.buffer(-gap / 2, join_style="mitre")):
        own = np.sort(tree.query(block, "contains"))
        if block.area >= LEAST_BLOCK and len(own):
            yield block, houses[own]


def surveyed_examples(
    rng: np.random.Generator, houses: np.ndarray, points: Points, variants: int, is_surface: bool
) -> Iterator[np.ndarray]:
    """From a real survey's last returns and a cadastre."""
    index = PointIndex(points.x, points.y)
    # A detector joins neighbours that a cadastre keeps apart.
    for gap, repeats in (
        (0.1, variants - variants // 3),
        (2.5 if is_surface else 1, variants // 3),
    ):
        for block, own in blocks_of(houses, gap):
            around = points[index.within(block.bounds, 4)]
            if not len(around):
                continue
            ground = np.percentile(around.z, 2)
            roof = around[around.z > ground + _RAISED]
            roof = roof[shapely.contains_xy(block.buffer(0.6), roof.x, roof.y)]
            if len(roof) < 0.5 * block.area:
                continue
            for _ in range(repeats):
                yield from _example(rng, block, own, roof, roof.z - ground, is_surface)


def simulated_examples(seed: int) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(seed)
    world, houses = make_street(rng)
    points = scan(world, world.scale_between(2, 50) if world.chance(0.2) else world.between(2, 10))
    terrain = Raster(Grid(world.pixel, 0, 0, world.pixels, world.pixels), world.terrain)
    height = points.z - terrain.sample(points.x, points.y)
    points, height = points[height > _RAISED], height[height > _RAISED]
    index = PointIndex(points.x, points.y)
    houses = shapely.intersection(houses, shapely.box(0, 0, SIDE, SIDE))
    for block, own in blocks_of(houses[shapely.area(houses) > 0], world.between(0.1, 1.6)):
        near = index.inside(block.buffer(0.6))
        for _ in range(2):
            yield from _example(rng, block, own, points[near], height[near], is_surface=False)


def _example(
    rng: np.random.Generator,
    block: Polygon,
    houses: np.ndarray,
    roof: Points,
    height: np.ndarray,
    is_surface: bool,
) -> Iterator[np.ndarray]:
    """The evidence, then the share of a party wall and of a building in each cell; or nothing."""
    turn = np.exp(rng.normal(0, 0.07) + 2j * np.pi * rng.random())
    origin = complex(*block.bounds[:2])

    def moved(xy: np.ndarray, shift: complex = 0) -> np.ndarray:
        place = (xy @ (1, 1j) - origin) * turn + shift
        return np.column_stack([place.real, place.imag])

    place = (roof.x + 1j * roof.y - origin) * turn
    stretch = np.exp(rng.normal(0, 0.1))
    z, height = roof.z * stretch, height * stretch
    houses, shift = shapely.transform(houses, moved), 0j
    if rng.random() < 0.5:  # An outline from the roof, not from a cadastre.
        eaves, shift = rng.uniform(-0.1, 0.4), complex(*rng.normal(0, 0.12, 2))
        block = block.buffer(eaves, join_style="mitre").simplify(rng.uniform(0, 0.7))
    block = shapely.transform(block, lambda xy: moved(xy, shift))
    if not is_surface:
        place, z, height = _resurveyed(rng, place, z, height, block.area)
    own = shapely.contains_xy(block, place.real, place.imag)
    if own.sum() < 10:
        return
    sheet = Sheet.under(block, rng.normal(0, 0.015) if rng.random() < 0.9 else rng.uniform(-1, 1))
    evidence = gather_evidence(sheet, sheet.mask(block), place[own], z[own], height[own])
    yield np.concatenate([evidence, _truth(sheet, houses)]).astype(np.float16)


def _resurveyed(
    rng: np.random.Generator, place: np.ndarray, z: np.ndarray, height: np.ndarray, area: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Thinned, holed by a tree, noisier, or turned into a DSM."""
    kept = np.ones(len(z), bool)
    if rng.random() < 0.4:
        kept = rng.random(len(z)) < 2 * 5 ** rng.random() * area / max(len(z), 1)
    for hole in rng.choice(place, rng.poisson(area / 1500) if len(z) else 0):
        kept &= np.abs(place - hole) > rng.uniform(1, 3.5)
    place, z, height = place[kept], z[kept], height[kept]
    z = z + rng.normal(0, rng.uniform(0, 0.05) * (rng.random() < 0.4), len(z))
    if len(z) and rng.random() < 0.15:
        grid = Grid.around(place.real, place.imag, 1.0 if rng.random() < 0.75 else 0.5)
        cell = grid.index(place.real, place.imag)
        z, height = (fill_nearest(highest_per_cell(grid, cell, v), 1.5) for v in (z, height))
        rows, columns = np.nonzero(~np.isnan(z))
        x, y = grid.centres(rows, columns)
        return x + 1j * y, z[rows, columns], height[rows, columns]
    return place, z, height


def _truth(sheet: Sheet, houses: np.ndarray) -> np.ndarray:
    rows, columns = sheet.grid.shape
    share = UNIT_AREA / np.maximum(shapely.area(houses), UNIT_AREA)
    if len(houses) == 1:
        return np.stack([np.zeros((rows, columns)), np.full((rows, columns), share[0])])
    fine = dataclasses.replace(sheet, grid=Grid(CELL / _FINE, 0, 0, columns * _FINE, rows * _FINE))
    owner = np.full(fine.grid.shape, np.nan, np.float32)
    for number, house in enumerate(houses):
        owner.ravel()[fine.cells_in(house)] = number
    owner = fill_nearest(owner).astype(np.int16)
    is_wall = ndimage.maximum_filter(owner, 5) != ndimage.minimum_filter(owner, 5)  # 1 m wide
    layers = np.stack([is_wall, share[owner]])
    return layers.reshape(2, rows, _FINE, columns, _FINE).mean(axis=(2, 4))
