"""The ridges, valleys and steps along which a roof's planes meet."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..numeric.groups import ends_of_runs, spread_out, sum_by
from .edges import Edges, segments
from .samples import RoofPlanes, Samples

_LEAST_CREASE = 0.05  # The difference of two gradients, below which their crossing is vague.
_ON_RIDGE = 1.4  # samples
_ON_STEP = 1.5  # samples
_FEWEST = 2  # places on a step
_SURE, _RUN_ON = 1.0, 8.0  # m that a line runs on past its last place, at least and at most
_CROSSED = 2  # lines, after which a step stops; a ridge goes on across twice as many
_JUNCTION = 0.6  # m; how far the ridge between two planes that barely meet is drawn
_IN_LINE = 0.6  # samples
# The favour of a direction: a wall's or slope's, the border's own, or halfway between walls.
_FAVOUR = np.array([1.0, 1.0, 1.0, 1.0, 0.6, 0.6, 0.55, 0.55])
_DOUBT = np.array([0, 0, 0, 0, 2, 2, 2, 2])


@dataclass(frozen=True)
class Lines:
    """Each runs from `first` to `last` metres along `direction` from `origin`."""

    owner: np.ndarray
    origin: np.ndarray
    direction: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def along(
        cls,
        line: np.ndarray,
        place: np.ndarray,
        owner: np.ndarray,
        origin: np.ndarray,
        direction: np.ndarray,
    ) -> Lines:
        """The lines that have places, as far as those reach. The places are in order of `line`."""
        starts = ends_of_runs(line)[0]
        reach, kept = ((place - origin[line]) * direction[line].conj()).real, line[starts]
        ends = np.minimum.reduceat(reach, starts), np.maximum.reduceat(reach, starts)
        return cls(owner[kept], origin[kept], direction[kept], *ends)

    @classmethod
    def of(cls, walls: Edges) -> Lines:
        length = walls.length
        return cls(
            walls.polygon, walls.start, (walls.end - walls.start) / length, 0 * length, length
        )

    @classmethod
    def join(cls, parts: Sequence[Lines]) -> Lines:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))

    def __getitem__(self, which: np.ndarray) -> Lines:
        return Lines(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.owner)

    def longer(self, by: float) -> Lines:
        return dataclasses.replace(self, first=self.first - by, last=self.last + by)

    def boxes(self, room: float) -> np.ndarray:
        """Geometries whose bounds leave some room around each line."""
        x, y = np.sort(self.ends().real, axis=0), np.sort(self.ends().imag, axis=0)
        return segments(x[0] + 1j * y[0] - room * (1 + 1j), x[1] + 1j * y[1] + room * (1 + 1j))

    def ends(self) -> np.ndarray:
        return self.origin + self.direction * np.array([self.first, self.last])


def dividing_lines(planes: RoofPlanes, samples: Samples, walls: Edges) -> Lines:
    size = samples.cells.size
    one, other, border, place = _borders(samples)
    ridges, on_ridge = _ridges(planes, one, other, border, place, size)
    has_ridge = np.bincount(border, on_ridge, len(one)) > 0
    junctions = _junctions(planes, one[has_ridge], other[has_ridge], ridges)
    frames = _frames(planes, one, other, border, place, walls)
    steps = _steps(planes.owner[one], frames, border[~on_ridge], place[~on_ridge], size)
    return Lines.join([junctions, _lined_up(walls, ridges, list(steps), size)])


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
    reach, _, sine = _meeting(a, b)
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
    best = run[wall[_greatest(which, length / (distance + 3) ** 2)]]
    longest = run[_greatest(polygon, np.abs(run))][owner]
    mine, theirs = planes.gradient[one], planes.gradient[other]
    slope = np.where(np.abs(mine) > np.abs(theirs), mine, theirs)
    frames = np.array([np.where(np.abs(slope) > 0.15, slope, longest), best])
    return frames / np.abs(frames)


def _greatest(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The position of the first greatest value in each run of `group`."""
    first, last = ends_of_runs(group)
    top = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, first), last - first + 1))
    return top[ends_of_runs(group[top])[0]]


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
        best = _greatest(np.repeat(np.arange(len(kept)), 2 * half), score.max(axis=1))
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


def _lined_up(walls: Edges, ridges: Lines, steps: list[Lines], size: float) -> Lines:
    """A step nearly in line with a wall, a ridge or a longer step only makes that longer."""
    length, sides = walls.length, Lines.of(walls)
    lines, fixed = Lines.join([sides, ridges, *steps]), len(sides) + len(ridges)
    rank = np.where(np.arange(len(lines)) < fixed, 1e6, 0) + lines.last - lines.first
    boxes = lines.longer(2 * _SURE).boxes(size)
    step, leader = shapely.STRtree(boxes[fixed:]).query(boxes)[::-1]
    step += fixed
    may = (lines.owner[step] == lines.owner[leader]) & (rank[leader] > rank[step])
    may &= np.abs((lines.direction[step] * lines.direction[leader].conj()).imag) < 0.2
    step, leader = step[may], leader[may]
    seen = (lines.ends()[:, step] - lines.origin[leader]) * lines.direction[leader].conj()
    may = np.abs(seen.imag).max(axis=0) < _IN_LINE * size
    may &= ~np.isin(leader, step[may])
    pair = np.flatnonzero(may)
    pair = pair[np.lexsort((leader[pair], step[pair]))]
    pair = pair[_greatest(step[pair], rank[leader[pair]])]
    np.minimum.at(lines.first, leader[pair], seen.real[:, pair].min(axis=0))
    np.maximum.at(lines.last, leader[pair], seen.real[:, pair].max(axis=0))
    is_kept = np.arange(len(lines)) >= len(sides)
    is_kept[step[pair]] = False
    # A wall is there already: only what runs on past its ends is new.
    reached = lines[np.arange(len(sides))]
    before = Lines(sides.owner, walls.start, -sides.direction, 0 * length, -reached.first)
    after = Lines(sides.owner, walls.end, sides.direction, 0 * length, reached.last - length)
    beyond = Lines.join([before, after])
    return _run_on(lines[is_kept], beyond[beyond.last > 0], sides, len(ridges))


def _run_on(free: Lines, rooted: Lines, walls: Lines, ridges: int) -> Lines:
    """Each end goes on to a wall, or across a few lines. A `rooted` line has one end only."""
    lines = Lines.join([free, rooted])
    others = Lines.join([lines.longer(_SURE), walls])
    line, other, mine, _ = crossings(lines.longer(_RUN_ON), others, 0)
    ends, crossed = [], np.where(np.arange(len(lines)) < ridges, 2 * _CROSSED, _CROSSED)
    for past in (lines.first[line] - mine, mine - lines.last[line]):
        ahead = np.flatnonzero(past > 0)
        ahead = ahead[np.lexsort((past[ahead], line[ahead]))]
        place = np.arange(len(ahead)) - np.searchsorted(line[ahead], line[ahead])
        stops = ahead[(place == crossed[line[ahead]] - 1) | (other[ahead] >= len(lines))]
        reach = np.full(len(lines), _RUN_ON)
        np.minimum.at(reach, line[stops], past[stops] + 0.01)
        ends.append(reach.clip(_SURE + 0.01))
    ends[0][len(free) :] = 0
    return dataclasses.replace(lines, first=lines.first - ends[0], last=lines.last + ends[1])


def crossings(
    some: Lines, others: Lines, slack: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each two lines of one footprint that cross, and how far along each they do."""
    tree = shapely.STRtree(others.boxes(slack))
    one, other = tree.query(some.boxes(slack))
    same = some.owner[one] == others.owner[other]
    one, other = one[same], other[same]
    a, b = some[one], others[other]
    mine, theirs, sine = _meeting(a, b)
    met = (np.abs(sine) > 1e-7) & (mine >= a.first - slack) & (mine <= a.last + slack)
    met &= (theirs >= b.first - slack) & (theirs <= b.last + slack)
    met = np.flatnonzero(met)
    met = met[np.argsort(one[met] * len(others) + other[met])]
    return one[met], other[met], mine[met], theirs[met]


def _meeting(a: Lines, b: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How far along each of two lines they cross, and the sine of their angle."""
    sine, apart = (a.direction * b.direction.conj()).imag, b.origin - a.origin
    safe = np.where(sine == 0, 1, sine)
    return (apart * b.direction.conj()).imag / safe, (apart * a.direction.conj()).imag / safe, sine
