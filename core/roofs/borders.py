"""The ridges, valleys and steps along which a roof's planes meet."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..numeric.groups import ends_of_runs, spread_out, sum_by
from .edges import Edges
from .extents import lined_up
from .lines import Lines, greatest, meeting
from .samples import RoofPlanes, Samples

_LEAST_CREASE = 0.05  # The difference of two gradients, below which their crossing is vague.
_ON_RIDGE = 1.8  # samples
_ON_STEP = 1.5  # samples
_FEWEST = 2  # places on a step
_JUNCTION = 0.6  # m; how far the ridge between two planes that barely meet is drawn
# The favour of a direction: a wall's or slope's, the border's own, or halfway between walls.
_FAVOUR = np.array([1.0, 1.0, 1.0, 1.0, 0.6, 0.6, 0.55, 0.55])
_DOUBT = np.array([0, 0, 0, 0, 2, 2, 2, 2])  # Places that the last two need besides.


def dividing_lines(planes: RoofPlanes, samples: Samples, walls: Edges) -> Lines:
    size = samples.cells.size
    one, other, border, place = _borders(samples)
    ridges, on_ridge = _ridges(planes, one, other, border, place, size)
    has_ridge = np.bincount(border, on_ridge, len(one)) > 0
    junctions = _junctions(planes, one[has_ridge], other[has_ridge], ridges)
    frames = _frames(planes, one, other, border, place, walls)
    steps = _steps(planes.owner[one], frames, border[~on_ridge], place[~on_ridge], size)
    return Lines.join([junctions, lined_up(walls, ridges, list(steps), size)])


def _borders(samples: Samples) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each two planes that meet; then the places where they do, in order of their border."""
    shown = np.full(len(samples.cells), -1)
    shown[samples.cell] = samples.plane
    keys, places = [], []
    for beside, way in zip(samples.cells.around(samples.cell), (0.5, 0.5j)):
        theirs = shown[beside]
        meet = np.flatnonzero((theirs >= 0) & (theirs != samples.plane))
        keys.append(_key(samples.plane[meet], theirs[meet]))
        places.append(samples.place[meet] + way * samples.cells.size)
    pairs, border = np.unique(np.concatenate(keys), return_inverse=True)
    order = np.argsort(border, kind="stable")
    return (*np.divmod(pairs, 2**32), border[order], np.concatenate(places)[order])


def _key(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.minimum(one, other).astype(np.int64) * 2**32 + np.maximum(one, other)


def _crossing(
    planes: RoofPlanes, one: np.ndarray, other: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether two planes cross clearly, the foot of a place on that line, and its direction."""
    crease = planes.gradient[one] - planes.gradient[other]
    is_clear = np.abs(crease) > _LEAST_CREASE
    crease = np.where(is_clear, crease, 1)
    gap = planes.height(one, place) - planes.height(other, place)
    return is_clear, place - gap / crease.conj(), 1j * crease / np.abs(crease)


def _ridges(
    planes: RoofPlanes,
    one: np.ndarray,
    other: np.ndarray,
    border: np.ndarray,
    place: np.ndarray,
    size: float,
) -> tuple[Lines, np.ndarray]:
    """The lines where planes cross, if they meet along them, and the places that they explain."""
    is_clear, foot, direction = _crossing(planes, one[border], other[border], place)
    on_ridge = is_clear & (np.abs(foot - place) < _ON_RIDGE * size)
    is_ridge = np.bincount(border, on_ridge) >= np.minimum(0.3 * np.bincount(border), 8)
    own, first = is_ridge[border], ends_of_runs(border)[0]
    lines = Lines.along(border[own], place[own], planes.owner[one], foot[first], direction[first])
    return lines, on_ridge & own


def _junctions(planes: RoofPlanes, one: np.ndarray, other: np.ndarray, ridges: Lines) -> Lines:
    """Where two ridges of a plane end together, the third line through that corner.

    Four planes seldom meet in one point, and the edge between two of them is too short to see.
    """
    shared, far = np.r_[one, other], np.r_[other, one]
    order = np.argsort(shared, kind="stable")
    first, last = ends_of_runs(shared[order])
    left, later = spread_out(np.repeat(last, last - first + 1) - np.arange(len(order)))
    left, right = order[left], order[left + later + 1]
    a, b = ridges[left % max(len(one), 1)], ridges[right % max(len(one), 1)]
    reach, _, sine = meeting(a, b)
    corner = a.origin + reach * a.direction
    is_clear, _, direction = _crossing(planes, far[left], far[right], corner)
    wanted = (
        is_clear & (np.abs(sine) > 0.1) & ~np.isin(_key(far[left], far[right]), _key(one, other))
    )
    for line in (a, b):
        wanted &= np.abs(line.ends() - corner).min(axis=0) < 2 * _JUNCTION
    # The same line comes from the corner at its other end.
    chosen = np.flatnonzero(wanted)
    chosen = chosen[np.unique(_key(far[left], far[right])[chosen], return_index=True)[1]]
    return Lines(a.owner, corner, direction, 0 * reach, 0 * reach)[chosen].longer(_JUNCTION)


def _frames(
    planes: RoofPlanes,
    one: np.ndarray,
    other: np.ndarray,
    border: np.ndarray,
    place: np.ndarray,
    walls: Edges,
) -> np.ndarray:
    """For each border, the directions of its steeper plane and of a wall that is long and near."""
    owner = planes.owner[one]
    middle = sum_by(border, place, len(one)) / np.bincount(border)
    long = np.flatnonzero(
        walls.length
        >= np.minimum(2, np.maximum.reduceat(walls.length, ends_of_runs(walls.polygon)[0]))[
            walls.polygon
        ]
    )
    polygon, start, run = walls.polygon[long], walls.start[long], (walls.end - walls.start)[long]
    first = np.searchsorted(polygon, owner)
    which, wall = spread_out(np.searchsorted(polygon, owner, "right") - first)
    wall += first[which]
    at, length = (middle[which] - start[wall]) * (1 / run)[wall], np.abs(run)[wall]
    distance = np.hypot(at.real - at.real.clip(0, 1), at.imag) * length
    best = run[wall[greatest(which, length / (distance + 3) ** 2)]]
    longest = run[greatest(polygon, np.abs(run))][owner]
    mine, theirs = planes.gradient[one], planes.gradient[other]
    slope = np.where(np.abs(mine) > np.abs(theirs), mine, theirs)
    frames = np.array([np.where(np.abs(slope) > 0.15, slope, longest), best])
    return frames / np.abs(frames)


def _steps(
    owner: np.ndarray, frames: np.ndarray, border: np.ndarray, place: np.ndarray, size: float
) -> Iterator[Lines]:
    """Each border's fullest strip is a line, then the fullest of what is left, and so on."""
    while True:
        enough = np.bincount(border)[border] >= _FEWEST
        if not enough.any():
            return
        kept, border = np.unique(border[enough], return_inverse=True)
        owner, frames, place = owner[kept], frames[:, kept], place[enough]
        middle = sum_by(border, place, len(kept)) / np.bincount(border)
        offset = place - middle[border]
        own = np.exp(0.5j * np.angle(sum_by(border, offset**2, len(kept))))
        ways = np.column_stack([*frames, own, frames[1] * 1j**0.5]).repeat(2, axis=1)
        ways[:, 1::2] *= 1j
        across = (offset[:, None] * ways.conj()[border]).imag / (0.6 * size)
        half = np.maximum.reduceat(np.abs(across).max(axis=1), ends_of_runs(border)[0])
        half = half.astype(np.intp) + 3
        centre = np.cumsum(2 * half) - half
        strip = np.floor(across).astype(np.intp) + centre[border, None]
        counts = np.bincount((8 * strip + np.arange(8)).ravel(), minlength=16 * half.sum())
        counts = counts.reshape(-1, 8)
        score = (1.2 * counts + np.roll(counts, 1, 0) + np.roll(counts, -1, 0)) * _FAVOUR - _DOUBT
        best = greatest(np.repeat(np.arange(len(kept)), 2 * half), score.max(axis=1))
        way = score[best].argmax(axis=1)
        chosen = np.arange(len(place)), way[border]
        across, on_line = 0.6 * size * across[chosen], np.abs(strip[chosen] - best[border]) <= 1
        count = np.bincount(border, on_line).clip(1)
        shift = np.bincount(border, across * on_line) / count
        direction, is_line = ways[np.arange(len(kept)), way], (count >= _FEWEST)[border]
        on_line &= is_line
        origin = middle + 1j * direction * shift
        yield Lines.along(border[on_line], place[on_line], owner, origin, direction)
        left = is_line & ~on_line & (np.abs(across - shift[border]) > _ON_STEP * size)
        border, place = border[left], place[left]
