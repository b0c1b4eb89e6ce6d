"""The user's own terrain model on the run's lattice."""

from __future__ import annotations

import itertools

import numpy as np
from scipy import ndimage

from ..crs.frame import Frame
from ..errors import InputError
from ..io.surface import Sampler
from ..model.grid import Grid, Raster
from ..model.points import Points
from ..numeric.gridding import fill_nearest
from ..options import called
from .plan import Plan

_STEP = 512  # cells along each side of the part sampled at once
_PROBES = 64  # along the survey's longer side
_REACH = 50.0  # m beyond its edge that a model still stands for
_BEYOND_SHARE = 0.05


def check_terrain(sampler: Sampler, plan: Plan) -> None:
    """Refuse a model that lies elsewhere."""
    probes = plan.area.with_cell(max(plan.area.shape) * plan.cell / _PROBES)
    if np.isnan(terrain_on(probes, sampler, plan.frame).values).all():
        raise InputError(
            f"{sampler.source.name} has no data under the input: check the CRS of both, "
            f"or leave {called('DTM_INPUT')} out."
        )


def terrain_on(grid: Grid, sampler: Sampler, frame: Frame) -> Raster:
    """Elevations in metres, NaN where the model has none."""
    values = np.empty(grid.shape, np.float32)
    for top, left in itertools.product(range(0, grid.rows, _STEP), range(0, grid.columns, _STEP)):
        part = values[top : top + _STEP, left : left + _STEP]
        row, column = np.indices(part.shape).reshape(2, -1)
        x, y = frame.to_input(*grid.centres(row + top, column + left))
        part[:] = sampler.bilinear(x, y).reshape(part.shape)
    return Raster(grid, values)


def without_gaps(terrain: Raster, points: Points) -> Raster | None:
    """None if some of the points lie so far beyond the model that its edge is no guide."""
    is_gap = np.isnan(terrain.values)
    if not is_gap.any():
        return terrain
    if is_gap.all():
        return None
    # Holes, as under buildings and water, are filled whatever their size.
    beyond = ~ndimage.binary_fill_holes(~is_gap)
    is_far = ndimage.distance_transform_edt(beyond) * terrain.grid.cell > _REACH
    if is_far.any() and is_far[terrain.grid.locate(points.x, points.y)].mean() > _BEYOND_SHARE:
        return None
    return Raster(terrain.grid, fill_nearest(terrain.values))
