"""How far the lines on a roof reach, so that they close its faces."""

from __future__ import annotations

import dataclasses

import numpy as np
import shapely

from .edges import Edges
from .lines import Lines, crossings, greatest

_SURE, _RUN_ON = 1.0, 8.0  # m that a line runs on past its last place, at least and at most
_CROSSED = 2  # lines, after which a step stops; a ridge goes on across twice as many
_IN_LINE = 0.6  # samples


def lined_up(walls: Edges, ridges: Lines, steps: list[Lines], size: float) -> Lines:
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
    pair = pair[greatest(step[pair], rank[leader[pair]])]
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
