"""A real survey with its labels as rasters, ready to have examples cut from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from lidar_buildings.core.detect.combined.evidence import RAISED, gather_evidence
from lidar_buildings.core.ground.cells import lowest_surface
from lidar_buildings.core.ground.choice import best_terrain
from lidar_buildings.core.ground.interpolate import fill_gaps
from lidar_buildings.core.model.grid import Grid, Raster
from lidar_buildings.core.model.points import BUILDING, GROUND, Points
from lidar_buildings.core.model.tile import Tile
from lidar_buildings.core.numeric.gridding import count_per_cell
from lidar_buildings.core.numeric.point_index import PointIndex
from scipy import ndimage
from shapely.geometry.base import BaseGeometry
from sites import GeoTiff, Site, read_points, western_part

_NOISE_CLASSES = (7, 18, 65, 66)  # The last two are IGN's artefacts and virtual points.
_BRIDGE_CLASSES = (17, 26)  # The second is AHN's.
_SMOOTHNESS, _PLANAR = 13, 1.05  # The evidence's layer, and its value for 6 cm of roughness.
_PLOT = 8.0  # m


@dataclass(frozen=True)
class Labelled:
    points: Points  # z is the height above the terrain.
    lot: np.ndarray  # From 0 to 1, the same for all returns of a pulse.
    index: PointIndex
    terrain: Raster  # About its own mean.
    roofed: Raster
    known: Raster
    sights: np.ndarray  # Places worth an example, as complex numbers.
    density: float
    area: float
    is_surface: bool

    def corner_near(self, place: complex) -> complex:
        cell = self.terrain.grid.cell
        return complex(round(place.real / cell), round(place.imag / cell)) * cell


def label(site: Site, western_share: float = 1.0) -> Labelled:
    """Only the western part of the site's area is kept, so that the rest can test the network."""
    is_surface = not site.classified
    if is_surface:
        points = GeoTiff(site.path / "dsm.tif").points()
        pulse = np.arange(len(points))
    else:
        points, pulse = read_points(site.classified)
    buildings, area = site.reference
    area = western_part(area, western_share)
    kept = (points.x < area.bounds[2]) & ~np.isin(points.classification, _NOISE_CLASSES)
    points, pulse = points[kept], pulse[kept]
    buildings = buildings[shapely.intersects(buildings, area)]

    plots = Grid.around(points.x, points.y, _PLOT)
    pulses = count_per_cell(plots, plots.index(points.x, points.y)[points.is_first])
    density = float(np.median(pulses[pulses > 0])) / _PLOT**2
    grid = Grid.around(points.x, points.y, 0.5 if density > 6 else 1.0 if density > 0.6 else 2.0)
    if is_surface:
        terrain = best_terrain(Tile(points, grid, density), False)
    else:
        ground = lowest_surface(points[points.classification == GROUND], grid)
        terrain = fill_gaps(ground).resampled(grid)
    roofed = _rasterised(buildings, grid.with_cell(grid.cell / 4))
    if is_surface:
        is_roof = roofed.values[roofed.grid.locate(points.x, points.y)]
        points.classification[is_roof] = BUILDING
    known = _rasterised([area], grid).values & ~_in_doubt(points, terrain, buildings, is_surface)

    height = points.z - terrain.sample(points.x, points.y)
    is_known = known[grid.locate(points.x, points.y)]
    rng = np.random.default_rng(0)
    sights = np.concatenate(
        [
            rng.choice((points.x + 1j * points.y)[of], 2000)
            for of in (is_known & (points.classification == BUILDING), is_known & (height > RAISED))
            if of.any()
        ]
    )
    return Labelled(
        dataclasses.replace(points, z=height),
        rng.random(pulse.max() + 1)[pulse],
        PointIndex(points.x, points.y),
        Raster(grid, terrain.values - terrain.values.mean()),
        roofed,
        Raster(grid, known),
        sights,
        density,
        area.area,
        is_surface,
    )


def _in_doubt(
    points: Points, terrain: Raster, buildings: Sequence[BaseGeometry], is_surface: bool
) -> np.ndarray:
    """Where the reference is likely to be wrong: roofs that it lacks, and ones that are gone."""
    grid = terrain.grid
    evidence = gather_evidence(points, terrain, has_returns=True, is_surface=is_surface)
    mapped = _rasterised(buildings, grid).values

    def near(cells: np.ndarray, metres: float) -> np.ndarray:
        return ndimage.maximum_filter(cells, 2 * round(metres / grid.cell + 0.01) + 1)

    def cells_of(*classes: int) -> np.ndarray:
        chosen = np.isin(points.classification, classes)
        return count_per_cell(grid, evidence.point_cell[chosen]) > 0

    planar = (evidence.layers[_SMOOTHNESS] > _PLANAR) & (evidence.lowest > 2)
    planar = ndimage.binary_opening(planar, np.ones((2, 2) if grid.cell > 0.5 else (3, 3)))
    unmapped = (planar & ~near(cells_of(*_BRIDGE_CLASSES), 1) | cells_of(BUILDING)) & ~near(
        mapped, 1
    )
    is_low = evidence.canopy < RAISED
    gone = mapped & ~near(~is_low | cells_of(BUILDING) & (not is_surface), 1)
    return (near(unmapped, 2 if is_surface else 1) & ~mapped & ~is_low) | near(gone, 1)


def _rasterised(shapes: Sequence[BaseGeometry], grid: Grid) -> Raster:
    inside = np.zeros(grid.shape, bool)
    for shape in shapes:
        west, south, east, north = shape.bounds
        rows, columns = grid.locate(np.array([west, east]), np.array([south, north]))
        row, column = np.mgrid[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1]
        shapely.prepare(shape)
        inside[row, column] |= shapely.contains_xy(shape, *grid.centres(row, column))
    return Raster(grid, inside)
