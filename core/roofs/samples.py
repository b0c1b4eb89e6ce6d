"""The planes of some roofs, and even samples that tell which plane is seen where."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numeric.groups import ends_of_runs
from ..numeric.planes import Moments, Planes
from .cloud import RoofCells, RoofCloud
from .edges import Edges
from .regular import regular_planes
from .segments import roof_segments, search_places

_STEP = 0.8  # of the points' spacing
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
    spacing: float,
    checkpoint: Callable[[], None],
) -> tuple[RoofPlanes, Samples] | None:
    """None if no roof shows a plane. A footprint without one has no samples."""
    cloud, label = roof_segments(footprints, cloud, spacing, checkpoint)
    if not len(cloud):
        return None
    planes, label = _planes(cloud, label, walls)
    checkpoint()
    cells = RoofCells(footprints, _STEP * spacing)
    inside = cells.painted(walls, np.arange(len(footprints))) >= 0
    has_plane = np.bincount(cloud.owner, minlength=len(footprints)) > 0
    cell = np.flatnonzero(inside & has_plane[cells.owner])
    place = cells.centres(cell)
    # The third coordinate keeps the footprints apart.
    x, y = search_places(cloud)
    tree = cKDTree(np.column_stack([x, y, 1e5 * cloud.owner]), 32, False, balanced_tree=False)
    away, nearest = tree.query(np.column_stack([place.real, place.imag, 1e5 * cells.owner[cell]]))
    return planes, Samples(cells, cell, place, label[nearest], away < _SEEN * spacing)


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
