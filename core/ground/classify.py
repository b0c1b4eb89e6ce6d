"""Telling ground points from the rest, once the terrain is known."""

from __future__ import annotations

import numpy as np

from ..model.grid import Raster
from ..model.points import Points
from .cells import slope_of

_TOLERANCE = 0.5  # m
_SLOPE_RUN = 1.25  # m; on a slope the terrain may be this far out of place


def near_terrain(points: Points, terrain: Raster) -> np.ndarray:
    """The points that lie on the terrain, within a tolerance that grows with its slope."""
    slope = slope_of(terrain)[terrain.grid.locate(points.x, points.y)]
    height = points.z - terrain.sample(points.x, points.y)
    return np.abs(height) <= _TOLERANCE + _SLOPE_RUN * slope
