"""Reads the sites that training and benchmarks take. docs/data.md describes their layout."""

from __future__ import annotations

import contextlib
import functools
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import laspy
import numpy as np
import shapely
from lidar_buildings.core.evaluate import Evaluation, evaluate
from lidar_buildings.core.io.rasters import RasterLayout, Surface
from lidar_buildings.core.model.grid import Grid
from lidar_buildings.core.model.points import BUILDING, Points
from lidar_buildings.core.numeric.gridding import count_per_cell, fill_nearest
from lidar_buildings.core.numeric.masks import fill_small_holes
from lidar_buildings.core.outline.trace import trace_mask
from PIL import Image
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

_PIXEL_SCALE, _TIE_POINT, _NO_DATA = 33550, 33922, 42113  # GeoTIFF's tags
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # of a GeoPackage geometry, by the code in its flags
_SMALLEST_TRACED = 4.0  # m², of a building and of a yard


@dataclass(frozen=True)
class Site:
    """A site's folder, or one classified file."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def classified(self) -> list[Path]:
        return [self.path] if self.path.is_file() else _clouds(self.path / "classified")

    @property
    def raw(self) -> list[Path]:
        """The files to measure accuracy on. Run with `use_classes=False`: they may have classes."""
        return _clouds(self.path / "raw") or self.classified

    @property
    def survey(self) -> list[Path] | Surface:
        return self.raw or Surface(GeoTiff(self.path / "dsm.tif"))

    @property
    def has_reference(self) -> bool:
        return (self.path / "reference.gpkg").exists() or bool(self.classified)

    @functools.cached_property
    def reference(self) -> tuple[np.ndarray, BaseGeometry]:
        """The true buildings, and the area in which they are complete."""
        file = self.path / "reference.gpkg"
        return read_reference(file) if file.exists() else _traced(read_points(self.classified)[0])

    def score(self, footprints: Iterable[BaseGeometry], **options: Any) -> Evaluation:
        return evaluate(footprints, *self.reference, **options)


def find_sites(folder: Path) -> dict[str, Site]:
    """The sites in a folder that have a survey, by name."""
    sites = (Site(path) for path in [*sorted(folder.glob("*/")), *_clouds(folder)])
    return {site.name: site for site in sites if site.raw or (site.path / "dsm.tif").exists()}


def western_part(area: BaseGeometry, share: float) -> BaseGeometry:
    """What a network learns from, when the rest is to test it."""
    west, south, east, north = area.bounds
    return area & shapely.box(west - 1, south, west + share * (east - west), north)


def read_reference(file: Path) -> tuple[np.ndarray, BaseGeometry]:
    return read_layer(file, "buildings"), shapely.union_all(read_layer(file, "area"))


def read_layer(file: Path, layer: str) -> np.ndarray:
    """The geometries of a GeoPackage's layer."""
    address = f"{file.resolve().as_uri()}?immutable=1"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
        (column,) = database.execute(query, [layer]).fetchone()
        blobs = [blob for (blob,) in database.execute(f'SELECT "{column}" FROM "{layer}"') if blob]
    shapes = [blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in blobs]
    return shapely.force_2d(shapely.from_wkb(np.array(shapes, object)))


def read_points(files: Iterable[Path]) -> tuple[Points, np.ndarray]:
    """The points in the files' own coordinates, and a number for the pulse of each."""
    clouds = [laspy.read(file) for file in files]
    names = ("x", "y", "z", "return_number", "number_of_returns", "classification")
    x, y, z, *tags = (np.concatenate([np.asarray(c[name]) for c in clouds]) for name in names)
    points = Points(x, y, z.astype(np.float32), *(tag.astype(np.uint8) for tag in tags))
    if all("gps_time" in cloud.point_format.dimension_names for cloud in clouds):
        pulse = np.unique(np.concatenate([c.gps_time for c in clouds]), return_inverse=True)[1]
        if pulse.max() > len(x) / 4:
            return points, pulse
    return points, np.arange(len(x))


class GeoTiff:
    """A north-up raster of one band, as a `RasterSource` in metres."""

    def __init__(self, file: Path) -> None:
        with Image.open(file) as image:
            self.values, tags = np.array(image, np.float32), dict(image.tag_v2)  # type: ignore[attr-defined]
        self.values[self.values == np.float32(tags.get(_NO_DATA, "nan"))] = np.nan
        (width, height, _), (_, _, _, west, north, _) = tags[_PIXEL_SCALE], tags[_TIE_POINT]
        rows, columns = self.values.shape
        self.name = file.name
        self.layout = RasterLayout(columns, rows, (west, width, 0, north, 0, -height), None)

    def read(self, column: int, row: int, columns: int, rows: int) -> np.ndarray:
        return self.values[row : row + rows, column : column + columns].copy()

    def points(self) -> Points:
        rows, columns = np.nonzero(~np.isnan(self.values))
        x, y = self.layout.place(columns + 0.5, rows + 0.5)
        return Points.from_xyz(x, y, self.values[rows, columns])


def _clouds(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.la[sz]"))


def _traced(points: Points) -> tuple[np.ndarray, BaseGeometry]:
    """Outlines around the building class, and around all the points."""
    points = points[points.is_last | (points.classification == BUILDING)]
    plots = Grid.around(points.x, points.y, 10.0)
    per_plot = count_per_cell(plots, plots.index(points.x, points.y))
    spacing = plots.cell / np.sqrt(np.median(per_plot[per_plot > 0]))
    grid = Grid.around(points.x, points.y, max(0.25, float(spacing)))
    cell = grid.index(points.x, points.y)
    ayes, votes = (count_per_cell(grid, c) for c in (cell[points.classification == BUILDING], cell))
    share = fill_nearest(np.where(votes > 0, ayes > 0, np.nan), reach=3)
    is_roof = ndimage.gaussian_filter(np.nan_to_num(share), 1) > 0.5
    buildings = np.array(
        trace_mask(fill_small_holes(is_roof, _SMALLEST_TRACED / grid.cell**2), grid), object
    )
    area = shapely.union_all(trace_mask(ndimage.binary_fill_holes(~np.isnan(share)), grid))
    return buildings[shapely.area(buildings) >= _SMALLEST_TRACED], area
