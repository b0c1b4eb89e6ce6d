"""The points of each face of a roof: its clear planes first, then the small and rough faces."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..numeric.groups import components, spread_out, unique_pairs
from ..numeric.planes import fit_planes
from .cloud import RoofCells, RoofCloud
from .segments import DENSEST, STEEPEST, grow_planes, moments_of, neighbours, renumbered, thinned

_REACH = 3.5  # spacings between the points of a rough face
_LINK = 1.4  # spacings of height between them, up to a metre
_PIERCED, _MOST_PIERCED = 1.5, 0.4  # m above another point close by; the share of such points
_FEW, _NEEDLESS = 60, 0.1  # points, and metres within which other planes explain them
_SMOOTH, _LEAST_PANE = 0.045, 16  # m from their plane, and points, of glass
_MOST_LOOSE = 0.2  # The share of a plane's neighbours that lie on none.
_ON_ROOF = 0.15  # m
_LOWEST_ROOF = 1.8  # m; what is lower may be the benches of a glasshouse
_FEWEST = 5  # points of a face
_SMALLEST_FACE = 0.7  # m² that its points cover; most chimneys are smaller
_NARROWEST = 0.11  # m of standard deviation across a face; gutters and parapets have less


def face_points(
    footprints: np.ndarray,
    cloud: RoofCloud,
    ground: np.ndarray,
    spacing: float,
    checkpoint: Callable[[], None],
    with_rough: bool,
) -> tuple[RoofCloud, np.ndarray]:
    """The points on faces, thinned, and the number of each one's face."""
    cells = RoofCells(footprints, DENSEST)
    lowest = cells.lowest(cells.number(cloud.owner, cloud.x, cloud.y), cloud.z)
    every, cloud = cloud, thinned(cloud, footprints)
    fewest = max(_FEWEST, _SMALLEST_FACE / spacing**2)
    floor = lowest[cells.number(cloud.owner, cloud.x, cloud.y)]
    is_pierced = cloud.z > floor + _PIERCED
    near = neighbours(cloud)
    label = _without_needless(cloud, grow_planes(cloud, near, fewest, checkpoint), near)
    beneath = np.where(floor > ground[cloud.owner] + _LOWEST_ROOF, floor, np.nan)
    label = _without_foliage(cloud, _broad(cloud, label, fewest), near, beneath)

    def planes(rest: RoofCloud, looseness: float) -> np.ndarray:
        near = neighbours(rest, 7, _REACH * spacing)
        return grow_planes(rest, near, fewest, checkpoint, looseness)

    def patches(rest: RoofCloud) -> np.ndarray:
        one, other = (
            np.tile(np.arange(len(rest)), 5),
            neighbours(rest, 5, _REACH * spacing).ravel(),
        )
        linked = np.abs(rest.z[one] - rest.z[other]) < min(_LINK * spacing, 1)
        return components(one[linked], other[linked], len(rest))

    # Among themselves, the points left over show the faces that their neighbours blurred.
    finders: list[Callable[[RoofCloud], np.ndarray]] = [partial(planes, looseness=1)]
    if with_rough:
        finders += [partial(planes, looseness=2), patches]
    for find in finders:
        loose = np.flatnonzero(label < 0)
        rest = cloud[loose]
        more = _broad(rest, find(rest), fewest)
        # What is rough and lets pulses through is a tree.
        pierced = np.bincount(more + 1, is_pierced[loose] - _MOST_PIERCED)[1:]
        more = renumbered(more, pierced < 0)
        label[loose] = np.where(more < 0, -1, label.max(initial=-1) + 1 + more)
    cloud, label = cloud[label >= 0], label[label >= 0]
    # A roof wholly under a tree may show in the lowest points.
    hidden = every[np.bincount(cloud.owner, minlength=len(footprints))[every.owner] == 0]
    hidden = thinned(hidden, footprints, lowest=True)
    more = _broad(hidden, planes(hidden, 1), fewest)
    hidden, more = hidden[more >= 0], label.max(initial=-1) + 1 + more[more >= 0]
    order = np.argsort(np.r_[cloud.owner, hidden.owner], kind="stable")
    return cloud.joined(hidden), np.r_[label, more][order]


def _without_needless(cloud: RoofCloud, label: np.ndarray, near: np.ndarray) -> np.ndarray:
    """A small plane that lies astride a ridge gives its points to the larger planes beside it."""
    moments = moments_of(cloud, label)
    planes, count = fit_planes(moments), np.append(moments.count, np.inf)
    point = np.flatnonzero(count[label] < _FEW)
    mine, theirs = np.broadcast_arrays(label[point], label[near[:, point]])
    is_larger = (theirs >= 0) & (count[theirs] > count[mine])
    small, large = unique_pairs(mine[is_larger], theirs[is_larger])
    first = np.searchsorted(small, label[point])
    which, step = spread_out(np.searchsorted(small, label[point], "right") - first)
    point, plane = point[which], large[first[which] + step]
    away = np.abs(planes.height(plane, cloud.x[point], cloud.y[point]) - cloud.z[point])
    fits = np.flatnonzero(away < _NEEDLESS * planes.stretch[plane])
    fits = fits[np.argsort(-away[fits], kind="stable")]  # The last to be written stays.
    other = np.full(len(cloud), -1)
    other[point[fits]] = plane[fits]
    is_needless = np.append(np.bincount(label + 1, other >= 0)[1:] > 0.7 * moments.count, False)
    return np.where(is_needless[label], np.where(is_needless[other], -1, other), label)


def _without_foliage(
    cloud: RoofCloud, label: np.ndarray, near: np.ndarray, beneath: np.ndarray
) -> np.ndarray:
    """Some points of a crown lie on a plane by chance.

    Pulses pass through it to the height `beneath`, and it has loose points around or a roof below.
    """
    moments = moments_of(cloud, label)
    planes, is_pierced = fit_planes(moments), cloud.z > beneath + _PIERCED

    def share(values: np.ndarray) -> np.ndarray:
        return np.bincount(label + 1, values, len(moments) + 1)[1:] / moments.count

    is_glass = (planes.rmse < _SMOOTH * planes.stretch) & (moments.count >= _LEAST_PANE)
    is_suspect = (share(is_pierced) >= _MOST_PIERCED) & ~is_glass
    point = np.flatnonzero(is_pierced & np.append(is_suspect, False)[label])
    owner, solid = unique_pairs(cloud.owner[label >= 0], label[label >= 0])
    owner, solid = owner[~is_suspect[solid]], solid[~is_suspect[solid]]
    first = np.searchsorted(owner, cloud.owner[point])
    which, step = spread_out(np.searchsorted(owner, cloud.owner[point], "right") - first)
    point, plane = point[which], solid[first[which] + step]
    away = np.abs(planes.height(plane, cloud.x[point], cloud.y[point]) - beneath[point])
    is_over_roof = np.zeros(len(cloud), bool)
    is_over_roof[point[away < _ON_ROOF * planes.stretch[plane]]] = True
    is_loose = share((label[near] < 0).mean(axis=0)) > _MOST_LOOSE
    return renumbered(label, ~(is_suspect & (is_loose | (share(is_over_roof) > _MOST_PIERCED))))


def _broad(cloud: RoofCloud, label: np.ndarray, fewest: float) -> np.ndarray:
    moments = moments_of(cloud, label)
    xx, xy, _, yy, _, _ = moments.scatter / moments.count.clip(1)
    is_broad = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy) > _NARROWEST**2
    is_broad &= 12 * np.sqrt((xx * yy - xy**2).clip(0)) > _SMALLEST_FACE
    kept = is_broad & (moments.count >= fewest) & (fit_planes(moments).slope_degrees < STEEPEST)
    return renumbered(label, kept)
