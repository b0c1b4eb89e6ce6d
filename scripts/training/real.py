"""Training examples from real surveys: turned, scaled, tilted, thinned and rasterised."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from examples import (
    CELLS,
    PIXELS_PER_CELL,
    SURVEYS,
    Truth,
    between,
    cell_means,
    image_matched,
    make_example,
    surface_model,
    wants_surface,
)
from labelled import Labelled
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import BUILDING, Points
from lidar_buildings.core.numeric.gridding import count_per_cell, fill_nearest, highest_per_cell
from scipy import ndimage

_LOWEST_TREE = 4.0  # m


def real_example(surveys: Sequence[Labelled], seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    survey, cell, sparsest, densest = _choose(rng, surveys)
    grid = Grid(cell, 0, 0, CELLS, CELLS)
    view = _View.of(rng, survey, grid)
    points, lot = view.points(survey)
    pixels = Grid(cell / PIXELS_PER_CELL, 0, 0, *[CELLS * PIXELS_PER_CELL] * 2)
    roofed = cell_means(view.sample(survey.roofed, pixels))
    if rng.random() < 0.35 and not survey.is_surface:
        points = _with_plants_pruned(rng, points, Raster(grid, roofed))
    if rng.random() < 0.25 and not survey.is_surface:
        points, lot = _with_plants_opaque(rng, points, lot, grid)
    shaded = _shade(points, grid)
    if rng.random() < 0.12 and not survey.is_surface and cell <= 1:
        is_lit = ~_on_dark_pitches(rng, points, grid)
        points, lot = points[is_lit], lot[is_lit]

    terrain = view.sample(survey.terrain, grid, order=1) * view.steepening + _hills(rng, grid)
    points = dataclasses.replace(
        points, z=points.z + Raster(grid, terrain).sample(points.x, points.y)
    )
    known = cell_means(view.sample(survey.known, pixels))
    truth = Truth(Raster(grid, terrain), roofed, shaded, known)

    own_density = survey.density / view.scale**2
    is_surface = survey.is_surface or (wants_surface(rng, cell) and own_density * cell**2 > 0.6)
    density = between(rng, sparsest, min(densest, 2 * own_density))
    if own_density > 3 and not survey.is_surface and rng.random() < 0.08:
        points = image_matched(rng, _skin(points, pixels, own_density), max(density, 2 / cell**2))
    elif not is_surface:
        points = points[lot < density / own_density]
    if is_surface:
        points = surface_model(rng, points, grid)
    return make_example(rng, points, truth, is_surface)


def _choose(
    rng: np.random.Generator, surveys: Sequence[Labelled]
) -> tuple[Labelled, float, float, float]:
    """A cell size, and a survey that is dense and wide enough for it."""
    while True:
        cell, _, sparsest, densest = SURVEYS[rng.choice(len(SURVEYS), p=[s[1] for s in SURVEYS])]
        suited = [
            survey
            for survey in surveys
            if survey.density > sparsest
            and survey.area > (0.5 * CELLS * cell) ** 2
            and (not survey.is_surface or survey.density * cell**2 > 0.5)
        ]
        if suited:
            odds = np.array([survey.area for survey in suited]) ** 0.4
            return suited[rng.choice(len(suited), p=odds / odds.sum())], cell, sparsest, densest


@dataclasses.dataclass(frozen=True)
class _View:
    """From a place in a survey to a place in the example. Places are complex numbers."""

    centre: complex
    turn: complex
    side: float
    steepening: float

    @classmethod
    def of(cls, rng: np.random.Generator, survey: Labelled, grid: Grid) -> _View:
        side = CELLS * grid.cell
        centre = rng.choice(survey.sights) + complex(*rng.uniform(-0.25, 0.25, 2)) * side
        turn = between(rng, 0.75, 1.3) * np.exp(1j * rng.uniform(0, math.tau))
        if survey.is_surface and rng.random() < 0.6:  # Its own cells, as they were delivered.
            centre, turn = survey.corner_near(centre), 1
        return cls(centre, turn, side, between(rng, 0.7, 1.35))

    @property
    def scale(self) -> float:
        return abs(self.turn)

    def points(self, survey: Labelled) -> tuple[Points, np.ndarray]:
        """The points, by their height above the ground, and the lot that thins their pulses."""
        x, y = self.centre.real, self.centre.imag
        near = survey.index.within((x, y, x, y), 0.71 * self.side / self.scale)
        place = (survey.points.x[near] + 1j * survey.points.y[near] - self.centre) * self.turn
        inside = np.maximum(abs(place.real), abs(place.imag)) < self.side / 2
        points, place = survey.points[near[inside]], place[inside] + self.side / 2 * (1 + 1j)
        z = points.z * np.float32(self.steepening)
        return dataclasses.replace(points, x=place.real, y=place.imag, z=z), survey.lot[
            near[inside]
        ]

    def sample(self, raster: Raster, grid: Grid, order: int = 0) -> np.ndarray:
        x, y = grid.centres(*np.indices(grid.shape))
        place = (x + 1j * y - self.side / 2 * (1 + 1j)) / self.turn + self.centre
        if order:
            return raster.sample(place.real, place.imag)
        west, south, east, north = raster.grid.bounds
        x, y = place.real, place.imag
        is_within = (x > west) & (x < east) & (y > south) & (y < north)
        return raster.values[raster.grid.locate(x, y)] & is_within


def _with_plants_pruned(rng: np.random.Generator, points: Points, roofed: Raster) -> Points:
    """Trees become shrubs and hedges as high as houses, of which the surveys have few."""
    by_roof = ndimage.maximum_filter(roofed.values > 0, 3)[roofed.grid.locate(points.x, points.y)]
    is_plant = (points.classification != BUILDING) & ~by_roof & (points.z > 2)
    pruned = 2 + (points.z - 2) * np.float32(between(rng, 0.25, 0.8))
    return dataclasses.replace(points, z=np.where(is_plant, pruned, points.z))


def _with_plants_opaque(
    rng: np.random.Generator, points: Points, lot: np.ndarray, grid: Grid
) -> tuple[Points, np.ndarray]:
    """Evergreens: most pulses end in the crown, near its top."""
    cell = grid.index(points.x, points.y)
    is_roof = points.classification == BUILDING
    by_roof = ndimage.maximum_filter(count_per_cell(grid, cell[is_roof]) > 0, 3).ravel()[cell]
    top = highest_per_cell(grid, cell, points.z).ravel()[cell]
    # The lot also thins the survey, so this takes its later digits.
    is_stopped = (top > 2) & ~by_roof & (lot * 1000 % 1 < rng.uniform(0.7, 1.1))
    z = np.where(is_stopped, top + (points.z - top) * np.float32(rng.uniform(0.2, 1)), points.z)
    count = np.where(is_stopped, np.uint8(1), points.return_count)
    is_kept = ~is_stopped | (points.is_first & (points.z > 1))
    return dataclasses.replace(points, z=z, return_count=count)[is_kept], lot[is_kept]


def _on_dark_pitches(rng: np.random.Generator, points: Points, grid: Grid) -> np.ndarray:
    """Most of the points on roofs that face one way, as wet slate loses them."""
    cell, is_roof = grid.index(points.x, points.y), points.classification == BUILDING
    roofs = np.nan_to_num(fill_nearest(highest_per_cell(grid, cell[is_roof], points.z[is_roof])))
    north, east = np.gradient(ndimage.median_filter(roofs, 3), grid.cell)
    rise = ((east + 1j * north) * np.exp(1j * rng.uniform(0, math.tau))).real
    is_dark = ndimage.median_filter((rise > 0.25) & (rise < 2), 3).ravel()[cell]
    return is_roof & is_dark & (rng.random(len(points)) < rng.uniform(0.85, 1.05))


def _shade(points: Points, grid: Grid) -> np.ndarray:
    cell, is_roof = grid.index(points.x, points.y), points.classification == BUILDING
    roof, other = (highest_per_cell(grid, cell[of], points.z[of]) for of in (is_roof, ~is_roof))
    is_shaded = other > np.fmax(roof + 1, _LOWEST_TREE)
    return np.nan_to_num(
        fill_nearest(np.where(np.isnan(np.fmax(roof, other)), np.nan, is_shaded), 2)
    )


def _hills(rng: np.random.Generator, grid: Grid) -> np.ndarray:
    x, y = grid.centres(*np.indices(grid.shape))
    slope = 0.35 * rng.random() ** 4 * np.exp(1j * rng.uniform(0, math.tau))
    return (slope.real * x + slope.imag * y).astype(np.float32)


def _skin(points: Points, pixels: Grid, density: float) -> Raster:
    grid = pixels.with_cell(max(pixels.cell, 1.3 * density**-0.5))
    top = highest_per_cell(grid, grid.index(points.x, points.y), points.z)
    return Raster(grid, fill_nearest(top))
