"""Steps 2 to 5 of Chen and Sun: from squares of points to clusters of roof planes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...methods.planar_patches import PlanarPatches
from ...model.boxes import padded
from ...model.grid import Grid
from ...model.points import Points
from ...numeric.groups import distinct_pairs, spread_out, unique_pairs
from ...numeric.planes import Moments, Planes, fit_planes

NO_PLANE = -1
MIN_PATCH_POINTS = 4  # Any three points fit a plane.


class Squares:
    """Points binned into the squares that may become patches. An empty rim surrounds them."""

    def __init__(self, points: Points, size: float) -> None:
        self.grid = padded(Grid.around(points.x, points.y, size), size)
        self.points = points
        self.of_point = self.grid.index(points.x, points.y)
        self.count = np.bincount(self.of_point, minlength=self.grid.size)
        columns = self.grid.columns
        # Steps to the neighbours that come later in the flattened grid.
        self.onward = np.array([1, columns - 1, columns, columns + 1])
        self._order = np.argsort(self.of_point, kind="stable")
        self._starts = np.cumsum(self.count) - self.count

    def members(self, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every point of these squares: its square's position in `squares`, and its own number."""
        owner, rank = spread_out(self.count[squares])
        return owner, self._order[self._starts[squares][owner] + rank]


@dataclass(frozen=True)
class RoofPlanes:
    """Numbered planes. `plane` and `square` list in pairs the squares that each one holds."""

    moments: Moments
    plane: np.ndarray
    square: np.ndarray
    of_point: np.ndarray


def extract_patches(squares: Squares, heights: np.ndarray, method: PlanarPatches) -> RoofPlanes:
    """Step 2: a plane for each square that is planar, high enough and no façade."""
    points, size = squares.points, squares.grid.size
    moments = Moments.of(squares.of_point, points.x, points.y, points.z, size)
    planes = fit_planes(moments)
    mean_height = np.bincount(squares.of_point, heights, size) / squares.count.clip(1)
    patches = np.flatnonzero(
        (squares.count >= MIN_PATCH_POINTS)
        & (planes.rmse < method.max_rmse)
        & (mean_height >= method.min_height)
        & (planes.slope_degrees <= method.max_slope)
    )
    numbers = np.arange(len(patches))
    of_square = _plane_of_square(squares, patches, numbers)
    return RoofPlanes(moments[patches], numbers, patches, of_square[squares.of_point])


def merge_patches(
    squares: Squares, patches: RoofPlanes, max_rmse: float, *, guarded: bool = True
) -> RoofPlanes:
    """Step 3: join neighbours that fit one plane, until none do.

    In each round, every two planes that are each other's best match are joined. If `guarded`, the
    smaller must itself fit the joint plane, and a pair that is refused is not tried again.
    """
    of_square = _plane_of_square(squares, patches.square, patches.plane)
    beside = of_square[patches.square[:, None] + squares.onward]
    own, direction = np.nonzero(beside != NO_PLANE)
    first, second = patches.plane[own], beside[own, direction]
    moments = patches.moments[np.arange(len(patches.moments))]  # A copy, changed below.
    joined_to = np.arange(len(moments))
    while len(first):
        first, second = distinct_pairs(first, second)
        cost = _merging_cost(moments[first], moments[second], max_rmse, guarded)
        best_first = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
        if not len(best_first):
            break
        is_retried = np.isinf(cost) & (not guarded)
        refused = first[is_retried], second[is_retried]
        first, second = first[best_first], second[best_first]
        _, earliest = np.unique(np.column_stack([first, second]), return_index=True)
        mutual = np.bincount(earliest // 2, minlength=len(first)) == 2
        kept, lost = first[mutual], second[mutual]
        _store(moments, kept, moments[kept] + moments[lost])
        joined_to[lost] = kept
        first, second = (
            joined_to[np.append(left[~mutual], again)]
            for left, again in zip((first, second), refused)
        )
    while (joined_to != joined_to[joined_to]).any():
        joined_to = joined_to[joined_to]
    survivors, number = np.unique(joined_to, return_inverse=True)
    of_point = np.append(number, NO_PLANE)[patches.of_point]
    return RoofPlanes(moments[survivors], number[patches.plane], patches.square, of_point)


def _merging_cost(these: Moments, those: Moments, max_rmse: float, guarded: bool) -> np.ndarray:
    """The squared error that joining adds; infinite where two planes must stay apart."""
    both = these + those
    together, this, that = (fit_planes(m).rmse ** 2 * m.count for m in (both, these, those))
    added = together - this - that
    fits = together < both.count * max_rmse**2
    if guarded:  # A wide roof's many points would hide the misfit of a patch metres above it.
        fits &= added < np.minimum(these.count, those.count) * (2 * max_rmse) ** 2
    return np.where(fits, added, np.inf)


def grow_planes(
    squares: Squares,
    merged: RoofPlanes,
    is_ground: np.ndarray,
    method: PlanarPatches,
    checkpoint: Callable[[], None],
) -> RoofPlanes:
    """Step 4: take in the points of the squares around, and go on from the well-filled ones."""
    points = squares.points
    moments = merged.moments[np.arange(len(merged.moments))]  # A copy, changed below.
    of_point = merged.of_point.copy()
    is_patch = _plane_of_square(squares, merged.square, merged.plane) != NO_PLANE
    steps = np.concatenate([squares.onward, -squares.onward])
    plane, square = merged.plane, merged.square
    held = [(plane, square)]
    while len(plane):
        checkpoint()
        plane, square = np.repeat(plane, len(steps)), (square[:, None] + steps).ravel()
        plane, square = unique_pairs(plane[~is_patch[square]], square[~is_patch[square]])
        growing, slot = np.unique(plane, return_inverse=True)
        pair, point = squares.members(square)
        free = (of_point[point] == NO_PLANE) & ~is_ground[point]
        pair, point = pair[free], point[free]
        planes = fit_planes(moments[growing])
        won = _approve(planes, slot[pair], points, point, method.growth_distance)
        pair, point = pair[won], point[won]
        of_point[point] = plane[pair]
        new = Moments.of(
            slot[pair], points.x[point], points.y[point], points.z[point], len(growing)
        )
        _store(moments, growing, moments[growing] + new)
        approved = np.bincount(pair, minlength=len(plane))
        goes_on = (approved > method.growth_points) | (
            100 * approved > method.growth_share * squares.count[square]
        )
        plane, square = plane[goes_on], square[goes_on]
        held.append((plane, square))
    plane, square = (np.concatenate(column) for column in zip(*held))
    return RoofPlanes(moments, *unique_pairs(plane, square), of_point)


def _approve(
    planes: Planes, plane: np.ndarray, points: Points, point: np.ndarray, limit: float
) -> np.ndarray:
    """Which trials of a point on a plane succeed. A point that fits several takes the nearest."""
    distance = np.abs(planes.height(plane, points.x[point], points.y[point]) - points.z[point])
    close = np.flatnonzero(distance < limit)
    close = close[np.argsort(distance[close], kind="stable")]
    return close[np.unique(point[close], return_index=True)[1]]


def cluster_planes(squares: Squares, grown: RoofPlanes, method: PlanarPatches) -> np.ndarray:
    """Step 5: each plane's building, numbered from 1, or 0 for a plane too small to be a roof."""
    square_count = np.bincount(grown.plane, minlength=len(grown.moments))
    is_roof = (square_count >= method.min_plane_patches) & (
        grown.moments.count >= method.min_plane_points
    )
    on_roof = np.append(is_roof, False)[grown.of_point]
    plane, square = grown.of_point[on_roof], squares.of_point[on_roof]
    covered = _plane_of_square(squares, square, plane) != NO_PLANE
    clusters, _ = ndimage.label(covered.reshape(squares.grid.shape), np.ones((3, 3)))
    building = np.zeros(len(grown.moments), np.intp)
    building[plane] = clusters.ravel()[square]
    return building


def _plane_of_square(squares: Squares, square: np.ndarray, plane: np.ndarray) -> np.ndarray:
    of_square = np.full(squares.grid.size, NO_PLANE)
    of_square[square] = plane
    return of_square


def _store(moments: Moments, which: np.ndarray, values: Moments) -> None:
    moments.count[which] = values.count
    moments.centre[:, which] = values.centre
    moments.scatter[:, which] = values.scatter
