"""From a labelled scene, real or simulated, to a training example of some kind of survey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from lidar_buildings.core.detect.combined.evidence import RAISED, gather_evidence
from lidar_buildings.core.ground.choice import best_terrain
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import Points
from lidar_buildings.core.model.tile import Tile
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell, lowest_per_cell
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator

CELLS = 96  # along an example's side
PIXELS_PER_CELL = 4
# A cell size in metres, how often it is drawn, and its range of pulses per m².
SURVEYS = (
    (0.5, 0.34, 3, 60),
    (0.75, 0.30, 0.9, 10),
    (1.0, 0.18, 0.45, 4),
    (1.5, 0.13, 0.16, 1.3),
    (2.0, 0.05, 0.08, 0.6),
)
_SURFACE_SHARE = {0.5: 0.14, 0.75: 0.06, 1.0: 0.5, 1.5: 0.06, 2.0: 0.6}
_LARGEST_LOST_ROOF = 300.0  # m² that the ground filter may take for terrain in a fair example


@dataclass(frozen=True)
class Truth:
    """Shares of each cell, on the terrain's grid."""

    terrain: Raster
    roofed: np.ndarray
    shaded: np.ndarray  # by a tree
    known: np.ndarray  # 0 where the labels are missing or in doubt
    is_rugged: bool = False  # Here the ground filter's faults, worst at an edge, are the lesson.


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """As likely to be doubled as halved."""
    return low * (high / low) ** rng.random()


def cell_means(pixels: np.ndarray) -> np.ndarray:
    blocks = pixels.reshape(CELLS, PIXELS_PER_CELL, CELLS, PIXELS_PER_CELL)
    return blocks.mean(axis=(1, 3), dtype=np.float32)


def wants_surface(rng: np.random.Generator, cell: float) -> bool:
    return rng.random() < _SURFACE_SHARE[cell]


def make_example(
    rng: np.random.Generator, points: Points, truth: Truth, is_surface: bool
) -> np.ndarray:
    """The evidence layers, then the shares under a roof and a tree, and the weight of each cell."""
    grid, roofed = truth.terrain.grid, truth.roofed
    if not is_surface:
        points = _spoiled(rng, points, grid)
    if rng.random() < (0.6 if truth.is_rugged else 0.15):
        # Beyond the survey's edge there are no roofs to find.
        lean, reach = rng.uniform(-1, 1) * (rng.random() < 0.6), rng.uniform(0.6, 1.1) * CELLS
        row, column = np.indices(grid.shape) + 0.5
        roofed = roofed * (column + lean * row < reach)
        points = points[points.x + lean * points.y < reach * grid.cell]
    terrain = truth.terrain
    if len(points) > 100 and (truth.is_rugged or rng.random() < 0.5):
        filtered = best_terrain(Tile(points, grid, len(points) / grid.size / grid.cell**2), False)
        lost = roofed * (filtered.values - terrain.values > RAISED)
        if lost.sum() * grid.cell**2 < _LARGEST_LOST_ROOF:
            terrain = filtered
    has_returns = bool((points.return_count > 1).any())
    evidence = gather_evidence(points, terrain, has_returns=has_returns, is_surface=is_surface)
    return np.dstack([*evidence.layers, roofed, truth.shaded, truth.known]).astype(np.float16)


def _spoiled(rng: np.random.Generator, points: Points, grid: Grid) -> Points:
    """What surveys and their exports do: uneven strips, lost returns, and stray echoes."""
    if rng.random() < 0.2:
        across = ((points.x + 1j * points.y) * np.exp(1j * rng.uniform(0, np.pi))).imag
        period = between(rng, 4, 150) * grid.cell
        is_thin = (across / period + rng.random()) % 1 < 0.5
        points = points[~is_thin | (rng.random(len(points)) < rng.uniform(0.25, 0.7))]
    form = rng.random()
    if form < 0.06:
        points = points[points.is_first]
    elif form < 0.09:
        points = points[points.is_last]
    if form < 0.25:
        points = Points.from_xyz(points.x, points.y, points.z)
    if rng.random() < 0.1:
        strays = points[rng.random(len(points)) < between(rng, 0.001, 0.03)]
        error = rng.normal(0, between(rng, 2, 10), len(strays))
        points = Points.join([points, Points.from_xyz(strays.x, strays.y, strays.z + error)])
    return points


def surface_model(rng: np.random.Generator, points: Points, grid: Grid) -> Points:
    """The cells of a DSM, made in one of the ways that suppliers make them."""
    chosen = points if rng.random() < 0.7 else points[points.is_last]
    pick = highest_per_cell if rng.random() < 0.85 else lowest_per_cell
    z = pick(grid, grid.index(chosen.x, chosen.y), chosen.z)
    z = fill_nearest(z, np.inf if rng.random() < 0.5 else 2)
    if 10 < len(chosen) < 2 * grid.size and rng.random() < 0.3:
        triangles = LinearNDInterpolator((chosen.x, chosen.y), chosen.z)
        z = triangles(*grid.centres(*np.indices(grid.shape)))
    elif rng.random() < 0.3:
        z = ndimage.gaussian_filter(fill_nearest(z), rng.uniform(0.3, 1.0))
    if rng.random() < 0.1:
        step = 1.0 if rng.random() < 0.5 else 0.25
        z = np.round(z / step) * step
    rows, columns = np.nonzero(~np.isnan(z))
    surface = Points.from_xyz(*grid.centres(rows, columns), z[rows, columns])
    if chosen is points or rng.random() < 0.7:
        return surface
    first = highest_per_cell(grid, grid.index(points.x, points.y), points.z)[rows, columns]
    pierced = first > surface.z + 0.5
    upper = Points.from_xyz(surface.x[pierced], surface.y[pierced], first[pierced])
    upper.return_count[:] = surface.return_number[pierced] = surface.return_count[pierced] = 2
    return Points.join([surface, upper])


def image_matched(rng: np.random.Generator, skin: Raster, density: float) -> Points:
    """A cloud from photographs: a blurred skin over everything, never the ground beneath."""
    grid = skin.grid
    z = ndimage.gaussian_filter(skin.values, between(rng, 0.1, 0.7) / grid.cell)
    ripples = ndimage.gaussian_filter(rng.standard_normal(grid.shape, np.float32), 2)
    z += 7 * ripples * between(rng, 0.005, 0.1)
    side = grid.bounds[2]
    x, y = rng.uniform(0, side, (2, int(density * side**2)))
    if rng.random() < 0.5:
        x, y = np.mgrid[0 : side : density**-0.5, 0 : side : density**-0.5].reshape(2, -1)
    x, y, z = np.stack([x, y, Raster(grid, z).sample(x, y)]) + rng.normal(
        0, between(rng, 0.01, 0.06), (3, len(x))
    )
    return Points.from_xyz(x, y, z)
