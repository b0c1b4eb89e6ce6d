"""Small surveys, and a method simple enough that the engine's right answer is known."""

import sys
import types
from dataclasses import dataclass

import laspy
import numpy as np
import pytest
import shapely
from laspy.vlrs.known import WktCoordinateSystemVlr
from lidar_buildings.core.crs.proj import CRS, uses_proj
from lidar_buildings.core.io.rasters import RasterLayout
from lidar_buildings.core.methods import base
from lidar_buildings.core.model.features import Building, Feature
from lidar_buildings.core.model.grid import Raster
from lidar_buildings.core.model.tile import TileResult
from lidar_buildings.core.numeric.gridding import fill_nearest, highest_per_cell
from lidar_buildings.core.outline.trace import trace_mask
from lidar_buildings.core.settings import setting
from lidar_buildings.core.solids.prisms import prism
from scipy import ndimage

GROUND_Z, ROOF_Z = 100.0, 108.0
EAST, NORTH = 500_000, 5_700_000  # In EPSG:32632.


@dataclass(frozen=True)
class Roofs(base.Method):
    """Whatever stands 4 m above the known ground level is a building."""

    id = title = "roofs"
    module = "roofs_for_tests"
    products = (
        base.DTM,
        base.MASK,
        base.CLASSIFIED,
        base.Product("SEGMENTS", base.Kind.LABELS, "", ""),
        base.Product("MODELS", base.Kind.SOLIDS, "", "", base.FOOTPRINT_FIELDS),
    )
    fields = base.FOOTPRINT_FIELDS
    takes_surface = takes_terrain = True

    level: float = setting(GROUND_Z, "", "")
    use_classes: bool = setting(True, "", "")
    spy: object = None  # Called with each tile.

    def margin(self):
        return 32.0

    def cell_size(self, density):
        return 1.0 if density > 0.1 else 8.0


def process(tile, method, footprints=None):
    if method.spy:
        method.spy(tile)
    grid, points = tile.grid, tile.points
    if footprints is not None:
        counts = [shapely.contains_xy(shape, points.x, points.y).sum() for shape in footprints]
        return TileResult([Building(s, {"points": n}) for s, n in zip(footprints, counts)])
    top = fill_nearest(highest_per_cell(grid, grid.index(points.x, points.y), points.z), 2)
    mask = top > method.level + 4
    buildings = []
    for shape in trace_mask(mask, grid):
        fields = {"area_m2": shape.area, "ground_z": np.float32(method.level), "height_m": np.nan}
        model = Feature(prism(shape, method.level, method.level + 8), fields)
        buildings.append(Building(shape, fields, {"MODELS": [model]}))
    return TileResult(
        buildings,
        {
            "DTM": tile.terrain or Raster(grid, top),
            "MASK": Raster(grid, mask),
            "SEGMENTS": Raster(grid, ndimage.label(mask)[0]),
        },
        np.where(points.z > method.level + 4, 6, 2).astype(np.uint8),
    )


sys.modules["lidar_buildings.core.roofs_for_tests"] = types.SimpleNamespace(process=process)


@pytest.fixture(scope="session")
def roofs():
    return Roofs


class Messages:
    def __init__(self):
        self.infos, self.warnings, self.steps, self.cancelled = [], [], [], False
        self.info, self.warn = self.infos.append, self.warnings.append
        self.advance = self.steps.append

    def is_cancelled(self):
        return self.cancelled


@pytest.fixture
def messages():
    """A `Progress` that keeps what it is told."""
    return Messages()


@dataclass
class Town:
    """Level ground with flat roofs, a point at the centre of each square metre."""

    shapes: list
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    def is_found_in(self, buildings, tolerance=0.03):
        found = [building.geometry for building in buildings]
        return len(found) == len(self.shapes) and all(
            min(shape.symmetric_difference(other).area for other in found) <= tolerance * shape.area
            for shape in self.shapes
        )


@pytest.fixture(scope="session")
def town():
    def build(size=100, shapes=((10, 10, 30, 22), (40, 44, 60, 58), (70, 75, 82, 90))):
        shapes = [shapely.box(*s) if isinstance(s, tuple) else s for s in shapes]
        shapes = [shapely.transform(shape, lambda xy: xy + (EAST, NORTH)) for shape in shapes]
        y, x = np.indices((size, size)).reshape(2, -1) + np.array([[NORTH], [EAST]]) + 0.5
        is_roof = shapely.contains_xy(shapely.union_all(shapes), x, y)
        return Town(shapes, x, y, np.where(is_roof, ROOF_Z, GROUND_Z))

    return build


@uses_proj
def wkt_of(crs):
    return CRS(crs).to_wkt()


@pytest.fixture
def write_las(tmp_path):
    """Writes `x`, `y`, `z` and any other dimensions to a file in `tmp_path`."""

    def write(name, x, y, z, *, crs="EPSG:32632", version="1.4", point_format=6, vlrs=(), **more):
        header = laspy.LasHeader(version=version, point_format=point_format)
        if len(x):
            is_degrees = np.abs(x).max() < 360 and np.ptp(x) < 1
            header.scales = [1e-9, 1e-9, 0.001] if is_degrees else [0.001] * 3
            header.offsets = [np.round(np.median(x), 1), np.round(np.median(y), 1), 0]
        if crs:
            header.vlrs.append(WktCoordinateSystemVlr(wkt_of(crs)))
            header.global_encoding.wkt = version == "1.4"
        header.vlrs.extend(vlrs)
        las = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(len(x), header=header))
        las.x, las.y, las.z = np.array([x, y, z], float)
        for dimension, values in more.items():
            las[dimension] = np.broadcast_to(values, len(x)).copy()
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        las.write(path)
        return path

    return write


class ArrayRaster:
    """A `RasterSource` in memory."""

    name = "model.tif"

    def __init__(self, values, geotransform, crs="EPSG:32632"):
        self.values = values
        self.layout = RasterLayout(*values.shape[::-1], geotransform, crs and wkt_of(crs))

    def read(self, column, row, columns, rows):
        window = self.values[row : row + rows, column : column + columns]
        assert min(column, row) >= 0 and window.shape == (rows, columns)
        return window


@pytest.fixture(scope="session")
def array_raster():
    return ArrayRaster


class Canvas(dict):
    """An `on_raster` that puts the blocks together, by product name."""

    def __call__(self, block):
        self.layout, values = block.layout, block.values
        blank = np.nan if values.dtype.kind == "f" else 0
        shape = self.layout.rows, self.layout.columns
        whole = self.setdefault(block.product.name, np.full(shape, blank, values.dtype))
        whole[block.row :, block.column :][: values.shape[0], : values.shape[1]] = values

    def at(self, name, x, y):
        west, width, _, north, _, height = self.layout.geotransform
        return self[name][((y - north) // height).astype(int), ((x - west) // width).astype(int)]


@pytest.fixture(scope="session")
def canvas():
    return Canvas
