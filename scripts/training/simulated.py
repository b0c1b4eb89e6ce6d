"""Training examples from made-up land."""

from __future__ import annotations

import numpy as np
from examples import (
    CELLS,
    PIXELS_PER_CELL,
    SURVEYS,
    Truth,
    cell_means,
    image_matched,
    make_example,
    surface_model,
    wants_surface,
)
from landscapes import make_mountains, make_world
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.sample.world import World
from scanner import scan


def simulated_examples(seed: int, is_rugged: bool = False) -> np.ndarray:
    """Two surveys of one world."""
    rng = np.random.default_rng(seed)
    cell, _, sparsest, densest = SURVEYS[rng.choice(len(SURVEYS), p=[row[1] for row in SURVEYS])]
    world = (make_mountains if is_rugged else make_world)(
        rng, CELLS * cell, CELLS * PIXELS_PER_CELL
    )
    grid = Grid(cell, 0, 0, CELLS, CELLS)
    roofed = world.roofed & (world.solid > world.terrain)
    truth = Truth(
        Raster(grid, cell_means(world.terrain + world.terrain_error)),
        cell_means(roofed),
        cell_means(world.trees.top > np.maximum(world.solid, world.terrain)),
        np.ones(grid.shape),
        is_rugged,
    )
    densest = min(densest, 30)  # More takes long, and real surveys teach it better.
    return np.stack(
        [_example(world, truth, world.scale_between(sparsest, densest)) for _ in range(2)]
    )


def _example(world: World, truth: Truth, density: float) -> np.ndarray:
    grid = truth.terrain.grid
    is_surface = wants_surface(world.rng, grid.cell)
    if is_surface:
        # Some suppliers grid more finely than their points warrant, and some far less.
        density = world.scale_between(0.5, 10) / grid.cell**2
    source = _photographed if world.chance(0.2 if is_surface else 0.07) else _scanned
    points = source(world, density)
    if is_surface:
        points = surface_model(world.rng, points, grid)
    return make_example(world.rng, points, truth, is_surface)


def _scanned(world: World, density: float) -> Points:
    kept = world.between(0.3, 0.7) if density < 5 and world.chance(0.3) else 1
    points = scan(world, density / kept)
    inside = (np.minimum(points.x, points.y) > 0) & (np.maximum(points.x, points.y) < world.side)
    return points[inside & (world.rng.random(len(points)) < kept)]


def _photographed(world: World, density: float) -> Points:
    skin = np.max([world.terrain, world.solid, world.trees.top, world.shrubs.top], axis=0)
    pixels = Grid(world.pixel, 0, 0, world.pixels, world.pixels)
    return image_matched(world.rng, Raster(pixels, skin), density)
