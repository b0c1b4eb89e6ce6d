"""The parts of a roof that no point shows: how large they are, and what stands in for them."""

from __future__ import annotations

import dataclasses
import itertools

import numpy as np
import shapely

from ..numeric.planes import Planes
from .cloud import RoofCells, RoofCloud
from .edges import Edges
from .lines import Lines
from .samples import RoofPlanes, Samples

LOWEST_EAVES = 0.3  # m above the ground
_OVERSHOOT = 0.5  # m of height past a plane's points, and the rise of this many metres of slope


def unseen_shares(footprints: np.ndarray, cloud: RoofCloud, spacing: float) -> np.ndarray:
    """The share of each footprint that has no point within about one and a half spacings."""
    cells, count = RoofCells(footprints, max(spacing, 0.5)), len(footprints)
    parts, owner = shapely.get_parts(footprints, return_index=True)
    inside = np.flatnonzero(cells.painted(Edges.of(parts), owner) >= 0)
    has_point = np.zeros(len(cells), bool)
    has_point[cells.number(cloud.owner, cloud.x, cloud.y)] = True
    owner, is_seen = cells.owner[inside], np.zeros(len(inside), bool)
    _, north, _, south = cells.around(inside)
    for row, step in itertools.product((north, inside, south), (-1, 0, 1)):
        is_seen |= has_point[row + step]
    unseen = np.bincount(owner, ~is_seen, count)
    share = unseen / np.bincount(owner, minlength=count).clip(1)
    return np.where(np.bincount(cloud.owner, minlength=count) > 0, share, 1.0)


def with_stand_ins(
    planes: RoofPlanes, samples: Samples, ground: np.ndarray
) -> tuple[RoofPlanes, Samples, Lines]:
    """Level planes for where a slope would run on, unseen, and the lines where they begin.

    They have no fit error. Past the eaves a stand-in is as high as those. Past the ridge it has
    the slope's mean height, which gives an unseen half its volume without making up its shape.
    """
    plane, floor = samples.plane, ground[planes.owner] + LOWEST_EAVES
    z, slope = planes.height(plane, samples.place), np.abs(planes.gradient)
    slack = _OVERSHOOT * (1 + slope)
    is_high = z > (planes.high + slack)[plane]
    # A sample is not quite at the wall, where the slope is lower still.
    is_low = z < np.maximum(planes.low - 2 * slack, floor + slope * samples.cells.size)[plane]
    astray = np.flatnonzero((is_high | is_low) & (slope[plane] > 0))
    keys, number = np.unique(2 * plane[astray] + is_high[astray], return_inverse=True)
    source, is_upper = keys // 2, keys % 2 == 1
    x, y, mean = planes.fit.centre[:, source]
    eaves = np.maximum(planes.low, floor + 0.1)[source]
    level, limit = np.where(is_upper, [mean, planes.high[source]], eaves)
    uphill = planes.gradient[source] / slope[source]
    origin = x + 1j * y + uphill * (limit - mean) / slope[source]
    order = np.argsort(number, kind="stable")
    owner, place = planes.owner[source], samples.place[astray[order]]
    lines = Lines.along(number[order], place, owner, origin, 1j * uphill).longer(3.0)

    fit, plane = planes.fit, plane.copy()
    plane[astray] = len(planes) + number
    fit = Planes(
        np.c_[fit.centre, np.array([x, y, level])],
        np.r_[fit.slope_x, 0 * level],
        np.r_[fit.slope_y, 0 * level],
        np.r_[fit.rmse, np.nan * level],
    )
    planes = RoofPlanes(
        fit, np.r_[planes.owner, owner], np.r_[planes.low, level], np.r_[planes.high, level]
    )
    return planes, dataclasses.replace(samples, plane=plane), lines
