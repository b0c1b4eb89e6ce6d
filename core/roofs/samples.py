"""The planes of some roofs, and even samples that tell which plane is seen where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numeric.groups import ends_of_runs
from ..numeric.planes import Moments, Planes
from .cloud import RoofCells, RoofCloud
from .edges import Edges
from .regular import regular_planes

_SEEN = 2.5  # spacings from a roof point


@dataclass(frozen=True)
class RoofPlanes:
    """Each lies over the footprint `owner`, and was seen from the elevation `low` to `high`."""

    fit: Planes
    owner: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.owner)

    @property
    def gradient(self) -> np.ndarray:
        return self.fit.slope_x + 1j * self.fit.slope_y

    def height(self, plane: np.ndarray, place: np.ndarray) -> np.ndarray:
        return self.fit.height(plane, place.real, place.imag)


@dataclass(frozen=True)
class Samples:
    """The centres of the cells over the footprints, each with the plane of the nearest point."""

    cells: RoofCells
    cell: np.ndarray
    place: np.ndarray
    plane: np.ndarray
    is_seen: np.ndarray  # Whether that point is near.


def sample_roofs(
    footprints: np.ndarray,
    walls: Edges,
    cloud: RoofCloud,
    label: np.ndarray,
    spacing: float,
    step: float,
) -> tuple[RoofPlanes, Samples]:
    """From the points on faces, with their `label`. A footprint without any has no samples."""
    planes, label = _planes(cloud, label, walls)
    cells = RoofCells(footprints, step * spacing)
    inside = cells.painted(walls, np.arange(len(footprints))) >= 0
    nearest = _nearest(cells, inside, cloud)
    cell = np.flatnonzero(inside & (nearest >= 0))
    place, nearest = cells.centres(cell), nearest[cell]
    away = np.hypot(cloud.x[nearest] - place.real, cloud.y[nearest] - place.imag)
    return planes, Samples(cells, cell, place, label[nearest], away < _SEEN * spacing)


def _nearest(cells: RoofCells, inside: np.ndarray, cloud: RoofCloud) -> np.ndarray:
    """A point in each cell. An empty one takes the nearest of its neighbours', ring by ring."""
    nearest, place = np.full(len(cells), -1), np.append(cloud.x + 1j * cloud.y, np.inf)
    nearest[cells.number(cloud.owner, cloud.x, cloud.y)] = np.arange(len(cloud))
    front = np.flatnonzero(inside & (nearest < 0))
    while len(front):
        around = cells.around(front)
        offered = nearest[around]
        best = np.abs(place[offered] - cells.centres(front)).argmin(axis=0)
        nearest[front] = offered[best, np.arange(len(front))]
        around = around[:, nearest[front] >= 0]
        front = np.unique(around[inside[around] & (nearest[around] < 0)])
    return nearest


def _planes(cloud: RoofCloud, label: np.ndarray, walls: Edges) -> tuple[RoofPlanes, np.ndarray]:
    owner = np.zeros(label.max() + 1, np.intp)
    owner[label] = cloud.owner
    moments = Moments.of(label, cloud.x, cloud.y, cloud.z, len(owner))
    fit, leader = regular_planes(moments, owner, walls)
    kept = np.unique(leader)
    kept = kept[np.argsort(owner[kept], kind="stable")]
    number = np.zeros(len(owner), np.intp)
    number[kept] = np.arange(len(kept))
    fit, label = fit[kept], number[leader][label]
    order = np.argsort(label, kind="stable")
    z, first = fit.height(label, cloud.x, cloud.y)[order], ends_of_runs(label[order])[0]
    low, high = np.minimum.reduceat(z, first), np.maximum.reduceat(z, first)
    return RoofPlanes(fit, owner[kept], low, high), label
