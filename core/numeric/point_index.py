"""Finding the points in or near a polygon without testing them all."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..model.grid import Bounds, Grid
from .masks import widened

_BUCKETS_ACROSS = 250  # Bucket numbers then fit 16 bits, which numpy sorts in linear time.
_MANY = 3000  # points, from which it pays not to test each
_FINEST = 0.1  # m


class PointIndex:
    """Answers with positions in the `x` and `y` that it was built from."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self._x, self._y = x, y
        if len(x):
            span = max(np.ptp(x), np.ptp(y))
            self._grid = Grid.around(x, y, max(2, math.ceil(span / _BUCKETS_ACROSS)))
        else:
            self._grid = Grid(1.0, 0, 0, 1, 1)
        bucket = self._grid.index(x, y).astype(np.uint16)
        self._order = np.argsort(bucket, kind="stable")
        counts = np.bincount(bucket, minlength=self._grid.size)
        self._starts = np.concatenate([[0], np.cumsum(counts)])

    def within(self, bounds: Bounds, margin: float = 0.0) -> np.ndarray:
        """The points in a rectangle grown by `margin`."""
        across = np.array([bounds[0] - margin, bounds[2] + margin])
        up = np.array([bounds[1] - margin, bounds[3] + margin])
        rows, columns = self._grid.locate(across, up)
        row_starts = np.arange(rows[0], rows[1] + 1) * self._grid.columns
        runs = zip(self._starts[row_starts + columns[0]], self._starts[row_starts + columns[1] + 1])
        near = np.concatenate([self._order[start:end] for start, end in runs])
        x, y = self._x[near], self._y[near]
        return near[(x >= across[0]) & (x <= across[1]) & (y >= up[0]) & (y <= up[1])]

    def inside(self, polygon: BaseGeometry) -> np.ndarray:
        if polygon.is_empty:
            return np.empty(0, np.intp)
        near = self.within(polygon.bounds)
        shapely.prepare(polygon)
        test = _inside_by_regions if len(near) > _MANY else shapely.intersects_xy
        return near[test(polygon, self._x[near], self._y[near])]


def _inside_by_regions(polygon: BaseGeometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Tests the points along the outline, and one for each region that it leaves between."""
    cell = max(math.sqrt(polygon.envelope.area / len(x)), _FINEST)
    grid = Grid.covering(polygon.bounds, cell)
    is_crossed = np.zeros(grid.shape, bool)
    is_crossed[grid.locate(*shapely.get_coordinates(shapely.segmentize(polygon, cell)).T)] = True
    regions, count = ndimage.label(~widened(is_crossed))
    region = regions.take(grid.index(x, y))
    witness = np.zeros(count + 1, np.intp)
    witness[region] = np.arange(len(x))
    is_inside = shapely.intersects_xy(polygon, x[witness], y[witness]).take(region)
    unsure = np.flatnonzero(region == 0)
    is_inside[unsure] = shapely.intersects_xy(polygon, x[unsure], y[unsure])
    return is_inside
