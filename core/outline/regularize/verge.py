"""The points along the traced outlines, and how clearly they show each stretch."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ...model.grid import Grid, Raster
from ...model.points import Points
from ...numeric.gridding import count_per_cell

_CROWN_HEIGHT = 1.5  # m
_LEAST_CLARITY = 0.2
_HIDING_SHARE = 0.3  # Of the points in crowns, at which the outline is as good as hidden.


@dataclass(frozen=True)
class Verge:
    points: Points
    is_roof: np.ndarray
    height: np.ndarray  # Above the terrain.
    grid: Grid

    @classmethod
    def along(
        cls,
        rings: np.ndarray,
        width: float,
        cell: float,
        points: Points,
        is_roof: np.ndarray,
        terrain: Raster,
    ) -> Verge:
        """At least the points within `width` of the rings."""
        grid = terrain.grid.with_cell(cell)
        x, y = shapely.get_coordinates(shapely.segmentize(rings, cell)).T
        crossed = count_per_cell(grid, grid.index(x, y)) > 0
        is_near = ndimage.maximum_filter(crossed, 2 * math.ceil(width / cell) + 1)
        chosen = np.flatnonzero(is_near.ravel()[grid.index(points.x, points.y)])
        near = points[chosen]
        height = near.z - terrain.values.ravel()[terrain.grid.index(near.x, near.y)]
        return cls(near, is_roof[chosen], height, grid)

    def clarity(self, place: np.ndarray) -> np.ndarray:
        """1 in the open, and less by trees, where a bump in the outline is likely to be a crown."""
        cell = self.grid.index(self.points.x, self.points.y)
        in_crown = ~self.is_roof & (self.height > _CROWN_HEIGHT)
        row, column = np.indices((3, 3)).reshape(2, 9, 1) - 1
        around = self.grid.index(place.real, place.imag) + row * self.grid.columns + column
        crowns, every = (
            count_per_cell(self.grid, cells).take(around, mode="clip").sum(axis=0)
            for cells in (cell[in_crown], cell)
        )
        return (1 - crowns / every.clip(1) / _HIDING_SHARE).clip(_LEAST_CLARITY)
