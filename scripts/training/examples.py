"""Training examples: the evidence of a simulated survey, and its true roofs."""

from __future__ import annotations

import numpy as np
from landscapes import make_world
from lidar_buildings.core.detect.combined.evidence import gather_evidence
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell, lowest_per_cell
from scanner import scan
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator
from world import World

CELLS = 96  # along an example's side
PIXELS_PER_CELL = 4
# A cell size in metres, how often it is drawn, and its range of pulses per m².
SURVEYS = (
    (0.5, 0.34, 4.5, 45),
    (0.75, 0.34, 1.5, 8),
    (1.0, 0.16, 0.6, 3),
    (1.5, 0.11, 0.16, 1.0),
    (2.0, 0.05, 0.08, 0.6),
)


def make_examples(seed: int) -> np.ndarray:
    """Two surveys of one world: the evidence layers, then the shares under a roof and a tree."""
    rng = np.random.default_rng(seed)
    cell, _, sparsest, densest = SURVEYS[rng.choice(len(SURVEYS), p=[row[1] for row in SURVEYS])]
    world = make_world(rng, CELLS * cell, CELLS * PIXELS_PER_CELL)
    grid = Grid(cell, 0, 0, CELLS, CELLS)
    return np.stack(
        [_example(world, grid, world.scale_between(sparsest, densest)) for _ in range(2)]
    )


def _example(world: World, grid: Grid, density: float) -> np.ndarray:
    is_surface = world.chance({0.5: 0.15, 1.0: 0.4, 2.0: 0.6}.get(grid.cell, 0.1))
    if is_surface:
        # Some suppliers grid more finely than their points warrant, and some far less.
        density = world.scale_between(0.5, 14) / grid.cell**2
        source = _image_matching if world.chance(0.2) else _survey
        points = _surface_model(world, source(world, density), grid)
    elif world.chance(0.05):
        points = _image_matching(world, density)
    else:
        points = _survey(world, density)
    if world.chance(0.2):
        points = Points.from_xyz(points.x, points.y, points.z)
    roofed = world.roofed
    if world.chance(0.08):  # Beyond the survey's edge there are no roofs to find.
        lean, reach = world.between(-1, 1) * world.chance(0.5), world.between(0.5, 1) * world.side
        roofed = roofed & (world.centres + lean * world.centres[:, None] < reach)
        points = points[points.x + lean * points.y < reach]
    terrain = Raster(grid, _cell_means(world.terrain + world.terrain_error))
    has_returns = bool((points.return_count > 1).any())
    evidence = gather_evidence(points, terrain, has_returns=has_returns, is_surface=is_surface)
    shaded = world.trees.top > np.maximum(world.solid, world.terrain)
    return np.dstack([*evidence.layers, _cell_means(roofed), _cell_means(shaded)]).astype(
        np.float16
    )


def _survey(world: World, density: float) -> Points:
    kept = world.between(0.3, 0.7) if density < 5 and world.chance(0.3) else 1
    points = scan(world, density / kept)
    inside = (np.minimum(points.x, points.y) > 0) & (np.maximum(points.x, points.y) < world.side)
    return points[inside & (world.rng.random(len(points)) < kept)]


def _surface_model(world: World, points: Points, grid: Grid) -> Points:
    """The cells of a DSM, made in one of the ways that suppliers make them."""
    chosen = points if world.chance(0.65) else points[points.is_last]
    pick = highest_per_cell if world.chance(0.8) else lowest_per_cell
    z = pick(grid, grid.index(chosen.x, chosen.y), chosen.z)
    z = fill_nearest(z, np.inf if world.chance(0.5) else 2)
    if len(chosen) < 2 * grid.size and world.chance(0.3):
        triangles = LinearNDInterpolator((chosen.x, chosen.y), chosen.z)
        z = triangles(*grid.centres(*np.indices(grid.shape)))
    elif world.chance(0.3):
        z = ndimage.gaussian_filter(fill_nearest(z), world.between(0.3, 0.8))
    if world.chance(0.12):
        step = 1.0 if world.chance(0.5) else 0.25
        z = np.round(z / step) * step
    rows, columns = np.nonzero(~np.isnan(z))
    surface = Points.from_xyz(*grid.centres(rows, columns), z[rows, columns])
    if chosen is points or world.chance(0.7):
        return surface
    first = highest_per_cell(grid, grid.index(points.x, points.y), points.z)[rows, columns]
    pierced = first > surface.z + 0.5
    upper = Points.from_xyz(surface.x[pierced], surface.y[pierced], first[pierced])
    upper.return_count[:] = surface.return_number[pierced] = surface.return_count[pierced] = 2
    return Points.join([surface, upper])


def _image_matching(world: World, density: float) -> Points:
    """A cloud from photographs: a blurred skin over everything, never the ground beneath."""
    skin = np.max([world.terrain, world.solid, world.trees.top, world.shrubs.top], axis=0)
    skin = ndimage.gaussian_filter(skin, world.between(0.8, 3.5))
    skin += world.lumps * world.scale_between(0.02, 0.12)
    x, y = world.rng.uniform(0, world.side, (2, int(density * world.side**2)))
    z = Raster(Grid(world.pixel, 0, 0, world.pixels, world.pixels), skin).sample(x, y)
    return Points.from_xyz(x, y, z + world.rng.normal(0, 0.03, len(z)))


def _cell_means(pixels: np.ndarray) -> np.ndarray:
    blocks = pixels.reshape(CELLS, PIXELS_PER_CELL, CELLS, PIXELS_PER_CELL)
    return blocks.mean(axis=(1, 3), dtype=np.float32)
